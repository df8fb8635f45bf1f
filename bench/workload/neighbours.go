package workload

import (
	"fmt"

	"github.com/trucon/trucon/xacml"
)

// The policies in this file are for package neighbour.

var (
	sessionSeconds = attribute{xacml.Environment, "urn:trucon:session:seconds", "integer"}
	sessionCount   = attribute{xacml.Resource, "urn:trucon:session:count", "integer"}
)

func permitIf(id, condition string, more ...string) []byte {
	return policy(id, denyOverrides, target(), rule(1, "Permit", append([]string{element("Condition", "", condition)}, more...)...)).Data
}

// inFirstSecond reads the clock.
func inFirstSecond() string {
	return apply(v3+"all-of", function(v1+"integer-greater-than"), literal("integer", 1), sessionSeconds.designator())
}

func function(id string) string { return fmt.Sprintf("<Function FunctionId=%q/>", id) }

// PermitAll returns a policy that permits everything.
func PermitAll() []byte { return policy("all", denyOverrides, target(), rule(1, "Permit")).Data }

// Cleared returns a policy that permits a subject with a clearance of 1 to read, and to glance for one second.
func Cleared() []byte {
	cleared := clearance.equals("1")
	return policy("cleared", denyOverrides, target(),
		rule(1, "Permit", target(cleared, actionID.equals("read"))),
		rule(2, "Permit", target(cleared, actionID.equals("glance")), element("Condition", "", inFirstSecond())),
	).Data
}

// Clearance is the attribute of a subject that [Cleared] reads.
func Clearance() string { return clearance.id }

// costly compares each of the subject's "tags" with each of the object's, and is true if none is less.
func costly() string {
	return apply(v1+"not", apply(v3+"any-of-any", function(v1+"string-less-than"),
		attribute{xacml.AccessSubject, "tags", "string"}.designator(), attribute{xacml.Resource, "tags", "string"}.designator()))
}

// CostlyTicks returns a policy that reads the clock, and compares all tags from a session's second second on.
func CostlyTicks() []byte { return permitIf("costly-ticks", apply(v1+"or", inFirstSecond(), costly())) }

// CostlyStarts returns a policy that compares all tags, reads the subject's "uses", and adds to that before use.
func CostlyStarts() []byte {
	assign := func(attributes, value string) string {
		return element("AttributeAssignmentExpression", attributes, value)
	}
	count := element("ObligationExpression", ` ObligationId="urn:trucon:obligation:update" FulfillOn="Permit"`,
		assign(` AttributeId="urn:trucon:update:when"`, literal("string", "before")),
		assign(` AttributeId="urn:trucon:update:operation"`, literal("string", "add")),
		assign(fmt.Sprintf(` AttributeId="uses" Category=%q`, xacml.AccessSubject), literal("integer", 1)))
	uses := attribute{xacml.AccessSubject, "uses", "integer"}
	underLimit := apply(v1+"integer-less-than", uses.oneAndOnly(), literal("integer", 1_000_000))
	return permitIf("costly-starts", apply(v1+"and", underLimit, costly()), element("ObligationExpressions", "", count))
}

// Viewers returns a policy that permits so many sessions on an object.
func Viewers(most int) []byte {
	return permitIf("viewers", apply(v1+"integer-less-than-or-equal", sessionCount.oneAndOnly(), literal("integer", most)))
}

// ForObject returns policy n of many, which has rules for the object n, and is at least that many bytes long.
func ForObject(n, bytes int) []byte {
	children := []string{target(resourceID.equals(fmt.Sprint("object-", n)))}
	for size := 0; size < bytes; {
		next := rule(len(children), "Permit", target(subjectID.equals(fmt.Sprint("user-", len(children))), actionID.equals("read")))
		children, size = append(children, next), size+len(next)
	}
	return policy(fmt.Sprint("object-", n), denyOverrides, children...).Data
}
