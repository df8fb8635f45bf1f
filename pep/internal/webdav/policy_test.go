package webdav_test

import (
	"fmt"
	"strings"

	"github.com/trucon/trucon/xacml"
)

// Helpers that write XACML for the tests.

const (
	xsd           = "http://www.w3.org/2001/XMLSchema#"
	sub, res, env = xacml.AccessSubject, xacml.Resource, xacml.Environment
)

// base permits staff all but the files whose level is above their clearance.
var base = policy("base",
	rule("Permit", is(sub, xacml.Role, "staff")),
	rule("Deny", anyOf("integer-less-than", apply("integer-one-and-only", bag(sub, "clearance", "integer")), bag(res, "level", "integer"))),
)

func policy(id string, rules ...string) string {
	return fmt.Sprintf(`<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicyId=%q Version="1" `+
		`RuleCombiningAlgId="urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:deny-overrides"><Target/>%s</Policy>`, id, strings.Join(rules, ""))
}

func rule(effect, condition string, obligations ...string) string {
	body := "<Condition>" + condition + "</Condition>"
	if len(obligations) > 0 {
		body += "<ObligationExpressions>" + strings.Join(obligations, "") + "</ObligationExpressions>"
	}
	return fmt.Sprintf(`<Rule RuleId=%q Effect=%[1]q>%s</Rule>`, effect, body)
}

func apply(function string, args ...string) string {
	return `<Apply FunctionId="urn:oasis:names:tc:xacml:1.0:function:` + function + `">` + strings.Join(args, "") + `</Apply>`
}

func anyOf(function, value, bag string) string {
	return `<Apply FunctionId="urn:oasis:names:tc:xacml:3.0:function:any-of"><Function FunctionId="urn:oasis:names:tc:xacml:1.0:function:` +
		function + `"/>` + value + bag + `</Apply>`
}

func literal(dataType string, value any) string {
	return fmt.Sprintf(`<AttributeValue DataType=%q>%v</AttributeValue>`, xsd+dataType, value)
}

func bag(category, id, dataType string) string {
	return fmt.Sprintf(`<AttributeDesignator Category=%q AttributeId=%q DataType=%q MustBePresent="false"/>`, category, id, xsd+dataType)
}

func is(category, id, text string) string {
	return apply("string-is-in", literal("string", text), bag(category, id, "string"))
}

func above(category, id string, n int) string {
	return anyOf("integer-less-than", literal("integer", n), bag(category, id, "integer"))
}

func doing(action string) string { return is(xacml.Action, xacml.ActionID, action) }

var beforeUse = is(env, "urn:trucon:phase", "pre")

func obligation(id string, assignments ...string) string {
	return `<ObligationExpression ObligationId="` + id + `" FulfillOn="Permit">` + strings.Join(assignments, "") + `</ObligationExpression>`
}

func option(id, text string) string {
	return `<AttributeAssignmentExpression AttributeId="` + id + `">` + literal("string", text) + `</AttributeAssignmentExpression>`
}

// add is an update of an integer.
func add(when, per, category, id string, amount int) string {
	return obligation("urn:trucon:obligation:update",
		option("urn:trucon:update:when", when), option("urn:trucon:update:operation", "add"), option("urn:trucon:update:per", per),
		fmt.Sprintf(`<AttributeAssignmentExpression AttributeId=%q Category=%q>%s</AttributeAssignmentExpression>`, id, category, literal("integer", amount)))
}

// priced makes each use that meets a condition cost a credit.
func priced(condition string) []string {
	due := apply("and", beforeUse, condition)
	return []string{rule("Permit", due, add("before", "use", sub, "credits", -1)), rule("Deny", apply("and", due, apply("not", above(sub, "credits", 0))))}
}
