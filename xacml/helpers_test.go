package xacml_test

// Helpers that write XACML for the tests.

import (
	"fmt"
	"strings"
	"testing"

	"github.com/trucon/trucon/xacml"
)

const (
	xmlns = `xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17"`
	xsd   = "http://www.w3.org/2001/XMLSchema#"
	v1    = "urn:oasis:names:tc:xacml:1.0:function:"
	v2    = "urn:oasis:names:tc:xacml:2.0:function:"
	v3    = "urn:oasis:names:tc:xacml:3.0:function:"

	denyOverrides    = "urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:deny-overrides"
	permitUnlessDeny = "urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:permit-unless-deny"
	xpathType        = "urn:oasis:names:tc:xacml:3.0:data-type:xpathExpression"
)

func join(parts []string) string { return strings.Join(parts, "") }

func policyWith(algorithm string, body ...string) string {
	return `<Policy ` + xmlns + ` PolicyId="p" Version="1.0" RuleCombiningAlgId="` + algorithm + `"><Target/>` + join(body) + `</Policy>`
}

func policy(body ...string) string { return policyWith(denyOverrides, body...) }

func policySet(id string, body ...string) string {
	return `<PolicySet ` + xmlns + ` PolicySetId="` + id + `" Version="1.0" PolicyCombiningAlgId="urn:oasis:names:tc:xacml:3.0:policy-combining-algorithm:deny-overrides"><Target/>` + join(body) + `</PolicySet>`
}

func setReference(id string) string { return "<PolicySetIdReference>" + id + "</PolicySetIdReference>" }

func rule(effect string, body ...string) string {
	return `<Rule RuleId="` + effect + `" Effect="` + effect + `">` + join(body) + `</Rule>`
}

func condition(expr string) string { return "<Condition>" + expr + "</Condition>" }

func permitIf(expr string) string { return rule("Permit", condition(expr)) }

func target(function, value, source string) string {
	return `<Target><AnyOf><AllOf><Match MatchId="` + function + `">` + value + source + `</Match></AllOf></AnyOf></Target>`
}

func apply(function string, args ...string) string {
	return `<Apply FunctionId="` + function + `">` + join(args) + `</Apply>`
}

func functionArg(id string) string { return `<Function FunctionId="` + id + `"/>` }

func literal(dataType, text string) string {
	return `<AttributeValue DataType="` + xsd + dataType + `">` + text + `</AttributeValue>`
}

func str(text string) string { return literal("string", text) }

func xpathLiteral(text string) string {
	return `<AttributeValue DataType="` + xpathType + `" XPathCategory="` + xacml.Resource + `">` + text + `</AttributeValue>`
}

func designatorIn(category, id, dataType string, required bool) string {
	return fmt.Sprintf(`<AttributeDesignator Category=%q AttributeId=%q DataType=%q MustBePresent="%t"/>`, category, id, xsd+dataType, required)
}

// subject is an optional attribute of the subject.
func subject(id, dataType string) string {
	return designatorIn(xacml.AccessSubject, id, dataType, false)
}

func selector(path, dataType, more string) string {
	return `<AttributeSelector Category="` + xacml.Resource + `" Path="` + path + `" DataType="` + xsd + dataType + `" MustBePresent="true" ` + more + `/>`
}

func define(id, expr string) string {
	return `<VariableDefinition VariableId="` + id + `">` + expr + `</VariableDefinition>`
}

func variable(id string) string { return `<VariableReference VariableId="` + id + `"/>` }

// reporting is a rule that permits, with an obligation that holds the values of exprs.
func reporting(exprs ...string) string {
	var assignments string
	for _, expr := range exprs {
		assignments += `<AttributeAssignmentExpression AttributeId="value">` + expr + `</AttributeAssignmentExpression>`
	}
	return rule("Permit", `<ObligationExpressions><ObligationExpression ObligationId="report" FulfillOn="Permit">`+assignments+`</ObligationExpression></ObligationExpressions>`)
}

// reported returns the values of all assignments in obligations.
func reported(result xacml.Result) string {
	var values []string
	for _, o := range result.Obligations {
		for _, a := range o.Assignments {
			values = append(values, a.Value.String())
		}
	}
	return strings.Join(values, "|")
}

func requestXML(body ...string) string {
	return `<Request ` + xmlns + ` ReturnPolicyIdList="false" CombinedDecision="false">` + join(body) + `</Request>`
}

func attributes(category string, body ...string) string {
	return `<Attributes Category="` + category + `">` + join(body) + `</Attributes>`
}

func attribute(id string, values ...string) string {
	return `<Attribute AttributeId="` + id + `" IncludeInResult="true">` + join(values) + `</Attribute>`
}

func named(name string) *xacml.Request {
	return new(xacml.Request).Add(xacml.AccessSubject, "name", xacml.String(name))
}

func newEngine(tb testing.TB, config xacml.Config) *xacml.Engine {
	tb.Helper()
	engine, err := xacml.New(config)
	if err != nil {
		tb.Fatal(err)
	}
	return engine
}

// tryLoad links documents named 0.xml, 1.xml and so on. The first is the root.
func tryLoad(engine *xacml.Engine, texts ...string) (*xacml.PDP, error) {
	var documents []xacml.Document
	for i, text := range texts {
		documents = append(documents, xacml.Document{Name: fmt.Sprint(i, ".xml"), Data: []byte(text)})
	}
	policies, err := engine.Compile(documents...)
	if err != nil {
		return nil, err
	}
	byID := map[string]*xacml.Policy{}
	for _, p := range policies {
		byID[p.ID().ID] = p
	}
	return engine.Link(xacml.Linkage{Roots: policies[:1], Others: policies, Resolve: func(r xacml.Reference) *xacml.Policy { return byID[r.ID] }})
}

func loadWith(tb testing.TB, config xacml.Config, texts ...string) *xacml.PDP {
	tb.Helper()
	pdp, err := tryLoad(newEngine(tb, config), texts...)
	if err != nil {
		tb.Fatal(err)
	}
	return pdp
}

func load(tb testing.TB, texts ...string) *xacml.PDP {
	tb.Helper()
	return loadWith(tb, xacml.Config{}, texts...)
}

func tryParse(tb testing.TB, text string) (*xacml.Request, error) {
	tb.Helper()
	return newEngine(tb, xacml.Config{}).ParseRequest([]byte(text), xacml.DetectFormat([]byte(text)), "")
}

func parse(tb testing.TB, text string) *xacml.Request {
	tb.Helper()
	r, err := tryParse(tb, text)
	if err != nil {
		tb.Fatal(err)
	}
	return r
}

func wantIndeterminate(tb testing.TB, result xacml.Result, code, message string) {
	tb.Helper()
	if result.Decision != xacml.Indeterminate || result.Status.Code != code || !strings.Contains(result.Status.Message, message) || len(result.Obligations) > 0 {
		tb.Errorf("got %v with %+v; want Indeterminate, %s, %q", result.Decision, result.Status, code, message)
	}
}
