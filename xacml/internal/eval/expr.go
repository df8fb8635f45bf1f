package eval

import (
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// An Expr is a compiled expression. A single value is a bag of one.
type Expr interface {
	eval(e *Evaluator) (value.Bag, *status.Status)
}

// A constant is a literal, or the result of a call on literals.
type constant value.Bag

func (c *constant) eval(*Evaluator) (value.Bag, *status.Status) { return value.Bag(*c), nil }

// A failed expression is always Indeterminate.
type failed struct{ cause *status.Status }

func (f *failed) eval(*Evaluator) (value.Bag, *status.Status) { return nil, f.cause }

// Failed returns an expression that is always Indeterminate.
func Failed(cause *status.Status) Expr { return &failed{cause} }

// A designator is an AttributeDesignator.
type designator struct {
	*attribute
	required bool
}

func (d *designator) eval(e *Evaluator) (value.Bag, *status.Status) {
	bag := e.values(d.attribute)
	if len(bag) == 0 && d.required {
		return nil, d.missing
	}
	return bag, nil
}

// A oneAndOnly is type-one-and-only of a designator: the commonest call, and the
// commonest cause of an Indeterminate, so its messages name the attribute.
type oneAndOnly struct {
	*attribute
	none, several *status.Status
	function      *function.Function
	designator    *designator
}

func (s *oneAndOnly) eval(e *Evaluator) (value.Bag, *status.Status) {
	switch bag := e.values(s.attribute); len(bag) {
	case 1:
		return bag, nil
	case 0:
		return nil, s.none
	}
	return nil, s.several
}

// A memo is evaluated at most once in a decision.
type memo struct {
	slot slotID
	Expr
}

func (m *memo) eval(e *Evaluator) (value.Bag, *status.Status) {
	if s := e.slots.get(m.slot); s != nil {
		return s.bag, s.failure
	}
	e.Charge(8)
	bag, failure := m.Expr.eval(e)
	e.slots.put(slot{m.slot, bag, failure})
	return bag, failure
}

// A call is an Apply that evaluates all its arguments.
type call struct {
	function *function.Function
	args     []Expr
}

func (c *call) eval(e *Evaluator) (result value.Bag, failure *status.Status) {
	args := e.PushArgs(len(c.args))
	for i := range args {
		if args[i], failure = c.args[i].eval(e); failure != nil {
			break
		}
	}
	if failure == nil {
		result, failure = e.Call(c.function, args)
	} else {
		e.Charge(len(args))
	}
	e.PopArgs(args)
	return result, failure
}

// A test is an Apply of a function that has a Test.
type test struct {
	holds    func(a, b *value.Value) bool
	a, b     Expr
	function *function.Function
}

func (t *test) eval(e *Evaluator) (value.Bag, *status.Status) {
	a, failure := t.a.eval(e)
	if failure != nil {
		return nil, failure
	}
	b, failure := t.b.eval(e)
	if failure != nil {
		return nil, failure
	}
	return function.Bool(e.Test(t.holds, &a[0], &b[0])), nil
}

// A logic is an Apply of and, or or n-of, which evaluates its arguments lazily.
type logic struct {
	form     function.Form
	args     []Expr
	function *function.Function
}

func (l *logic) eval(e *Evaluator) (value.Bag, *status.Status) {
	return function.Logic(l.form, len(l.args), func(i int) (value.Bag, *status.Status) {
		e.Charge(1)
		return l.args[i].eval(e)
	})
}
