package notation

import (
	"maps"
	"strings"
	"testing"
)

func TestExpand(t *testing.T) {
	got, err := Expand(`; (a comment
		(case a
		  (PolicySet s 3.0:deny-overrides (PolicyIdReference p))
		  (Policy p first-applicable Version=2
		    (Match m (string "<a=b>")) (Match 3.0:n (action id integer))
		    (Rule r Deny (Condition (not))))
		  (Response (StatusCode ok)))`)
	const xmlns = ` xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17">`
	want := map[string]string{
		"aRepository.properties": "xacml.referencedPolicies=aPolicyId1.xml\n",
		"aPolicy.xml": `<PolicySet PolicyCombiningAlgId="` + urn + `3.0:policy-combining-algorithm:deny-overrides" PolicySetId="s" Version="1.0"` + xmlns +
			`<Target/><PolicyIdReference>p</PolicyIdReference></PolicySet>`,
		"aPolicyId1.xml": `<Policy PolicyId="p" RuleCombiningAlgId="` + urn + `1.0:rule-combining-algorithm:first-applicable" Version="2"` + xmlns +
			`<Target><AnyOf><AllOf><Match MatchId="` + urn + `1.0:function:m">` +
			`<AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">&lt;a=b&gt;</AttributeValue></Match>` +
			`<Match MatchId="` + urn + `3.0:function:n"><AttributeDesignator AttributeId="id" Category="` + urn + `3.0:attribute-category:action"` +
			` DataType="http://www.w3.org/2001/XMLSchema#integer" MustBePresent="false"></AttributeDesignator></Match></AllOf></AnyOf></Target>` +
			`<Rule Effect="Deny" RuleId="r"><Condition><Apply FunctionId="` + urn + `1.0:function:not"></Apply></Condition></Rule></Policy>`,
		"aResponse.xml": `<Response` + xmlns + `<StatusCode Value="` + urn + `1.0:status:ok"></StatusCode></Response>`,
	}
	if err != nil || !maps.Equal(got, want) {
		t.Errorf("got %v and\n%v\nwant\n%v", err, got, want)
	}
}

func TestExpandErrors(t *testing.T) {
	for source, want := range map[string]string{
		"(case a\n(Policy":          `line 2: "(" is never closed`,
		"\n\n)":                     `line 3: stray ")"`,
		`(case "a)`:                 "bad quoted text",
		"(Policy p a)":              "expected (case NAME",
		"(case a (Policy p))":       "Policy takes",
		"(case a (A (string x y)))": "AttributeValue takes",
		"(case a (A)) (case a (A))": "a second aPolicy.xml",
	} {
		if _, err := Expand(source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", source, err, want)
		}
	}
}
