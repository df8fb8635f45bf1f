package xacml_test

// These tests are about input that is small, but is used many times over.

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/trucon/trucon/xacml"
)

// tenThousandDecisions returns a request for 10,000 decisions, which all have the given categories.
func tenThousandDecisions(t *testing.T, categories ...string) *xacml.Request {
	t.Helper()
	return parse(t, requestXML(join(categories), strings.Repeat(attributes("x")+attributes("y"), 100)))
}

func TestResponsesAreBounded(t *testing.T) {
	permit, quotes := policy(rule("Permit")), strings.Repeat("&quot;", 2000)
	for name, c := range map[string]struct{ policy, category string }{
		"a long value":        {permit, attributes("c", attribute("a", str(strings.Repeat("x", 1<<20))))},
		"a value to escape":   {permit, attributes("c", attribute("a", str(strings.Repeat(">", 4000))))},
		"an id to escape":     {permit, attributes("c", attribute(quotes, str("")))},
		"empty attributes":    {permit, attributes("c", strings.Repeat(attribute("a", str("")), 100))},
		"a policy's id":       {strings.Replace(permit, `"p"`, `"`+quotes+`"`, 1), ""},
		"an obligation's id":  {strings.Replace(policy(reporting()), "report", quotes, 1), ""},
		"a missing attribute": {policy(reporting(designatorIn("c", quotes, "string", true))), ""},
	} {
		t.Run(name, func(t *testing.T) {
			r := tenThousandDecisions(t, c.category)
			r.ReturnPolicyIDList = true
			response := load(t, c.policy).DecideAll(t.Context(), r)
			if size := len(response.Append(make([]byte, 0, 64<<20), xacml.XML)); size > 64<<20 {
				t.Errorf("the Response has %d bytes", size)
			}
			wantIndeterminate(t, response.Results[9999], xacml.StatusProcessingError, "work limit")
		})
	}
}

func TestExpansionIsChargedForTheTextThatItRereads(t *testing.T) {
	long := strings.Repeat(" ", 1<<20)
	for name, resource := range map[string]string{
		"a scope":       attribute(scope, str(long+"Immediate")),
		"a resource-id": attribute(scope, str("Children")) + attribute(xacml.ResourceID, str(long)),
		"a selector": attribute("urn:oasis:names:tc:xacml:3.0:profile:multiple:content-selector",
			strings.Replace(xpathLiteral("a"), xacml.Resource, "a"+long+"b", 1)),
	} {
		t.Run(name, func(t *testing.T) {
			response := load(t, policy(rule("Permit"))).DecideAll(t.Context(), tenThousandDecisions(t, attributes(xacml.Resource, resource)))
			wantIndeterminate(t, response.Results[0], xacml.StatusProcessingError, "work limit")
		})
	}
}

func TestCallersAreChargedForTheValuesThatTheyRead(t *testing.T) {
	engine, calls := newEngine(t, xacml.Config{}), 0
	pdp := must(tryLoad(engine, policy(rule("Permit"))))
	r := tenThousandDecisions(t).Add("c", "a", xacml.String(strings.Repeat("x", 1_000_000)))
	response := engine.Respond(t.Context(), r, func(i xacml.Individual) xacml.Result {
		calls++
		result, _ := i.Decide(pdp, storedRoles(i.Values("c", "a")))
		return result
	})
	if calls != 50 || response.Results[0].Decision != xacml.Permit {
		t.Errorf("got %d calls, and first %v", calls, response.Results[0].Decision)
	}
	wantIndeterminate(t, response.Results[calls], xacml.StatusProcessingError, "work limit")
}

// At the limits, a loop of access-permitted must still fit on the stack.
func TestNestingThroughReferencesAndVariables(t *testing.T) {
	again := apply(v3+"access-permitted", literal("anyURI", "urn:c"), str(""))
	documents := func(policies, calls int) []string {
		deepest := policy(permitIf(variable("v4")), chain(4, again, func(v string) string {
			return strings.Repeat(`<Apply FunctionId="`+v1+`and">`, calls) + v + strings.Repeat("</Apply>", calls)
		}))
		return append(repeat(5, func(i int) string {
			inner := setReference(fmt.Sprint(i+1, ".0"))
			for level := policies - 1; level >= 0; level-- {
				inner = policySet(fmt.Sprint(i, ".", level), inner)
			}
			return inner
		}), policySet("5.0", deepest))
	}
	wantIndeterminate(t, load(t, documents(200, 250)...).Decide(t.Context(), named("ann")), xacml.StatusProcessingError, "more than 100 times")

	calls := policy(permitIf(variable("v205")), chain(205, again, func(v string) string {
		return strings.Repeat(`<Apply FunctionId="`+v1+`not">`, 5) + v + strings.Repeat("</Apply>", 5)
	}))
	for _, past := range [][]string{documents(205, 1), {calls}} {
		if _, err := tryLoad(newEngine(t, xacml.Config{}), past...); err == nil || !strings.Contains(err.Error(), "limit of 1024 levels") {
			t.Errorf("got %.300v", err)
		}
	}
}

