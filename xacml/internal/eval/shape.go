package eval

import (
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// A Shape is what a compiled expression consists of. It serves the questions that
// range over all of a PDP's policies, for which building typed trees would take as
// long as loading. A selector has only its Type, and a failed expression nothing.
type Shape struct {
	Constant value.Bag
	// Attribute is set for a designator. Within an engine, equal ones are identical.
	Attribute *status.Designator
	// Function is set for an Apply or a Match.
	Function *function.Function
	Args     []Expr
	// Type is the data type of a designator, selector or result.
	Type value.Type
}

// ShapeOf takes an expression apart.
func ShapeOf(x Expr) Shape {
	applied := func(f *function.Function, args ...Expr) Shape {
		return Shape{Function: f, Args: args, Type: f.Result.Type}
	}
	switch x := x.(type) {
	case *constant:
		return Shape{Constant: value.Bag(*x)}
	case *designator:
		return Shape{Attribute: x.missing.Missing, Type: x.dataType}
	case *Selector:
		return Shape{Type: x.DataType.Type}
	case *requestSelector:
		return ShapeOf(x.inRequest)
	case *memo:
		return ShapeOf(x.Expr)
	case *oneAndOnly:
		return applied(x.function, x.designator)
	case *call:
		return applied(x.function, x.args...)
	case *logic:
		return applied(x.function, x.args...)
	case *test:
		return applied(x.function, x.a, x.b)
	case *Match:
		return applied(x.function, new(constant(x.literal[:])), x.source)
	}
	return Shape{}
}

// eval makes a Match an Expr, for an Inspector. A decision uses [Evaluator.match].
func (m *Match) eval(e *Evaluator) (value.Bag, *status.Status) {
	e.Charge(1)
	matches, failure := e.matchByCall(m)
	if failure != nil {
		return nil, failure
	}
	return function.Bool(matches), nil
}

// AnyOfs returns the Matches of each AllOf of each AnyOf.
func (t Target) AnyOfs() (anyOfs [][][]Expr) {
	matches := make([]Expr, len(t))
	for i := range t {
		matches[i] = t[i].Match
	}
	for i := int32(0); int(i) < len(t); {
		var allOfs [][]Expr
		for end := t[i].anyOfEnd; i < end; i = t[i].allOfEnd {
			allOfs = append(allOfs, matches[i:t[i].allOfEnd])
		}
		anyOfs = append(anyOfs, allOfs)
	}
	return anyOfs
}

// Walk calls visit once for each policy and policy set below n, parents first.
func Walk(n *Node, visit func(*Node)) { walk(n, map[*Identity]bool{}, visit) }

func walk(n *Node, seen map[*Identity]bool, visit func(*Node)) {
	for _, child := range n.Policy.Children {
		if child.Policy != nil && !seen[child.Policy.Identity] {
			seen[child.Policy.Identity] = true
			visit(child)
			walk(child, seen, visit)
		}
	}
}

// Exprs returns n's Matches, Condition and assignments, but not its children's.
func (n *Node) Exprs() (exprs []Expr) {
	for i := range n.Target {
		exprs = append(exprs, n.Target[i].Match)
	}
	if n.Condition != nil {
		exprs = append(exprs, n.Condition)
	}
	if n.Obligations == nil {
		return exprs
	}
	for _, o := range *n.Obligations {
		for _, a := range o.Assignments {
			exprs = append(exprs, a.Expr)
		}
	}
	return exprs
}
