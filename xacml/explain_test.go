package xacml_test

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/trucon/trucon/xacml"
)

func explained(t *testing.T, pdp *xacml.PDP, r *xacml.Request) *xacml.Explanation {
	t.Helper()
	response, explanations := pdp.Explain(t.Context(), r)
	if want := pdp.DecideAll(t.Context(), r); !reflect.DeepEqual(response, want) {
		t.Fatalf("explaining gives %+v, and deciding %+v", response, want)
	}
	return explanations[0]
}

func forName(name string) string {
	return target(v1+"string-equal", str(name), subject("name", "string"))
}

func withID(id, policy string) string {
	return strings.Replace(policy, `PolicyId="p"`, `PolicyId="`+id+`"`, 1)
}

func TestExplanationAsText(t *testing.T) {
	age := apply(v1+"integer-one-and-only", subject("age", "integer"))
	pdp := load(t, policyWith("urn:oasis:names:tc:xacml:1.0:rule-combining-algorithm:first-applicable",
		"\r\n"+define("adult", apply(v1+"integer-greater-than", age, literal("integer", "17"))),
		"\r"+`<Rule RuleId="bob" Effect="Deny">`+"\n"+forName("bob")+"</Rule>",
		"\n"+`<Rule RuleId="adults" Effect="Permit">`+forName("ann")+condition(apply(v1+"and", literal("boolean", "1"), "\n"+variable("adult")))+"</Rule>",
		"\n"+`<Rule RuleId="others" Effect="Deny"/>`, "\n"+`<Rule RuleId="late" Effect="Permit"/>`))
	got := explained(t, pdp, named("ann").Add(xacml.AccessSubject, "age", xacml.Integer(12)))
	const want = `Deny
│  deny-overrides gives Deny from 1 Deny
└─ Deny: Policy "p" at 0.xml:1 ← decisive
   │  first-applicable gives Deny from 1 Deny, 2 NotApplicable; 1 not reached
   ├─ NotApplicable: Rule "bob" (Deny) at 0.xml:3
   │     Target does not match
   │       line 4: string-equal("bob", subject name = "ann") is false
   ├─ NotApplicable: Rule "adults" (Permit) at 0.xml:5
   │     Target matches
   │       line 5: string-equal("ann", subject name = "ann") is true
   │     Condition is false
   │       line 5: and is false
   │         line 2: $adult: integer-greater-than(subject age = 12, 17) is false
   ├─ Deny: Rule "others" at 0.xml:7 ← decisive
   └─ not reached: Rule "late" (Permit) at 0.xml:8
`
	if got.String() != want {
		t.Errorf("got\n%v\nwant\n%s", got, want)
	}
	others := xacml.Rule{Policy: xacml.PolicyID{ID: "p", Version: "1.0"}, ID: "others", File: "0.xml", Line: 7}
	if rules := pdp.Rules(); !slices.Equal(got.Decided, []xacml.Rule{others}) || len(rules) != 4 || rules[2] != others {
		t.Errorf("%v of %v have decided, want %v", got.Decided, rules, others)
	}
}

func TestExplanationsNameTheCause(t *testing.T) {
	const onlyOne = "1.0:policy-combining-algorithm:only-one-applicable"
	matching := func(source string) string {
		return policy(rule("Permit", target(v1+"string-equal", str("ann"), source)))
	}
	required := designatorIn(xacml.AccessSubject, "unit", "string", true)
	doubling := repeat(200, func(i int) string {
		return define(fmt.Sprint(i+1), apply(v1+"integer-add", variable(fmt.Sprint(i)), variable(fmt.Sprint(i))))
	})
	for name, c := range map[string]struct{ policy, want string }{
		"another type":     {permitting(apply(v1+"integer-is-in", literal("integer", "1"), subject("name", "integer"))), "hint: the request has it as string, not integer"},
		"another category": {matching(designatorIn(xacml.Resource, "name", "string", false)), "hint: the request has it in the category subject"},
		"another issuer":   {matching(strings.Replace(subject("name", "string"), "/>", ` Issuer="hr"/>`, 1)), `not from the issuer "hr"`},
		"another id":       {matching(subject("urn:x:name", "string")), `the policy wants "urn:x:name", and the request has "name"`},
		"another case":     {policy(rule("Permit", forName("Ann "))), `"Ann " and "ann" differ only in case or white space`},
		"required":         {matching(required), `error: missing attribute "unit"`},
		"selector":         {matching(selector("//a", "string", "")), `selector "//a" = Indeterminate`},
		"obligation":       {policy(reporting(str("x"), required)), "an obligation or advice is Indeterminate\n           line 1: subject unit = missing"},
		"reference":        {policySet("s", "\n"+setReference("gone")), `Indeterminate{DP}: Reference "gone" at 0.xml:2`},
		"algorithm": {
			strings.Replace(policySet("s", withID("a", policy()), withID("b", policy())), "3.0:policy-combining-algorithm:deny-overrides", onlyOne, 1),
			"only-one-applicable gives Indeterminate{DP} from 2 not evaluated\n   │  only-one-applicable: ",
		},
		"function in a variable": {
			policy(define("f", functionArg(v1+"string-equal")), permitIf(apply(v3+"any-of", variable("f"), str("x"), subject("name", "string")))),
			`any-of[string-equal]("x", subject name = "ann") is false`,
		},
		"doubling variables": {
			policy(define("0", apply(v1+"string-bag-size", subject("name", "string"))), join(doubling), permitIf(apply(v1+"integer-equal", variable("200"), literal("integer", "0")))),
			"and 2 more",
		},
		"control characters": {matching(subject("a&#x9b;2J&#x202e;", "string")), "subject a\ufffd2J\ufffd = missing"},
	} {
		if got := explained(t, load(t, c.policy), named("ann")).String(); !strings.Contains(got, c.want) {
			t.Errorf("%s: got\n%s\nwant in it: %s", name, got, c.want)
		}
	}
}

