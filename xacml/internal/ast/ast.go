// Package ast is the syntax tree of a policy document (§5), whatever syntax it was
// written in. A reader such as package xmlpolicy builds it, and package check
// resolves its identifiers, literals and types.
//
// The tree always has the structure of XACML 3.0: a reader upgrades older
// documents. Its strings may share the memory of the document's text.
package ast

import "github.com/trucon/trucon/combining"

// A Span is the byte offsets of a part of the document's text, without End. The
// zero Span is that of a part that the document leaves out.
type Span struct{ Start, End int }

// Range returns s. Every node has this method, by embedding its Span.
func (s Span) Range() Span { return s }

// A Name is an identifier or another short text, without the white space around it.
// The Text of a required Name is empty only if the reader has reported that.
type Name struct {
	// Span is that of the text as it is written, without quotes.
	Span
	// Anchor is the offset that a diagnostic about the Name points at. In XML that is
	// the attribute's name, or the element if the attribute is absent.
	Anchor int
	Text   string
}

// A Document is one file.
type Document struct {
	Root *Policy
	// IsLegacy is set if it is written in XACML 1.x or 2.0.
	IsLegacy bool
	// Comments are in document order. A reader collects them only on request.
	Comments []Comment
}

// A Comment is a comment in the document.
type Comment struct {
	Span
	// Text is without the comment's delimiters.
	Text string
	// Subject is the construct that directly follows the comment within the same
	// parent, or the zero Span if there is none.
	Subject Span
}

// A Policy is a Policy or a PolicySet.
type Policy struct {
	Span
	IsSet                  bool
	ID, Version, Algorithm Name
	Description            string
	Target                 Target
	// Children are the rules of a Policy, or the policies and references of a PolicySet.
	Children    []Child
	Variables   []Variable
	Parameters  []Parameter
	Obligations []Obligation
	// Digest is the same, within one process, for policies that differ only in
	// layout, encoding, comments and descriptions.
	Digest uint64
}

// A Child is a *Rule, a *Policy or a *Reference.
type Child interface {
	Range() Span
	child()
}

func (*Rule) child()      {}
func (*Policy) child()    {}
func (*Reference) child() {}

// A Reference is a PolicyIdReference or a PolicySetIdReference. Its versions are
// patterns (§5.13), and are empty where it has none.
type Reference struct {
	Span
	IsSet                                   bool
	ID                                      Name
	Version, EarliestVersion, LatestVersion Name
}

// A Rule is a rule. Its Condition is nil if it has none.
type Rule struct {
	Span
	ID          Name
	Effect      combining.Decision
	Description string
	Target      Target
	Condition   Expr
	Obligations []Obligation
}

// A Target matches if all of its AnyOfs do.
type Target struct {
	Span
	AnyOfs []AnyOf
}

// An AnyOf matches if any of its AllOfs does.
type AnyOf struct {
	Span
	AllOfs []AllOf
}

// An AllOf matches if all of its Matches do.
type AllOf struct {
	Span
	Matches []Match
}

// A Variable is a VariableDefinition.
type Variable struct {
	Span
	ID   Name
	Expr Expr
}

// A Parameter is a CombinerParameter.
type Parameter struct {
	Span
	// Child is the RuleIdRef, PolicyIdRef or PolicySetIdRef, if there is one.
	Child      Name
	ChildIsSet bool
	Name       Name
	Value      *Literal
}

// An Obligation is an ObligationExpression or, if IsAdvice is set, an AdviceExpression.
type Obligation struct {
	Span
	ID          Name
	IsAdvice    bool
	Effect      combining.Decision
	Assignments []Assignment
}

// An Assignment is an AttributeAssignmentExpression.
type Assignment struct {
	Span
	ID, Category, Issuer Name
	Expr                 Expr
}

// Namespaces maps the prefixes in scope to their URIs. A node has them only where
// XPath may need them.
type Namespaces = map[string]string

// An Expr is a pointer to one of the types below. It is nil where the document lacks
// a required expression, which the reader has then reported.
type Expr interface {
	Range() Span
	expr()
}

func (*Literal) expr()           {}
func (*Designator) expr()        {}
func (*Selector) expr()          {}
func (*Apply) expr()             {}
func (*Match) expr()             {}
func (*Function) expr()          {}
func (*VariableReference) expr() {}

// A Literal is an AttributeValue. The Text of a string keeps its white space, and that
// of a data type with elements is an XML document.
type Literal struct {
	Span
	DataType      Name
	Text          string
	XPathCategory Name
	Namespaces    Namespaces
}

// A Designator is an AttributeDesignator. Its Issuer keeps its white space.
type Designator struct {
	Span
	Category, ID, DataType, Issuer Name
	MustBePresent                  bool
}

// A Selector is an AttributeSelector.
type Selector struct {
	Span
	Category, ContextSelectorID, Path, DataType Name
	MustBePresent                               bool
	Namespaces                                  Namespaces
}

// An Apply is a call of a function.
type Apply struct {
	Span
	Function    Name
	Description string
	Args        []Expr
	Namespaces  Namespaces
}

// A Match compares a *Literal with the values of a *Designator or a *Selector. It
// occurs only in a Target.
type Match struct {
	Span
	Function        Name
	Literal, Source Expr
	Namespaces      Namespaces
}

// A Function names a function as the argument of a higher-order one.
type Function struct {
	Span
	ID         Name
	Namespaces Namespaces
}

// A VariableReference stands for the expression of a Variable in the same policy.
type VariableReference struct {
	Span
	ID Name
}
