package diff

import (
	"fmt"
	"strings"
	"testing"

	"github.com/trucon/trucon/xacml"
)

// These helpers build policy XML. All attributes are in the access-subject category.

func functionID(name string) string {
	version := "1.0"
	if before, after, found := strings.Cut(name, " "); found {
		version, name = before, after
	}
	return "urn:oasis:names:tc:xacml:" + version + ":function:" + name
}

func literal(dataType, text string) string {
	return fmt.Sprintf(`<AttributeValue DataType="http://www.w3.org/2001/XMLSchema#%s">%s</AttributeValue>`, dataType, text)
}

func str(text string) string { return literal("string", text) }

func num(text string) string { return literal("integer", text) }

func attr(dataType, id string) string {
	return fmt.Sprintf(`<AttributeDesignator Category="%s" AttributeId="%s" DataType="http://www.w3.org/2001/XMLSchema#%s" MustBePresent="false"/>`,
		xacml.AccessSubject, id, dataType)
}

func mustBePresent(designator string) string {
	return strings.Replace(designator, `"false"`, `"true"`, 1)
}

func issued(designator, issuer string) string {
	return strings.Replace(designator, "/>", ` Issuer="`+issuer+`"/>`, 1)
}

func apply(name string, args ...string) string {
	return `<Apply FunctionId="` + functionID(name) + `">` + strings.Join(args, "") + "</Apply>"
}

func fn(name string) string { return `<Function FunctionId="` + functionID(name) + `"/>` }

func oneAndOnly(dataType, id string) string {
	return apply(dataType+"-one-and-only", attr(dataType, id))
}

func contains(id, text string) string { return apply("string-is-in", str(text), attr("string", id)) }

func target(id, text string) string {
	return `<Target><AnyOf><AllOf><Match MatchId="` + functionID("string-equal") + `">` + str(text) + attr("string", id) + "</Match></AllOf></AnyOf></Target>"
}

func conditionOf(condition string) string { return "<Condition>" + condition + "</Condition>" }

func rule(effect string, parts ...string) string {
	return "\n" + `<Rule RuleId="r" Effect="` + effect + `">` + strings.Join(parts, "") + "</Rule>"
}

func obligation(id, assigned string) string {
	return `<ObligationExpressions><ObligationExpression ObligationId="` + id + `" FulfillOn="Permit">` +
		`<AttributeAssignmentExpression AttributeId="x">` + assigned + "</AttributeAssignmentExpression></ObligationExpression></ObligationExpressions>"
}

func namedPolicy(id, algorithm string, parts ...string) string {
	return `<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicyId="` + id + `" Version="1" ` +
		`RuleCombiningAlgId="urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:` + algorithm + `">` + strings.Join(parts, "") + "</Policy>"
}

func policy(algorithm string, rules ...string) string {
	return namedPolicy("p", algorithm, append([]string{"<Target/>"}, rules...)...)
}

// permitIf denies every other request, so that an error in the condition is not a separate
// kind of change.
func permitIf(condition string) string {
	return policy("deny-unless-permit", rule("Permit", conditionOf(condition)))
}

func documents(name string, texts ...string) (list []xacml.Document) {
	for _, text := range texts {
		list = append(list, xacml.Document{Name: name, Data: []byte(text)})
	}
	return list
}

func newDiff(t testing.TB, before, after string, limit int) *Diff {
	t.Helper()
	d, err := New(documents("old.xml", before), documents("new.xml", after), Options{Limit: limit})
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func mustSearch(t testing.TB, d *Diff) *Report {
	t.Helper()
	report, err := d.Search(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return report
}

// summary has a line for each example and each gap.
func summary(r *Report) string {
	var lines []string
	for _, g := range r.Groups {
		for _, e := range g.Examples {
			lines = append(lines, fmt.Sprintf("%v>%v %s", g.Before, g.After, strings.ReplaceAll(requestText(e.Attributes), "subject.", "")))
		}
	}
	for _, g := range r.Gaps {
		lines = append(lines, fmt.Sprintf("%v>%v? %s:%d %s", g.Change.Before, g.Change.After, g.Position.File, g.Position.Line, g.Reason))
	}
	if r.Equivalent {
		lines = append(lines, "equivalent")
	}
	return strings.Join(lines, "\n")
}
