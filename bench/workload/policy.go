package workload

import (
	"fmt"
	"strings"

	"github.com/trucon/trucon/xacml"
)

const (
	namespace = "urn:oasis:names:tc:xacml:3.0:core:schema:wd-17"
	xsd       = "http://www.w3.org/2001/XMLSchema#"

	// The prefixes of function identifiers, by the version of XACML that introduced them.
	v1 = "urn:oasis:names:tc:xacml:1.0:function:"
	v2 = "urn:oasis:names:tc:xacml:2.0:function:"
	v3 = "urn:oasis:names:tc:xacml:3.0:function:"

	denyOverrides   = "urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:deny-overrides"
	firstApplicable = "urn:oasis:names:tc:xacml:1.0:rule-combining-algorithm:first-applicable"
)

var (
	subjectID  = attribute{xacml.AccessSubject, xacml.SubjectID, "string"}
	role       = attribute{xacml.AccessSubject, xacml.Role, "string"}
	clearance  = attribute{xacml.AccessSubject, "urn:example:clearance", "integer"}
	resourceID = attribute{xacml.Resource, xacml.ResourceID, "string"}
	actionID   = attribute{xacml.Action, xacml.ActionID, "string"}

	actions = []string{"read", "write", "create", "delete"}
)

// element writes an element. Its attributes are written out, with a leading space.
func element(name, attributes string, children ...string) string {
	return "<" + name + attributes + ">\n" + strings.Join(children, "\n") + "\n</" + name + ">"
}

func policy(id, algorithm string, children ...string) xacml.Document {
	attributes := fmt.Sprintf(` xmlns=%q PolicyId=%q Version="1.0" RuleCombiningAlgId=%q`, namespace, id, algorithm)
	return xacml.Document{Name: id + ".xml", Data: []byte(element("Policy", attributes, children...))}
}

func rule(number int, effect string, children ...string) string {
	return element("Rule", fmt.Sprintf(` RuleId="rule-%d" Effect=%q`, number, effect), children...)
}

func target(anyOfs ...string) string { return element("Target", "", anyOfs...) }

// anyOf matches if function holds between one of the values and a.
func (a attribute) anyOf(function string, values ...string) string {
	return element("AnyOf", "", join(values, "\n", func(v string) string {
		match := element("Match", fmt.Sprintf(" MatchId=%q", function), literal(a.dataType, v), a.designator())
		return element("AllOf", "", match)
	}))
}

func (a attribute) equals(values ...string) string {
	return a.anyOf(v1+a.dataType+"-equal", values...)
}

func (a attribute) designator() string {
	return fmt.Sprintf(`<AttributeDesignator Category=%q AttributeId=%q DataType=%q MustBePresent="false"/>`,
		a.category, a.id, xsd+a.dataType)
}

func (a attribute) oneAndOnly() string { return apply(v1+a.dataType+"-one-and-only", a.designator()) }

func apply(function string, arguments ...string) string {
	return element("Apply", fmt.Sprintf(" FunctionId=%q", function), arguments...)
}

func literal(dataType string, value any) string {
	return fmt.Sprintf("<AttributeValue DataType=%q>%v</AttributeValue>", xsd+dataType, value)
}
