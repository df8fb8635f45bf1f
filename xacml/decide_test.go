package xacml_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml"
)

func TestMissingAttributeIsNamed(t *testing.T) {
	pdp := load(t, policy(reporting(designatorIn(xacml.Resource, "owner", "string", true))))
	result := pdp.Decide(t.Context(), named("ann"))
	wantIndeterminate(t, result, xacml.StatusMissingAttribute, `"owner"`)
	if want := []xacml.Designator{{Category: xacml.Resource, ID: "owner", DataType: xacml.TypeString}}; !slices.Equal(result.Status.Missing(), want) {
		t.Errorf("got %v", result.Status.Missing())
	}
}

func TestOneAndOnlyNamesItsAttribute(t *testing.T) {
	pdp := load(t, policy(reporting(apply(v1+"string-one-and-only", subject("name", "string")))))
	wantIndeterminate(t, pdp.Decide(t.Context(), new(xacml.Request)), xacml.StatusProcessingError, `"name"`)
	wantIndeterminate(t, pdp.Decide(t.Context(), named("a").Add(xacml.AccessSubject, "name", xacml.String("b"))), xacml.StatusProcessingError, "several values")
}

func TestCurrentTime(t *testing.T) {
	const current = "urn:oasis:names:tc:xacml:1.0:environment:current-"
	var exprs []string
	for _, dataType := range []string{"time", "date", "dateTime"} {
		exprs = append(exprs, designatorIn(xacml.Environment, current+dataType, dataType, true))
	}
	clock := time.Date(2030, 1, 1, 23, 59, 58, 0, time.FixedZone("", 8*3600))
	pdp := loadWith(t, xacml.Config{Now: func() time.Time {
		clock = clock.Add(time.Second)
		return clock
	}}, policy(reporting(exprs...)))

	if got := reported(pdp.Decide(t.Context(), named("ann"))); got != "23:59:59+08:00|2030-01-01+08:00|2030-01-01T23:59:59+08:00" {
		t.Errorf("one request must see one instant, but got %s", got)
	}
	supplied := named("ann").Add(xacml.Environment, current+"dateTime", xacml.DateTime(time.Unix(0, 0).UTC()))
	if got := reported(pdp.Decide(t.Context(), supplied)); got != "00:00:00+08:00|2030-01-02+08:00|1970-01-01T00:00:00Z" {
		t.Errorf("the request's value must win, but got %s", got)
	}
}

func TestSelectors(t *testing.T) {
	const content = `<r:doc xmlns:r="urn:records"><r:page n="1">one</r:page><r:page n="2"><![CDATA[two]]></r:page></r:doc>`
	within := `ContextSelectorId="at"`
	for _, c := range []struct{ expr, at, want, code string }{
		{expr: selector("//p:page", "string", ""), want: "one|two"},
		{expr: selector("/p:doc/p:page/@n", "integer", ""), want: "1|2"},
		{expr: selector("text()", "string", within), at: "//*[@n=2]", want: "two"},
		{expr: apply(v3+"xpath-node-count", xpathLiteral("//p:*")), want: "3"},
		{expr: apply(v1+"xpath-node-count", str("//p:page")), want: "2"},
		{expr: selector("//page", "string", ""), code: xacml.StatusMissingAttribute},
		{expr: selector("//p:page", "integer", ""), code: xacml.StatusProcessingError},
		{expr: selector("count(//*)", "integer", ""), code: xacml.StatusSyntaxError},
		{expr: selector("text()", "string", within), at: "//*", code: xacml.StatusSyntaxError},
		{expr: selector("text()", "string", within), code: xacml.StatusMissingAttribute},
		{expr: apply(v3+"xpath-node-count", xpathLiteral("//undeclared:page")), code: xacml.StatusProcessingError},
	} {
		r := new(xacml.Request).AddCategory(xacml.Category{ID: xacml.Resource, Content: content})
		if c.at != "" {
			at, err := xacml.XPath(c.at, xacml.Resource, nil)
			if err != nil {
				t.Fatal(err)
			}
			r.Add(xacml.Resource, "at", at)
		}
		// The prefix is declared on a distant ancestor.
		pdp := load(t, strings.Replace(policySet("s", policy(reporting(c.expr))), xmlns, xmlns+` xmlns:p="urn:records"`, 1))
		result := pdp.Decide(t.Context(), r)
		if c.code != "" {
			wantIndeterminate(t, result, c.code, "")
		} else if got := reported(result); got != c.want {
			t.Errorf("%s: got %q (%+v), want %q", c.expr, got, result.Status, c.want)
		}
	}
}

func TestSourcesAreAskedOnceAndOnlyForWhatIsLacking(t *testing.T) {
	var asked []string
	silent := func(_ context.Context, wanted xacml.Designator, _ *xacml.Request) ([]xacml.Value, error) {
		asked = append(asked, wanted.ID)
		return nil, nil
	}
	knowing := func(_ context.Context, wanted xacml.Designator, r *xacml.Request) ([]xacml.Value, error) {
		return []xacml.Value{xacml.String(fmt.Sprint(wanted.ID, " of ", r.Values(xacml.AccessSubject, "name")))}, nil
	}
	pdp := loadWith(t, xacml.Config{Sources: []xacml.AttributeSource{silent, knowing}}, policy(
		define("unused", subject("never", "string")),
		reporting(subject("name", "string"), subject("desk", "string"), designatorIn(xacml.AccessSubject, "desk", "string", true))))
	if got := reported(pdp.Decide(t.Context(), named("ann"))); got != "ann|desk of [ann]|desk of [ann]" || !slices.Equal(asked, []string{"desk"}) {
		t.Errorf("got %q after asking for %q", got, asked)
	}
}

