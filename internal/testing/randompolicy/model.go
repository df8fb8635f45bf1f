package randompolicy

import (
	"strings"
)

// A Store is all the policies of one PDP.
type Store struct {
	// Roots are combined by the policy-combining algorithm Combine (§7.17).
	Roots   []*Policy
	Combine string
	// Referenced are the documents that references may resolve to. Each refers
	// only to those before it.
	Referenced []*Policy
}

// A Policy is a Policy or a PolicySet. Its ID is unique in its Store.
type Policy struct {
	IsSet     bool
	ID        string
	Version   string
	Algorithm string
	Target    Target
	Variables []*Variable // of a Policy
	Rules     []Rule      // of a Policy
	Members   []Member    // of a PolicySet
	ObligationsAndAdvice
}

// A Member is a child of a PolicySet.
type Member struct {
	// Policy is nil for a reference that resolves to nothing.
	Policy      *Policy
	ByReference bool
}

// A Rule is a Rule element. Its Condition may be nil.
type Rule struct {
	ID        string
	Effect    Effect
	Target    Target
	Condition Expr
	ObligationsAndAdvice
}

// An Effect is Permit or Deny.
type Effect string

// The effects.
const (
	Permit Effect = "Permit"
	Deny   Effect = "Deny"
)

// ObligationsAndAdvice holds the obligation and advice expressions of a rule or policy.
type ObligationsAndAdvice struct{ Obligations, Advice []ObligationOrAdvice }

// An ObligationOrAdvice is an ObligationExpression or an AdviceExpression.
type ObligationOrAdvice struct {
	ID          string
	Effect      Effect
	Assignments []Assignment
}

// An Assignment is an AttributeAssignmentExpression.
type Assignment struct {
	ID, Category, Issuer string
	Expr                 Expr
}

type (
	// A Target is a conjunction.
	Target []AnyOf
	// An AnyOf is a disjunction.
	AnyOf []AllOf
	// An AllOf is a conjunction.
	AllOf []Match
)

// A Match is a Match element.
type Match struct {
	Function   Function
	Value      Value
	Designator Designator
}

// An Expr is a Value, a Designator, an Apply, a Function or a *Variable.
type Expr interface{ writeXML(*xmlWriter) }

// A Value is an AttributeValue. Different literals may mean the same value.
type Value struct {
	Type    Type
	Literal string
}

// A Designator is an AttributeDesignator.
type Designator struct {
	Name
	MustBePresent bool
}

// A Name is a named attribute (§7.3.4). An empty Issuer matches any.
type Name struct {
	Category, ID string
	Type         Type
	Issuer       string
}

// An Apply is an Apply element.
type Apply struct {
	Function Function
	Args     []Expr
}

// A Variable is a VariableDefinition and, as an Expr, a reference to it.
type Variable struct {
	ID   string
	Expr Expr
}

// A Request asks for one decision.
type Request struct {
	ReturnPolicyIDList bool
	Categories         []Category
	// Supplied is what an attribute source knows. It is no part of the document.
	Supplied []Category
}

// A Category is an Attributes element.
type Category struct {
	ID         string
	Attributes []Attribute
}

// An Attribute is an Attribute element, with at least one value, all of one type.
type Attribute struct {
	ID, Issuer string
	Values     []Value
}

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
