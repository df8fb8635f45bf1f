// Package check turns a syntax tree into the typed tree, and reports all that is wrong
// with the meaning of one document. It resolves functions, data types, algorithms and
// variables, reads literals, gives each expression its type, and works out the values
// that do not depend on the request.
//
// The compiler, the linter, explanations and comparisons all work from the typed tree.
// It is immutable. Each node points to the syntax that it was made from, which has its
// span and its identifiers as they are written.
package check

import (
	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/ast"
	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/xpath"
)

// A Document is the typed tree of one file.
type Document struct {
	Syntax *ast.Document
	Root   *Policy
	File   *diagnostic.File
	// HasErrors is set if the document may not be loaded. Its tree has the same
	// structure then, but with Invalid expressions and nil algorithms in it.
	HasErrors bool
}

// A Policy is a Policy or a PolicySet.
type Policy struct {
	Syntax     *ast.Policy
	Algorithm  *Algorithm
	Parameters []combining.Parameter
	Variables  []*Variable
	Target     Target
	// Children has one element for each of Syntax.Children.
	Children    []Child
	Obligations []Obligation
}

// A Child is a *Rule, a *Policy or a *Reference.
type Child interface {
	// ID returns the RuleId, the policy's identifier, or the one that is referred to.
	ID() string
	// Offset returns where it starts in the document.
	Offset() int
}

// A Rule is a rule. Its Condition is nil if it has none, and is boolean otherwise.
type Rule struct {
	Syntax      *ast.Rule
	Effect      combining.Decision
	Target      Target
	Condition   *Expr
	Obligations []Obligation
}

// A Reference is a reference to a policy in another document. Linking resolves it.
type Reference struct{ Syntax *ast.Reference }

// ID implements [Child].
func (p *Policy) ID() string { return p.Syntax.ID.Text }

// ID implements [Child].
func (r *Rule) ID() string { return r.Syntax.ID.Text }

// ID implements [Child].
func (r *Reference) ID() string { return r.Syntax.ID.Text }

// Offset implements [Child].
func (p *Policy) Offset() int { return p.Syntax.Start }

// Offset implements [Child].
func (r *Rule) Offset() int { return r.Syntax.Start }

// Offset implements [Child].
func (r *Reference) Offset() int { return r.Syntax.Start }

type (
	// A Target is true if all of its AnyOfs are.
	Target []AnyOf
	// An AnyOf is true if any of its AllOfs is.
	AnyOf []AllOf
	// An AllOf is true if all of its expressions are. In the tree, they are Matches.
	AllOf []*Expr
)

// A Variable is a VariableDefinition.
type Variable struct {
	Syntax *ast.Variable
	Expr   *Expr
	// visited is set once the checker has begun on the definition.
	visited bool
}

// An Obligation is an ObligationExpression or an AdviceExpression.
type Obligation struct {
	Syntax      *ast.Obligation
	Assignments []Assignment
}

// An Assignment is an AttributeAssignmentExpression.
type Assignment struct {
	Syntax *ast.Assignment
	Expr   *Expr
}

// A Kind is a kind of expression.
type Kind uint8

// The kinds of expression.
const (
	// Invalid is an expression whose fault has been reported. The expressions around
	// it are Invalid too, without another report.
	Invalid Kind = iota
	Literal
	Designator
	Selector
	Apply
	// Match has two Args: a Literal, and a Designator or Selector.
	Match
	VariableReference
	// FunctionName is a Function element. It has no type, and occurs only as the
	// definition of a variable: a call has its Function element in Function.Inner.
	FunctionName
)

// An Expr is an expression or a Match.
type Expr struct {
	Kind Kind
	// MustBePresent is that of a Designator or Selector.
	MustBePresent bool
	// callDepth is how deep its calls nest, with those in its variables, and
	// variableDepth is the longest chain of variables that it refers to.
	callDepth, variableDepth int16

	// Syntax is nil for an expression that the document lacks.
	Syntax ast.Expr
	Type   function.Type

	// Value is set if the expression has the same value for every request. Within a
	// document, equal literals have the same pointer, and so do equal short calls.
	Value *value.Bag
	// Prepared is set on a constant argument that its function has worked on in
	// advance. It is Value with, for example, compiled patterns attached.
	Prepared *value.Bag
	// Failure is set if the expression is Indeterminate for every request.
	Failure *status.Status

	Attribute *Attribute // of a Designator
	Path      *Path      // of a Selector, unless it has a Failure
	Variable  *Variable  // of a VariableReference

	// Function is that of an Apply, Match or FunctionName. A higher-order function has
	// been bound to its Function element, which is therefore not among the Args.
	Function *function.Function
	Args     []*Expr
	// XPathScope is set if the Function takes strings that are XPath expressions.
	XPathScope *XPathScope
}

// An Attribute is a named attribute (§7.3.4). Within a document, designators of the
// same attribute have the same pointer.
type Attribute struct {
	status.Designator
	Type value.Type
}

// A Path is what an AttributeSelector selects.
type Path struct {
	Category   string
	Text       string
	Namespaces map[string]string
	XPath      *xpath.Expr
	DataType   value.Syntax
	// Context is the attribute that the ContextSelectorId names, or nil.
	Context *Attribute
}

// An XPathScope is what the strings of a deprecated XPath function are read with (A.4).
type XPathScope struct {
	Namespaces map[string]string
	Category   string
}

// Offset returns where messages about x point: its start, or the MatchId of a Match.
func (x *Expr) Offset() int {
	if match, ok := x.Syntax.(*ast.Match); ok {
		return match.Function.Anchor
	}
	return x.Syntax.Range().Start
}

// Resolve returns the expression that x stands for, through any variables.
func (x *Expr) Resolve() *Expr {
	for x.Kind == VariableReference {
		x = x.Variable.Expr
	}
	return x
}

// Constant returns x's values, or nil if they depend on the request.
func (x *Expr) Constant() value.Bag {
	if x.Value == nil {
		return nil
	}
	return *x.Value
}

// IsFolded reports whether x's outcome, a value or a failure, is known at load.
func (x *Expr) IsFolded() bool { return x.Value != nil || x.Failure != nil }

// IsCall reports whether x is an Apply or a Match that is left to decision time.
func (x *Expr) IsCall() bool { return (x.Kind == Apply || x.Kind == Match) && !x.IsFolded() }

// Operands returns the resolved arguments that a decision evaluates for x. There are
// none unless x [Expr.IsCall].
func (x *Expr) Operands() []*Expr {
	if !x.IsCall() {
		return nil
	}
	operands := make([]*Expr, len(x.Args))
	for i, arg := range x.Args {
		operands[i] = arg.Resolve()
	}
	return operands
}
