package xacml_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/trucon/trucon/xacml"
)

func repeat(n int, part func(i int) string) (parts []string) {
	for i := range n {
		parts = append(parts, part(i))
	}
	return parts
}

// chain defines v0 as first, and each further variable from the one before.
func chain(n int, first string, next func(previous string) string) string {
	return define("v0", first) + join(repeat(n, func(i int) string { return define(fmt.Sprint("v", i+1), next(variable(fmt.Sprint("v", i)))) }))
}

// references returns n policy sets, each of which refers to the next some times,
// and a last one that permits.
func references(n, times int) []string {
	sets := repeat(n, func(i int) string {
		return policySet(fmt.Sprint(i), strings.Repeat(setReference(fmt.Sprint(i+1)), times))
	})
	return append(sets, policySet(fmt.Sprint(n), policy(rule("Permit"))))
}

func TestLimitsAtLoad(t *testing.T) {
	nested := func(n int) string {
		return policy(permitIf(strings.Repeat(`<Apply FunctionId="`+v1+`and">`, n) + strings.Repeat("</Apply>", n)))
	}
	variables := func(n int) string {
		return policy(permitIf(variable(fmt.Sprint("v", n-1))), chain(n-1, literal("boolean", "true"), func(v string) string { return v }))
	}
	for _, c := range []struct{ within, past []string }{
		{[]string{nested(253)}, []string{nested(254)}},
		{[]string{variables(256)}, []string{variables(257)}},
		{references(256, 1), references(257, 1)},
	} {
		if got := load(t, c.within...).Decide(t.Context(), named("ann")).Decision; got != xacml.Permit {
			t.Errorf("within the limit: got %v", got)
		}
		if _, err := tryLoad(newEngine(t, xacml.Config{}), c.past...); err == nil || !strings.Contains(err.Error(), "256") {
			t.Errorf("past the limit: got %v", err)
		}
	}
}

func TestPatternsOfOneDocumentAreBounded(t *testing.T) {
	rules := repeat(5000, func(i int) string {
		return rule("Permit", target(v1+"string-regexp-match", str(fmt.Sprintf("(abcdefghijk%05d){1000}", i)), subject("name", "string")))
	})
	if _, err := tryLoad(newEngine(t, xacml.Config{}), policy(rules...)); err == nil || !strings.Contains(err.Error(), "steps to compile") {
		t.Errorf("got %.300v", err)
	}
}

func TestDiagnosticsAreCapped(t *testing.T) {
	_, err := tryLoad(newEngine(t, xacml.Config{}), policy(strings.Repeat("<Rul/>", 5000)))
	if err == nil || strings.Count(err.Error(), "\n") != 200 || !strings.HasSuffix(err.Error(), "the rest are left out") {
		t.Errorf("got %.300v", err)
	}
}

func TestLimitsOnRequests(t *testing.T) {
	categories := func(names, each int) string {
		return requestXML(repeat(names*each, func(i int) string { return attributes(fmt.Sprint(i % names)) })...)
	}
	for message, request := range map[string]string{
		"limit of 4194304 bytes":    requestXML(attributes("c", attribute("a", str(strings.Repeat("x", xacml.MaxRequestBytes))))),
		"limit of 10000 results":    categories(70, 2), // more than 2⁶⁴
		"limit of 50000 categories": `{"Request":{"Resource":[{}` + strings.Repeat(",{}", 50_000) + "]}}",
		"50000 categories":          `<Request xmlns="urn:oasis:names:tc:xacml:2.0:context:schema:os">` + strings.Repeat("<Resource/>", 50_001),
		"256":                       requestXML(attributes("c", "<Content>"+strings.Repeat("<a>", 300))),
		"256 ":                      subjectJSON(`"Value":` + strings.Repeat(`{"a":`, 300)),
	} {
		if _, err := tryParse(t, request); err == nil || !strings.Contains(err.Error(), strings.TrimSpace(message)) {
			t.Errorf("got %v, want %q", err, message)
		}
	}
	if n := len(load(t, policy()).DecideAll(t.Context(), parse(t, categories(4, 10))).Results); n != 10_000 {
		t.Errorf("got %d results", n)
	}
}

func TestEndlessHierarchy(t *testing.T) {
	pdp := loadWith(t, xacml.Config{Hierarchy: func(_ context.Context, resource xacml.Value) ([]xacml.Value, error) {
		return []xacml.Value{xacml.Integer(resource.Native().(int64) + 1)}, nil
	}}, policy(rule("Permit")))
	r := new(xacml.Request).Add(xacml.Resource, xacml.ResourceID, xacml.Integer(0)).Add(xacml.Resource, scope, xacml.String("Descendants"))
	wantIndeterminate(t, pdp.Decide(t.Context(), r), xacml.StatusProcessingError, "limit of 10000 results")
}

// Each would be a Permit if running out of work were an ordinary Indeterminate.
func TestWorkLimit(t *testing.T) {
	denyIf := func(expr string, more ...string) []string {
		return []string{policyWith(permitUnlessDeny, rule("Deny", condition(expr)), join(more))}
	}
	doubling := func(first string) []string {
		return denyIf(apply(v1+"string-equal", str(""), variable("v60")), chain(60, first, func(v string) string { return apply(v2+"string-concatenate", v, v) }))
	}
	r := named("ann").AddCategory(xacml.Category{ID: xacml.Resource, Content: "<a>" + strings.Repeat("<b/>", 2000) + "</a>"})
	for i := range 5000 {
		r.Add(xacml.AccessSubject, "n", xacml.Integer(int64(i))).Add(xacml.AccessSubject, "m", xacml.Integer(int64(-1-i)))
	}
	for name, documents := range map[string][]string{
		"references that fan out":    references(60, 2),
		"a string that doubles":      doubling(apply(v1+"string-one-and-only", subject("name", "string"))),
		"a constant that doubles":    doubling(str("x")),
		"a product of bags":          denyIf(apply(v3+"any-of-any", functionArg(v1+"integer-less-than"), subject("n", "integer"), subject("m", "integer"))),
		"XPath with nested searches": denyIf(apply(v1+"string-is-in", str("x"), selector("//*[count(//*[count(//*) = 1]) = 1]", "string", ""))),
	} {
		t.Run(name, func(t *testing.T) {
			wantIndeterminate(t, load(t, documents...).Decide(t.Context(), r), xacml.StatusProcessingError, "work limit")
		})
	}
}

func TestVariablesThatFanOutAreEvaluatedOnce(t *testing.T) {
	isAnn := apply(v1+"string-is-in", str("ann"), subject("name", "string"))
	pdp := load(t, policy(permitIf(variable("v200")), chain(200, isAnn, func(v string) string { return apply(v1+"and", v, v) })))
	if result := pdp.Decide(t.Context(), named("ann")); result.Decision != xacml.Permit {
		t.Errorf("got %+v", result)
	}
}

func TestAccessPermittedCannotLoop(t *testing.T) {
	again := apply(v3+"access-permitted", literal("anyURI", "urn:c"), str(""))
	for _, document := range []string{policy(permitIf(apply(v1+"not", again))), policyWith(permitUnlessDeny, rule("Deny", condition(again)))} {
		wantIndeterminate(t, load(t, document).Decide(t.Context(), named("ann")), xacml.StatusProcessingError, "more than 100 times")
	}
}
