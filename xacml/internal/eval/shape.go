package eval

import (
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// A Shape is what an expression consists of, for explaining and checking it. One
// that is always Indeterminate has the zero Shape.
type Shape struct {
	IsConstant bool
	Constant   value.Bag
	// Attribute is set for a designator. Within an engine, equal ones are identical.
	Attribute *status.Designator
	Required  bool
	Selector  *Selector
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
		return Shape{IsConstant: true, Constant: x.bag}
	case *designator:
		return Shape{Attribute: x.missing.Missing, Required: x.required, Type: x.dataType}
	case *Selector:
		return Shape{Selector: x, Required: x.MustBePresent, Type: x.DataType.Type}
	case *requestSelector:
		return ShapeOf(x.inRequest)
	case *memo:
		return ShapeOf(x.Expr)
	case *soleValue:
		return applied(x.function, x.designator)
	case *call:
		return applied(x.function, x.args...)
	case *logic:
		return applied(x.function, x.args...)
	case *test:
		return applied(x.function, x.a, x.b)
	case *Match:
		return applied(x.function, &constant{x.literal[:]}, x.source)
	}
	return Shape{}
}

// eval lets a Match be looked at like any expression.
func (m *Match) eval(e *Evaluator) (value.Bag, *status.Status) {
	e.Charge(1)
	matches, failure := e.matchByCall(m)
	if failure != nil {
		return nil, failure
	}
	return function.Bool(matches), nil
}

// A Span is the positions in a Target from Start up to End.
type Span struct{ Start, End int }

// AnyOfs returns the AllOfs of each AnyOf.
func (t Target) AnyOfs() (anyOfs [][]Span) {
	for i := int32(0); int(i) < len(t); {
		var allOfs []Span
		for end := t[i].anyOfEnd; i < end; i = t[i].allOfEnd {
			allOfs = append(allOfs, Span{int(i), int(t[i].allOfEnd)})
		}
		anyOfs = append(anyOfs, allOfs)
	}
	return anyOfs
}

// At returns the Match at a position, in document order.
func (t Target) At(i int) Expr { return t[i].Match }

// IsBroken reports whether n stands for a reference that resolves to nothing.
func (n *Node) IsBroken() bool { return n.Policy == nil && n.Effect.IsIndeterminate() }
