package authzen

import (
	"io/fs"
	"strings"
	"testing"

	"github.com/trucon/trucon/policies"
	"github.com/trucon/trucon/xacml"
)

func TestObligationsOfTheClient(t *testing.T) {
	w := newBookFixture(t)
	const advice = `<AdviceExpressions><AdviceExpression AdviceId="hint" AppliesTo="Permit"/></AdviceExpressions>`
	obligation := func(effect string) string {
		return `<ObligationExpressions><ObligationExpression ObligationId="stamp" FulfillOn="` + effect + `"><AttributeAssignmentExpression AttributeId="text">
		  <AttributeValue DataType="` + xacml.TypeString + `">draft</AttributeValue></AttributeAssignmentExpression></ObligationExpression></ObligationExpressions>`
	}
	w.publish("acme", rule("Permit", obligation("Permit")+advice, hasAction("print")), rule("Permit", advice, hasAction("view")), rule("Deny", obligation("Deny"), hasAction("burn")))
	const stamp = `"obligations":[{"id":"stamp","assignments":[{"id":"text","dataType":"` + xacml.TypeString + `","value":"draft"}]}]`
	const unfulfilled = `{"decision":false,"context":{"reason":"unfulfilled-obligation","detail":"the enforcement point does not fulfil the obligation \"stamp\""}}`
	for _, test := range []struct{ action, fulfils, want string }{
		{"print", `null`, unfulfilled},
		{"print", `["other"]`, unfulfilled},
		{"print", `["other","stamp"]`, `{"decision":true,"context":{` + stamp + `,"advice":[{"id":"hint"}]}}`},
		{"view", `null`, `{"decision":true,"context":{"advice":[{"id":"hint"}]}}`},
		{"burn", `null`, `{"decision":false,"context":{"reason":"denied","detail":"the policy \"p3\" denies this",` + stamp + `}}`},
	} {
		request := requestMembers("user ann", test.action, "book 1") + `,"context":{"urn:trucon:fulfils":` + test.fulfils + `}`
		if got := w.post("evaluation", "{"+request+"}"); got != test.want {
			t.Errorf("%s %s:\n got %s\nwant %s", test.action, test.fulfils, got, test.want)
		}
		if found := w.search(resource, request, 10); (len(found) > 0) != strings.Contains(test.want, "true") {
			t.Errorf("%s %s: the search finds %q", test.action, test.fulfils, found)
		}
	}
	if got := w.audit("decision"); !strings.Contains(got, `"decision":"Deny","reason":"unfulfilled-obligation"`) {
		t.Error(got)
	}
}

func TestSessionObligations(t *testing.T) {
	w := newFixture(t)
	w.store(subjectDefinition("ann", "acme", "reader", `{"credits":3,"debt":0,"quota":9}`))
	ask := func(model string) string {
		return requestMembers("user ann", "read", `book b {"urn:trucon:tenant":"acme","model":"`+model+`"}`) +
			`,"context":{"urn:trucon:fulfils":["urn:trucon:obligation:update","urn:trucon:obligation:temporary","urn:trucon:obligation:duty"]}`
	}
	for model, want := range map[string]string{
		"preA1": "session-required", "preA3": "session-required", "onA1": "session-required", "onA2": "session-required",
		"onB0": "session-required", "preB0": "duty-outstanding",
	} {
		_, _, err := w.PutPolicy(operator, "acme", must(fs.ReadFile(policies.FS, must(fs.Glob(policies.FS, "usage/"+model+"-*.xml"))[0])))
		must(0, err)
		w.want(ask(model), want)
	}
	must(0, w.ReportDuty(operator, "acme", "ann", "accept-terms"))
	w.want(ask("preB0"), "true")
	w.want(strings.Replace(ask("preB0"), `"ann","properties":null`, `"guest","properties":{"urn:trucon:tenant":"acme"}`, 1), "duty-outstanding")
}

// Each item would repeat a default that the policy puts into its advice.
func TestTheAnswerToABatchIsBounded(t *testing.T) {
	w := newBookFixture(t)
	w.publish("acme", rule("Permit", `<AdviceExpressions><AdviceExpression AdviceId="echo" AppliesTo="Permit">
	  <AttributeAssignmentExpression AttributeId="note"><AttributeDesignator Category="`+xacml.Environment+`" AttributeId="note"
	  DataType="`+xacml.TypeString+`" MustBePresent="false"/></AttributeAssignmentExpression></AdviceExpression></AdviceExpressions>`, hasAction("view")))
	for name, note := range map[string]string{
		"a long value": `"` + strings.Repeat("x", 900_000) + `"`,
		"many values":  "[" + strings.Repeat(`"",`, maxValues-1) + `""]`,
	} {
		answer := w.post("evaluations", "{"+requestMembers("user ann", "view", "book 1")+`,"context":{"note":`+note+`},"evaluations":[`+strings.Repeat("{},", 49)+"{}]}")
		if len(answer) > 20<<20 {
			t.Fatalf("%s: the answer has %d bytes", name, len(answer))
		}
		items := parse[struct{ Evaluations []decisionResponse }](answer).Evaluations
		if len(items) != 50 || !items[0].Decision || items[49].String() != "indeterminate" || !strings.Contains(answer, "ask for fewer at a time") {
			t.Errorf("%s: got %v", name, items)
		}
	}
}