func permitting(expr string) string { return policy(permitIf(expr)) }

func TestExplanationsOfManyPoliciesShowTheNearMiss(t *testing.T) {
	pdp := load(t, policySet("s", repeat(10_000, func(i int) string {
		return "\n" + withID(fmt.Sprint("p", i), policy(rule("Permit", forName(fmt.Sprint("user", i)), condition(apply(v1+"string-is-in", str("x"), subject("unit", "string"))))))
	})...))
	for name, want := range map[string]string{
		"user7777": `string-is-in("x", subject unit = missing) is false`,
		"User7777": `"user7777" and "User7777" differ only in case`,
	} {
		got := explained(t, pdp, named(name)).String()
		if !strings.Contains(got, want) || !strings.Contains(got, `Policy "p7777" at 0.xml:7779`) || !strings.Contains(got, "9997 more") || strings.Count(got, "\n") > 30 {
			t.Errorf("for %s, got\n%s\nwant it short, and in it: %s", name, got, want)
		}
	}
}

func TestExplanationOfADecisionPastTheWorkLimit(t *testing.T) {
	sets := repeat(60, func(i int) string {
		return policySet(fmt.Sprint(i), setReference(fmt.Sprint(i+1)), setReference(fmt.Sprint(i+1)))
	})
	got := explained(t, load(t, append(sets, policySet("60"))...), named("ann")).String()
	if !strings.Contains(got, "the whole decision stopped: the decision passed the work limit") || strings.Count(got, "\n") > 500 {
		t.Errorf("got\n%s", got)
	}
}

func TestAnAttributeThatOnlyTheExplanationReadsMayFail(t *testing.T) {
	both := strings.Replace(forName("bob"), "</Target>", strings.TrimPrefix(target(v1+"string-regexp-match", str("x"), subject("unit", "string")), "<Target>"), 1)
	pdp := loadWith(t, xacml.Config{Sources: []xacml.AttributeSource{func(context.Context, xacml.Designator, *xacml.Request) ([]xacml.Value, error) {
		return nil, errors.New("down")
	}}}, policy(rule("Deny", both), rule("Permit")))
	if got := explained(t, pdp, named("ann")); len(got.Decided) != 1 || !strings.Contains(got.String(), `string-equal("bob", subject name = "ann") is false`) {
		t.Errorf("got %v by %v", got, got.Decided)
	}
}

// Each policy's typed tree is built again from what the PDP has kept, on first use.
func TestExplanationsNeedNothingOfTheCallersBytes(t *testing.T) {
	engine := newEngine(t, xacml.Config{})
	data := []byte(policySet("s", "\n"+withID("a", policy("\n"+rule("Deny", forName("bob")))), "\n"+withID("b", policy("\n"+rule("Permit", forName("ann"))))))
	pdp := must(engine.Link(xacml.Linkage{Roots: must(engine.Compile(xacml.Document{Name: "s.xml", Data: data}))}))
	clear(data)
	want := []xacml.Rule{{Policy: xacml.PolicyID{ID: "b", Version: "1.0"}, ID: "Permit", File: "s.xml", Line: 5}}
	var explainers sync.WaitGroup
	for range 4 {
		explainers.Go(func() {
			_, explanations := pdp.Explain(t.Context(), named("ann"))
			if got := explanations[0]; !slices.Equal(got.Decided, want) || !strings.Contains(got.String(), `line 3: string-equal("bob"`) {
				t.Errorf("got\n%v\nby %v", got, got.Decided)
			}
		})
	}
	explainers.Wait()
}

func TestExplanationWhenADataTypeRefusesWhatItAcceptedAtLoad(t *testing.T) {
	var refusal error
	fickle := xacml.DataType{ID: "urn:example:fickle", Parse: func(text string) (any, error) { return text, refusal }}
	pdp := loadWith(t, xacml.Config{DataTypes: []xacml.DataType{fickle}}, policy(reporting(`<AttributeValue DataType="urn:example:fickle">x</AttributeValue>`)))
	refusal = errors.New("not today")
	if got := explained(t, pdp, named("ann")).String(); !strings.HasPrefix(got, "Permit") || !strings.Contains(got, "not today") {
		t.Errorf("got\n%s", got)
	}
	if rules := pdp.Rules(); len(rules) != 1 || rules[0].Policy.ID != "p" {
		t.Errorf("got the rules %v", rules)
	}
}

// Each explanation of a draft has a document of its own.
func TestExplainedDocumentsAreKeptWithinABound(t *testing.T) {
	liveHeap := func() int {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	engine, before := newEngine(t, xacml.Config{}), liveHeap()
	document := policy(`<Rule RuleId="r" Effect="Permit"/><!--` + strings.Repeat("x", 4<<20) + `-->`)
	for range 30 {
		must(tryLoad(engine, document)).Explain(t.Context(), new(xacml.Request))
	}
	if gained := (liveHeap() - before) >> 20; gained > 64 {
		t.Errorf("%d MiB stay in memory", gained)
	}
}