// Under permit-unless-deny, an ordinary Indeterminate would become a Permit.
func TestFailuresOfTheHostNeverPermit(t *testing.T) {
	var rules []string
	for i := range 8 { // enough to be indexed
		rules = append(rules, rule("Deny", target(v1+"string-equal", str(fmt.Sprint(i)), subject("banned", "string"))))
	}
	for message, source := range map[string]func(cancel func()) ([]xacml.Value, error){
		"directory is down": func(func()) ([]xacml.Value, error) { return nil, errors.New("directory is down") },
		"in place of":       func(func()) ([]xacml.Value, error) { return []xacml.Value{xacml.Integer(1)}, nil },
		"panicked: bug":     func(func()) ([]xacml.Value, error) { panic("bug") },
		"context canceled": func(cancel func()) ([]xacml.Value, error) {
			cancel()
			return nil, nil
		},
	} {
		ctx, cancel := context.WithCancel(t.Context())
		pdp := loadWith(t, xacml.Config{Sources: []xacml.AttributeSource{
			func(context.Context, xacml.Designator, *xacml.Request) ([]xacml.Value, error) { return source(cancel) },
		}}, policyWith(permitUnlessDeny, rules...))
		wantIndeterminate(t, pdp.Decide(ctx, named("ann")), xacml.StatusProcessingError, message)
		cancel()

		supplied := named("ann").Add(xacml.AccessSubject, "banned", xacml.String("no"))
		if got := pdp.Decide(t.Context(), supplied).Decision; got != xacml.Permit {
			t.Errorf("after %q: got %v", message, got)
		}
		wantIndeterminate(t, pdp.Decide(ctx, supplied), xacml.StatusProcessingError, "context canceled")
	}
}

func TestCustomFunctionsAreHeldToTheirSignature(t *testing.T) {
	for message, result := range map[string][]xacml.Value{"0 values": nil, "in place of": {xacml.String("true")}} {
		pdp := loadWith(t, xacml.Config{Functions: []xacml.Function{{
			ID: "urn:test:f", Result: xacml.Type{DataType: xacml.TypeBoolean},
			Call: func([][]xacml.Value) ([]xacml.Value, error) { return result, nil },
		}}}, policy(permitIf(apply("urn:test:f"))))
		wantIndeterminate(t, pdp.Decide(t.Context(), named("ann")), xacml.StatusProcessingError, message)
	}
	if _, err := tryLoad(newEngine(t, xacml.Config{}), policy(permitIf(apply("urn:test:f")))); err == nil {
		t.Error("another engine knows the function")
	}
}

func TestBadConfigs(t *testing.T) {
	call := func([][]xacml.Value) ([]xacml.Value, error) { return nil, nil }
	combine := func(combining.Children) (combining.Decision, error) { return combining.Deny, nil }
	boolean := xacml.Type{DataType: xacml.TypeBoolean}
	for message, config := range map[string]xacml.Config{
		`not" is already registered`:       {Functions: []xacml.Function{{ID: v1 + "not", Result: boolean, Call: call}}},
		"unknown data type":                {Functions: []xacml.Function{{ID: "f", Call: call}}},
		"needs an ID, a Call":              {Functions: []xacml.Function{{ID: "f", Result: boolean}}},
		"needs an ID and a Parse":          {DataTypes: []xacml.DataType{{ID: "t"}}},
		"needs an ID and a Combine":        {Algorithms: []combining.Algorithm{{ID: "a"}}},
		`overrides" is already registered`: {Algorithms: []combining.Algorithm{{ID: denyOverrides, Combine: combine}}},
	} {
		if _, err := xacml.New(config); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("got %v, want %q", err, message)
		}
	}
}

func TestConcurrentDecisionsAreIndependent(t *testing.T) {
	name := apply(v1+"string-one-and-only", subject("name", "string"))
	pdp := load(t, policy(define("v", apply(v2+"string-concatenate", name, str("!"))), reporting(variable("v"), selector("/a", "string", ""))))
	var wg sync.WaitGroup
	for g := range 8 {
		wg.Go(func() {
			var results []xacml.Result
			for i := range 200 {
				id := fmt.Sprint(g, "-", i)
				results = append(results, pdp.Decide(t.Context(), named(id).AddCategory(xacml.Category{ID: xacml.Resource, Content: "<a>" + id + "</a>"})))
			}
			for i, result := range results {
				if want := fmt.Sprintf("%d-%d!|%[1]d-%[2]d", g, i); reported(result) != want {
					t.Errorf("got %q, want %q", reported(result), want)
				}
			}
		})
	}
	wg.Wait()
}
