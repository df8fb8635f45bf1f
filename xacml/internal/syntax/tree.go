// Package syntax parses policy documents (§5) into a tree that mirrors the XML.
// It checks structure only; identifiers, literals and types are for the compiler.
// XACML 1.x and 2.0 are upgraded as they are read, so the tree is always 3.0's.
//
// An Offset is a byte offset in the document. The tree's strings share the
// document's memory.
package syntax

import "github.com/trucon/trucon/combining"

// A Policy is a Policy or a PolicySet.
type Policy struct {
	Offset    int
	IsSet     bool
	ID        string
	Version   string
	Algorithm Name
	Target    Target
	// Children are the *Rules of a Policy, or the *Policys and *References of a
	// PolicySet.
	Children   []Child
	Variables  []Variable
	Parameters []Parameter
	Notices    []Notice
	// Digest is the same, within one process, for policies that differ only in
	// layout, encoding, comments and descriptions.
	Digest uint64
}

// A Child is a *Rule, a *Policy or a *Reference.
type Child interface{ child() }

func (*Rule) child()      {}
func (*Policy) child()    {}
func (*Reference) child() {}

// A Name is an identifier that the compiler has to look up. Its ID is empty
// only if that has been reported.
type Name struct {
	Offset int
	ID     string
}

// A Reference is a PolicyIdReference or a PolicySetIdReference.
type Reference struct {
	Offset                                  int
	IsSet                                   bool
	ID                                      string
	Version, EarliestVersion, LatestVersion string
}

// A Rule is a Rule. Its Condition is nil if it has none.
type Rule struct {
	Offset    int
	ID        string
	Effect    combining.Decision
	Target    Target
	Condition Expr
	Notices   []Notice
}

type (
	// A Target matches if all of its AnyOfs do.
	Target []AnyOf
	// An AnyOf matches if any of its AllOfs does.
	AnyOf []AllOf
	// An AllOf matches if all of its Matches do.
	AllOf []Match
)

// A Match compares a *Literal with a *Designator or *Selector.
type Match struct {
	Function Name
	Scope    Namespaces
	Literal  Expr
	Source   Expr
}

// A Variable is a VariableDefinition.
type Variable struct {
	Name
	Expr Expr
}

// A Parameter is a CombinerParameter.
type Parameter struct {
	// About is the RuleIdRef, PolicyIdRef or PolicySetIdRef, if any.
	About    Name
	AboutSet bool
	Name     string
	Value    *Literal
}

// A Notice is an ObligationExpression or an AdviceExpression.
type Notice struct {
	Offset      int
	ID          string
	IsAdvice    bool
	Effect      combining.Decision
	Assignments []Assignment
}

// An Assignment is an AttributeAssignmentExpression.
type Assignment struct {
	ID, Category, Issuer string
	Expr                 Expr
}

// Namespaces binds the prefixes in scope. It is kept only where XPath may need it.
type Namespaces = map[string]string

// An Expr is one of the expression types below. It is nil where the document
// lacks one, which has then been reported.
type Expr interface{ Pos() int }

// At is the Offset of an expression.
type At int

// Pos returns the offset.
func (a At) Pos() int { return int(a) }

// A Literal is an AttributeValue.
type Literal struct {
	At
	DataType      Name
	Text          string
	XPathCategory string
	Scope         Namespaces
}

// A Designator is an AttributeDesignator.
type Designator struct {
	At
	Category, ID, Issuer string
	DataType             Name
	MustBePresent        bool
}

// A Selector is an AttributeSelector.
type Selector struct {
	At
	Category, ContextSelectorID string
	Path, DataType              Name
	MustBePresent               bool
	Scope                       Namespaces
}

// An Apply is an Apply.
type Apply struct {
	At
	Function Name
	Args     []Expr
	Scope    Namespaces
}

// A Function is a Function element.
type Function struct {
	At
	Name  Name
	Scope Namespaces
}

// A VariableReference is a VariableReference.
type VariableReference struct {
	At
	ID string
}
