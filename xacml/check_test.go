package xacml_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

// findings returns NAME:LINE for each finding in some documents. Each rule and each
// inner policy starts a line.
func findings(t *testing.T, texts ...string) string {
	var documents []xacml.Document
	for i, text := range texts {
		for n := 0; strings.Contains(text, `<Rule RuleId="Deny"`) || strings.Contains(text, `<Rule RuleId="Permit"`); n++ {
			text = strings.Replace(text, `<Rule RuleId="`, fmt.Sprintf("\n<Rule  RuleId=\"%d", n), 1)
		}
		documents = append(documents, xacml.Document{Name: fmt.Sprint(i, ".xml"), Data: []byte(text)})
	}
	var found []string
	for _, f := range newEngine(t, xacml.Config{}).Check(xacml.Checks{}, documents...) {
		found = append(found, fmt.Sprint(f.Name, ":", f.Position.Line))
	}
	return strings.Join(found, " ")
}

const ruleAlgorithms = "urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:"

func firstApplicable(body ...string) string {
	return policyWith("urn:oasis:names:tc:xacml:1.0:rule-combining-algorithm:first-applicable", body...)
}

func firstOf(policies ...string) string {
	return strings.Replace(policySet("s", policies...), "3.0:policy-combining-algorithm:deny-overrides", "1.0:policy-combining-algorithm:first-applicable", 1)
}

func matchOf(function, text, source string) string {
	return `<Match MatchId="` + function + `">` + str(text) + source + `</Match>`
}

func is(id, text string) string { return matchOf(v1+"string-equal", text, subject(id, "string")) }

func isRequired(id, text string) string {
	return matchOf(v1+"string-equal", text, designatorIn(xacml.AccessSubject, id, "string", true))
}

func actionIs(action string) string {
	return matchOf(v1+"string-equal", action, designatorIn(xacml.Action, xacml.ActionID, "string", false))
}

// when is a Target of one AnyOf, with the Matches of one AllOf in each argument.
func when(allOfs ...string) string {
	return "<Target><AnyOf><AllOf>" + strings.Join(allOfs, "</AllOf><AllOf>") + "</AllOf></AnyOf></Target>"
}

func within(target, policy string) string { return strings.Replace(policy, "<Target/>", target, 1) }

func obligationOn(id, effect, assignment, expr string) string {
	return `<ObligationExpressions><ObligationExpression ObligationId="` + id + `" FulfillOn="` + effect + `"><AttributeAssignmentExpression Category="` +
		xacml.AccessSubject + `" AttributeId="` + assignment + `">` + expr + `</AttributeAssignmentExpression></ObligationExpression></ObligationExpressions>`
}

func age(comparison string, n int) string {
	return apply(v1+"integer-"+comparison, apply(v1+"integer-one-and-only", subject("age", "integer")), literal("integer", fmt.Sprint(n)))
}

func and(args ...string) string { return apply(v1+"and", args...) }
func not(arg string) string     { return apply(v1+"not", arg) }
func has(id, text string) string {
	return apply(v1+"string-is-in", str(text), subject(id, "string"))
}

func onlyValueIs(id, text string) string {
	return apply(v1+"string-equal", str(text), apply(v1+"string-one-and-only", subject(id, "string")))
}

type lintCases map[string]struct{ policy, want string }