func TestLoadingTakesMemoryInProportion(t *testing.T) {
	name, yes := subject("name", "string"), rule("Permit")
	allOfs := repeat(2000, func(i int) string {
		return `<AllOf><Match MatchId="` + v1 + `string-equal">` + str(fmt.Sprint(i)) + name + `</Match></AllOf>`
	})
	namespaces := repeat(60, func(i int) string { return fmt.Sprintf(` xmlns:n%d="%02000d"`, i, i) })
	doubling := chain(30, str("x"), func(v string) string { return apply(v2+"string-concatenate", v, v) })
	for test, documents := range map[string][]string{
		"references to a wide Target": {
			policySet("s", strings.Repeat("<PolicyIdReference>p</PolicyIdReference>", 5000)),
			strings.Replace(policy(yes), "<Target/>", "<Target><AnyOf>"+join(allOfs)+"</AnyOf></Target>", 1),
		},
		"long namespaces":       {strings.Replace(policy(reporting(repeat(4000, func(int) string { return xpathLiteral("a") })...)), xmlns, xmlns+join(namespaces), 1)},
		"constants that double": repeat(50, func(int) string { return policy(yes, doubling) }),
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		load(t, documents...)
		runtime.ReadMemStats(&after)
		if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 300<<20 {
			t.Errorf("%s: allocated %d MiB", test, allocated>>20)
		}
	}
}

func TestPoliciesPastTheIndexBudgetStillApply(t *testing.T) {
	allOfs := repeat(1100, func(i int) string {
		return `<AllOf><Match MatchId="` + v1 + `string-equal">` + str(fmt.Sprint(i)) + subject("name", "string") + `</Match></AllOf>`
	})
	wide := strings.Replace(policy(rule("Permit")), "<Target/>", "<Target><AnyOf>"+join(allOfs)+"</AnyOf></Target>", 1)
	reference := "<PolicyIdReference>p</PolicyIdReference>"
	never := strings.Replace(policySet("never", strings.Repeat(reference, 1000)), "<Target/>", target(v1+"string-equal", str("none"), subject("name", "string")), 1)
	pdp := load(t, policySet("s", never, reference), wide)
	for name, want := range map[string]xacml.Decision{"1099": xacml.Permit, "1100": xacml.NotApplicable} {
		if got := pdp.Decide(t.Context(), named(name)).Decision; got != want {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}

func TestVariablesCannotMultiplyWhatIsPreparedAtLoad(t *testing.T) {
	path := define("v", str("a"+strings.Repeat("b", 8000)))
	calls := strings.Repeat(apply(v1+"xpath-node-equal", strings.Replace(str("a"), ">", ` XPathCategory="c">`, 1), variable("v")), 300)
	if _, err := tryLoad(newEngine(t, xacml.Config{}), policy(path, permitIf(apply(v1+"or", calls)))); err == nil || !strings.Contains(err.Error(), "steps to compile") {
		t.Errorf("got %.300v", err)
	}
}

func TestWarningsOfLinkingAreCapped(t *testing.T) {
	warnings := load(t, policySet("s", strings.Repeat(setReference("nowhere"), 5000))).Warnings()
	if len(warnings) != 201 || !strings.HasSuffix(warnings.Error(), "the rest are left out") {
		t.Errorf("got %d warnings", len(warnings))
	}
}

// Looking the type up for each value would be quadratic.
func TestLegacyAttributeWithLongTypeAndManyValues(t *testing.T) {
	r := parse(t, `<Request xmlns="urn:oasis:names:tc:xacml:2.0:context:schema:os"><Subject><Attribute AttributeId="a" DataType="`+
		strings.Repeat("x", 2<<20)+`:y">`+strings.Repeat("<AttributeValue/>", 100_000)+"</Attribute></Subject></Request>")
	if n := len(r.Values(xacml.AccessSubject, "a")); n != 100_000 {
		t.Errorf("got %d values", n)
	}
}
