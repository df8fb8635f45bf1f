package ucon_test

import (
	"fmt"
	"strings"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

// Helpers that write XACML for the tests.

const (
	xmlns = `xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17"`
	xsd   = "http://www.w3.org/2001/XMLSchema#"

	sub, res, env = xacml.AccessSubject, xacml.Resource, xacml.Environment

	sessionCount   = finder.SessionPrefix + "count"
	sessionBytes   = finder.SessionPrefix + "bytes"
	sessionSeconds = finder.SessionPrefix + "seconds"
)

func join(parts []string) string { return strings.Join(parts, "") }

func policy(id string, body ...string) string {
	return fmt.Sprintf(`<Policy %s PolicyId=%q Version="1" RuleCombiningAlgId="urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:deny-overrides"><Target/>%s</Policy>`, xmlns, id, join(body))
}

// referring is a PolicySet that stands for one Policy.
func referring(id, to string) string {
	return fmt.Sprintf(`<PolicySet %s PolicySetId=%q Version="1" PolicyCombiningAlgId="urn:oasis:names:tc:xacml:3.0:policy-combining-algorithm:deny-overrides"><Target/><PolicyIdReference>%s</PolicyIdReference></PolicySet>`, xmlns, id, to)
}

func rule(effect, condition string, obligations []string) string {
	body := "<Condition>" + condition + "</Condition>"
	if join(obligations) != "" {
		body += "<ObligationExpressions>" + strings.ReplaceAll(join(obligations), `FulfillOn=""`, `FulfillOn="`+effect+`"`) + "</ObligationExpressions>"
	}
	return fmt.Sprintf(`<Rule RuleId=%q Effect=%[1]q>%s</Rule>`, effect, body)
}

func permit(condition string, obligations ...string) string {
	return rule("Permit", condition, obligations)
}

func deny(condition string, obligations ...string) string {
	return rule("Deny", condition, obligations)
}

func apply(function string, args ...string) string {
	return `<Apply FunctionId="urn:oasis:names:tc:xacml:1.0:function:` + function + `">` + join(args) + `</Apply>`
}

func literal(dataType string, value any) string {
	return fmt.Sprintf(`<AttributeValue DataType=%q>%v</AttributeValue>`, xsd+dataType, value)
}

func str(text string) string { return literal("string", text) }

func integer(n int) string { return literal("integer", n) }

func bag(category, id, dataType string) string {
	return fmt.Sprintf(`<AttributeDesignator Category=%q AttributeId=%q DataType=%q MustBePresent="false"/>`, category, id, xsd+dataType)
}

var (
	always  = literal("boolean", true)
	ongoing = has(env, finder.Phase, "ongoing")
	// broken is Indeterminate.
	broken = above(sub, "absent", 0)
)

func has(category, id, text string) string {
	return apply("string-is-in", str(text), bag(category, id, "string"))
}

func hasRole(role string) string { return has(sub, xacml.Role, role) }

func doing(action string) string { return has(xacml.Action, xacml.ActionID, action) }

func number(category, id string) string {
	return apply("integer-one-and-only", bag(category, id, "integer"))
}

func above(category, id string, n int) string {
	return apply("integer-greater-than", number(category, id), integer(n))
}

func below(category, id string, n int) string {
	return apply("integer-less-than", number(category, id), integer(n))
}

func obligation(id string, assignments ...string) string {
	return `<ObligationExpression ObligationId="` + id + `" FulfillOn="">` + join(assignments) + `</ObligationExpression>`
}

func assign(category, id, expression string) string {
	if category != "" {
		category = ` Category="` + category + `"`
	}
	return `<AttributeAssignmentExpression AttributeId="` + id + `"` + category + `>` + expression + `</AttributeAssignmentExpression>`
}

// update takes the time, the operation and the unit, as far as they are given: "after add byte".
func update(how string, targets ...string) string {
	for i, word := range strings.Fields(how) {
		targets = append(targets, assign("", "urn:trucon:update:"+[]string{"when", "operation", "per"}[i], str(word)))
	}
	return obligation("urn:trucon:obligation:update", targets...)
}

// charge adds to the subject's credits.
func charge(how string, amount int) string {
	return update(how, assign(sub, "credits", integer(amount)))
}

func temporary(category, name, expression string) string {
	return obligation("urn:trucon:obligation:temporary", assign(category, finder.TemporaryPrefix+name, expression))
}

// duty is to be done once if every is empty.
func duty(name, every string) string {
	options := assign("", "urn:trucon:duty:name", str(name))
	if every != "" {
		options += assign("", "urn:trucon:duty:every", literal("dayTimeDuration", every))
	}
	return obligation("urn:trucon:obligation:duty", options)
}