func (cases lintCases) run(t *testing.T) {
	for name, c := range cases {
		if got := findings(t, c.policy); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestCheckFindsRulesThatNeverApply(t *testing.T) {
	const never, several = "never-applies:2", "several-actions:2"
	no := literal("boolean", "false")
	lintCases{
		"false":               {permitting(and(has("a", "x"), not(not(no)))), never},
		"false or more":       {permitting(apply(v1+"or", has("a", "x"), no)), ""},
		"and its opposite":    {policy(rule("Permit", when(is("a", "x")), condition(not(has("a", "x"))))), never},
		"and another's":       {policy(rule("Permit", when(is("a", "x")), condition(not(has("a", "y"))))), ""},
		"two sole values":     {permitting(and(onlyValueIs("a", "x"), onlyValueIs("a", "y"))), never},
		"two values":          {policy(rule("Permit", when(is("a", "x")+is("a", "y")))), ""},
		"against its policy":  {within(when(is("a", "x"), is("a", "y")), permitting(onlyValueIs("a", "z"))), never},
		"with its policy":     {within(when(is("a", "x"), is("a", "y")), permitting(onlyValueIs("a", "y"))), ""},
		"empty range":         {permitting(and(age("greater-than", 65), age("less-than", 18))), never},
		"open point":          {permitting(and(age("greater-than", 18), age("less-than-or-equal", 18))), never},
		"closed point":        {permitting(and(age("greater-than-or-equal", 18), age("less-than-or-equal", 18))), ""},
		"value out of range":  {permitting(and(age("equal", 3), age("greater-than", 18))), never},
		"two actions":         {policy(rule("Permit", when(actionIs("read")+actionIs("write")))), several},
		"either action":       {policy(rule("Permit", when(actionIs("read"), actionIs("write")))), ""},
		"its policy's action": {within(when(actionIs("read")), policy(rule("Permit", when(actionIs("write"))))), several},
		"a whole policy":      {within(when(actionIs("read")+actionIs("write")), policy(rule("Permit"), rule("Deny"))), "several-actions:1"},
	}.run(t)
}

func TestCheckFindsShadowedRules(t *testing.T) {
	const second = "shadowed-rule:3"
	wide, narrow := when(isRequired("a", "x"), isRequired("a", "y")), when(isRequired("b", "z")+isRequired("a", "y"))
	under := func(prefix string) string {
		return when(matchOf(v3+"string-starts-with", prefix, subject("a", "string")))
	}
	logged := func(effect string) string { return obligationOn("log", effect, "x", str("x")) }
	failing := obligationOn("log", "Deny", "x", designatorIn(xacml.Action, "x", "string", true))
	lintCases{
		"after a catch-all":         {firstApplicable(rule("Permit"), rule("Deny", narrow)), second},
		"after a wider one":         {firstApplicable(rule("Permit", wide), rule("Deny", narrow)), second},
		"before a wider one":        {firstApplicable(rule("Deny", narrow), rule("Permit", wide)), ""},
		"after one with Condition":  {firstApplicable(rule("Permit", wide, condition(age("equal", 1))), rule("Deny", narrow)), ""},
		"with more in Condition":    {firstApplicable(permitIf(age("equal", 1)), permitIf(and(has("a", "x"), age("equal", 1)))), second},
		"a longer prefix":           {firstApplicable(rule("Permit", under("/a/")), rule("Permit", under("/a/b"))), second},
		"a shorter prefix":          {firstApplicable(rule("Permit", under("/a/b")), rule("Permit", under("/a/"))), ""},
		"overridden by a later one": {policy(rule("Permit", narrow), rule("Deny", wide)), "shadowed-rule:2"},
		"an exception":              {policy(rule("Permit", wide), rule("Deny", narrow)), ""},
		"both obligations count":    {policy(rule("Permit", wide), rule("Permit", narrow, logged("Permit"))), ""},
		"an obligation is lost":     {policy(rule("Deny", wide), rule("Deny", narrow, logged("Deny"))), second},
		"the first may fail":        {policy(rule("Deny", wide, failing), rule("Deny", narrow)), ""},
		"the default's effect":      {policyWith(ruleAlgorithms+"deny-unless-permit", rule("Permit", wide), rule("Deny", when(is("c", "x")))), second},
		"that with an obligation":   {policyWith(ruleAlgorithms+"deny-unless-permit", rule("Permit", wide), rule("Deny", when(is("c", "x")), logged("Deny"))), ""},
		"the default spelt out":     {policyWith(ruleAlgorithms+"deny-unless-permit", rule("Permit", wide), rule("Deny")), ""},
		"a policy":                  {firstOf(policy(rule("Permit", wide)), "\n", within(narrow, policy(rule("Deny")))), second},
		"a policy that may pass":    {firstOf(within(wide, permitting(age("equal", 1))), within(narrow, policy(rule("Deny")))), ""},
	}.run(t)
}

func TestCheckFindsDeniesThatFailOpen(t *testing.T) {
	const open = "deny-fails-open:2"
	deny := rule("Deny", when(is("status", "banned")))
	empty := apply(v1+"integer-equal", apply(v1+"string-bag-size", subject("status", "string")), literal("integer", "0"))
	flag := apply(v1+"boolean-is-in", literal("boolean", "true"), designatorIn(xacml.Resource, "withdrawn", "boolean", false))
	lintCases{
		"in a Target":           {policy(deny, rule("Permit")), open},
		"in a Condition":        {firstApplicable(rule("Deny", condition(has("status", "banned"))), rule("Permit")), open},
		"a policy that denies":  {policy(deny), open},
		"once for an attribute": {policy(deny, rule("Deny", when(is("status", "gone")))), open},
		"an error is swallowed": {policyWith(permitUnlessDeny, rule("Deny", when(isRequired("status", "banned")))), open},
		"required":              {policy(rule("Deny", when(isRequired("status", "banned"))), rule("Permit")), ""},
		"an error counts":       {policy(rule("Deny", condition(onlyValueIs("status", "banned"))), rule("Permit")), ""},
		"negated":               {policy(rule("Deny", condition(not(has("status", "good")))), rule("Permit")), ""},
		"provided for":          {policy(deny, rule("Deny", condition(empty)), rule("Permit")), ""},
		"the Permit needs it":   {policy(deny, rule("Permit", when(is("status", "good")))), ""},
		"the policy needs it":   {within(when(is("status", "good")), policy(deny, rule("Permit"))), ""},
		"no Permit follows":     {firstApplicable(rule("Permit", when(is("a", "x"))), deny), ""},
		"a Deny follows":        {firstApplicable(deny, rule("Deny")), ""},
		"the action":            {policy(rule("Deny", when(actionIs("delete"))), rule("Permit")), ""},
		"a resource's flag":     {policy(rule("Deny", condition(flag)), rule("Permit")), ""},
		"the policy's own":      {policy(deny, rule("Permit", obligationOn("urn:trucon:obligation:update", "Permit", "status", str("x")))), ""},
	}.run(t)
}

func TestCheckFindsMistakesInAttributesAndLiterals(t *testing.T) {
	const temp, create = finder.TemporaryPrefix + "seen", "urn:trucon:obligation:temporary"
	const legacy = "urn:oasis:names:tc:xacml:1.0:rule-combining-algorithm:deny-overrides"
	reads := permitIf(has(temp, "x"))
	contains := func(text string) string {
		return policy(rule("Permit", when(matchOf(v3+"string-contains", text, subject("a", "string")))))
	}
	lintCases{
		"two types":          {policy(permitIf(age("equal", 1)), permitIf(has("age", "x")), permitIf(age("equal", 2))), "mixed-types:3"},
		"two categories":     {policy(permitIf(age("equal", 1)), permitIf(apply(v1+"string-is-in", str("x"), designatorIn(xacml.Resource, "age", "string", false)))), ""},
		"space":              {policy(rule("Permit", when(is("a", "x ")))), "stray-space:2"},
		"space in a bag":     {permitting(apply(v1+"string-subset", subject("a", "string"), apply(v1+"string-bag", str("x"), "\n", str("\u00a0y")))), "stray-space:3"},
		"space within":       {policy(rule("Permit", when(is("a", "x y")))), ""},
		"a word":             {contains(" x "), ""},
		"layout":             {contains("\n  x\n"), "stray-space:2"},
		"a separator":        {policy(reporting(apply(v2+"string-concatenate", str("a "), apply(v1+"string-one-and-only", subject("a", "string"))))), ""},
		"not created":        {policy(reads), "uncreated-temporary:2"},
		"created":            {policy(reads, rule("Permit", obligationOn(create, "Permit", temp, str("x")))), ""},
		"created otherwise":  {policy(reads, rule("Permit", obligationOn(create, "Permit", temp, literal("integer", "1")))), "uncreated-temporary:2"},
		"legacy":             {policySet("s", withID("a", policyWith(legacy)), "\n", withID("b", policyWith(legacy))), "legacy-algorithm:1"},
		"legacy in its time": {`<Policy xmlns="urn:oasis:names:tc:xacml:2.0:policy:schema:os" PolicyId="p" RuleCombiningAlgId="` + legacy + `"><Target/></Policy>`, ""},
	}.run(t)
	if got := findings(t, policy(reads), "<Policy"); got != "invalid-policy:1" {
		t.Errorf("beside a file that may create the attribute, got %q", got)
	}
}

func TestCommentsSilenceTheNextElement(t *testing.T) {
	spaced, ignore := rule("Permit", when(is("a", "x "))), "<!-- trucon:ignore never-applies, stray-space: it is padded -->"
	lintCases{
		"a rule":        {policy(ignore, spaced, spaced), "stray-space:3"},
		"the file":      {ignore + policy(ignore, spaced, spaced), ""},
		"an empty rule": {firstApplicable(rule("Permit"), "<!--trucon:ignore shadowed-rule-->", `<Rule RuleId="Deny" Effect="Deny"/>`, rule("Deny")), "shadowed-rule:4"},
		"another name":  {policy("<!-- trucon:ignore mixed-types -->", spaced), "stray-space:2"},
		"no such name":  {policy("<!-- trucon:ignore stray-spaces -->", spaced), "unknown-ignore:1 stray-space:2"},
	}.run(t)
}

func TestCheckFindsOneShadowAmongManyRules(t *testing.T) {
	rules := repeat(10_001, func(i int) string {
		return fmt.Sprintf("\n<Rule RuleId='%d' Effect='Permit'>%s</Rule>", i, when(actionIs("read")+is("a", fmt.Sprint(i%100))+is("b", fmt.Sprint(i/100%100))))
	})
	if got := findings(t, firstApplicable(rules...)); got != "shadowed-rule:10002" {
		t.Errorf("got %q", got)
	}
}

func TestCheckRelatesTheFirstAndTheLastOfManyDocuments(t *testing.T) {
	documents := slices.Repeat([]string{permitting(age("equal", 1))}, 600)
	documents[len(documents)-1] = permitting(has("age", "x"))
	if got := findings(t, documents...); got != "mixed-types:2" {
		t.Errorf("got %q", got)
	}
}

func TestCheckStopsWhenItsContextEnds(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := newEngine(t, xacml.Config{}).CheckContext(ctx, xacml.Checks{}, xacml.Document{Name: "p.xml", Data: []byte("<Policy/>")})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
