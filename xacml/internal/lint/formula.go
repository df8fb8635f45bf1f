package lint

import (
	"slices"

	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/outline"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// A formula is a Target and a Condition in one, in the form of a Target: it is true
// if each clause has an alternative whose tests are all true. No test is a constant.
type (
	formula     []clause
	clause      []alternative
	alternative []expr
)

func formulaOf(n *eval.Node, place *outline.Part) (f formula) {
	for _, anyOf := range n.Target.AnyOfs() {
		c := make(clause, len(anyOf))
		for i, allOf := range anyOf {
			for j := allOf.Start; j < allOf.End; j++ {
				c[i] = append(c[i], newExpr(n.Target.At(j), place.Matches[j]))
			}
		}
		f = append(f, c)
	}
	if n.Condition == nil {
		return f
	}
	room := flattener(maxFlattened)
	for _, conjunct := range room.flatten(newExpr(n.Condition, place.Condition), function.And) {
		if c := room.clause(conjunct); !slices.ContainsFunc(c, func(a alternative) bool { return len(a) == 0 }) {
			f = append(f, c)
		}
	}
	return f
}

// A flattener is the number of arguments that may yet be taken out of a Condition's
// "and"s and "or"s. Variables can make them exponentially many.
type flattener int

const maxFlattened = 256

func (room *flattener) flatten(x expr, form function.Form) (operands []expr) {
	if x.Function == nil || x.Function.Form != form || len(x.Args) > int(*room) {
		return []expr{x}
	}
	*room -= flattener(len(x.Args))
	for _, arg := range x.args() {
		operands = append(operands, room.flatten(arg, form)...)
	}
	return operands
}

func (room *flattener) clause(x expr) (c clause) {
	for _, disjunct := range room.flatten(x, function.Or) {
		tests := room.flatten(disjunct, function.And)
		if !slices.ContainsFunc(tests, func(x expr) bool { return x.IsConstant && !x.Constant[0].Bool() }) {
			c = append(c, slices.DeleteFunc(tests, func(x expr) bool { return x.IsConstant }))
		}
	}
	return c
}

// mandatory returns the tests that have no alternative.
func (f formula) mandatory() (tests []expr) {
	for _, c := range f {
		if len(c) == 1 {
			tests = append(tests, c[0]...)
		}
	}
	return tests
}

// A comparison says that some value of an attribute equals a literal, or starts with it.
type comparison struct {
	form      function.Form
	literal   *value.Value
	attribute *status.Designator
}

func (x expr) comparison() (c comparison, found bool) {
	switch {
	case x.isMatch():
		c.form = x.Function.Form
	case x.calls("-is-in"):
		c.form = function.Equality
	case x.calls(":any-of"):
		c.form = x.Function.Inner.Form
	}
	if c.form != function.Equality && c.form != function.StartsWith {
		return c, false
	}
	literal, source := eval.ShapeOf(x.Args[0]), eval.ShapeOf(x.Args[1])
	if len(literal.Constant) != 1 || source.Attribute == nil {
		return c, false
	}
	return comparison{c.form, &literal.Constant[0], source.Attribute}, true
}
