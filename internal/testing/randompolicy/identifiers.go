package randompolicy

import "strings"

const urn = "urn:oasis:names:tc:xacml:"

// A Type is a data type, by its short name.
type Type string

// The data types in use. Most have different literals for one value.
const (
	String          Type = "string"
	Boolean         Type = "boolean"
	Integer         Type = "integer"
	Double          Type = "double"
	AnyURI          Type = "anyURI"
	HexBinary       Type = "hexBinary"
	DateTime        Type = "dateTime"
	DayTimeDuration Type = "dayTimeDuration"
	RFC822Name      Type = "rfc822Name"
)

// ID returns t's identifier (B.3).
func (t Type) ID() string {
	if t == RFC822Name {
		return urn + "1.0:data-type:rfc822Name"
	}
	return "http://www.w3.org/2001/XMLSchema#" + string(t)
}

func (t Type) function(operation string) Function { return Function(string(t) + "-" + operation) }

// A Function is a function, by the last part of its identifier. As an Expr, it
// is a Function element.
type Function string

// ID returns f's identifier (§10.2.8).
func (f Function) ID() string {
	version := "1.0"
	switch f {
	case "string-concatenate", "anyURI-regexp-match":
		version = "2.0"
	case "any-of", "all-of", "any-of-any", "map", "integer-from-string",
		"string-starts-with", "anyURI-starts-with", "string-ends-with", "string-contains":
		version = "3.0"
	}
	if strings.HasPrefix(string(f), string(DayTimeDuration)) {
		version = "3.0"
	}
	return urn + version + ":function:" + string(f)
}

// algorithm returns the identifier of a combining algorithm for so many children.
func (g *Generator) algorithm(ofPolicies bool, children int) string {
	names := []string{
		"3.0:deny-overrides", "3.0:ordered-deny-overrides", "3.0:permit-overrides", "3.0:ordered-permit-overrides",
		"1.0:first-applicable",
	}
	names = append(names, names...) // the others hide more of what their children give
	names = append(names, "3.0:deny-unless-permit", "3.0:permit-unless-deny")
	if g.has(LegacyAlgorithms) {
		names = append(names, oneOf(g, "1.0:deny-overrides", "1.1:ordered-deny-overrides"), oneOf(g, "1.0:permit-overrides", "1.1:ordered-permit-overrides"))
	}
	kind := "rule"
	if ofPolicies {
		kind, names = "policy", append(names, "1.0:only-one-applicable", "1.0:only-one-applicable")
	}
	name := oneOf(g, names...)
	if ofPolicies && g.has(OnPermitApplySecond) && (g.chance(0.04) || (children == 2 || children == 3) && g.chance(0.2)) {
		name = "3.0:on-permit-apply-second"
	}
	return urn + strings.Replace(name, ":", ":"+kind+"-combining-algorithm:", 1)
}
