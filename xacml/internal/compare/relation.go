package compare

import (
	"strings"

	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/value"
)

// A relation is the form that Matches, comparisons, set functions and higher-order
// functions have in common: for some or every value of one argument, a function
// holds with some or every value of the other.
type relation struct {
	function *function.Function
	args     [2]*term
	every    [2]bool
	// outer is the argument whose quantifier comes first.
	outer int
}

// relations returns those that a call is the conjunction of, if any (A.3.10 to A.3.12).
func (m *model) relations(t *term) []relation {
	if len(t.args) != 2 {
		return nil
	}
	r, name := relation{function: t.function, args: [2]*term(t.args)}, check.StandardName(t.function)
	if t.function.Inner != nil {
		r.function = t.function.Inner
		switch name {
		case "any-of", "any-of-any":
		case "all-of", "all-of-all":
			r.every = [2]bool{true, true}
		case "all-of-any":
			r.every[0] = true
		case "any-of-all":
			r.every[1], r.outer = true, 1
		default:
			return nil
		}
		return []relation{r}
	}
	if t.function.Test != nil {
		return []relation{r}
	}
	for _, set := range []struct {
		name    string
		subsets int
	}{{"-is-in", 0}, {"-at-least-one-member-of", 0}, {"-subset", 1}, {"-set-equals", 2}} {
		if stem, found := strings.CutSuffix(t.function.ID, set.name); found && name != "" {
			r.function, r.every[0] = m.functions.Lookup(stem+"-equal"), set.subsets > 0
			converse := relation{function: r.function, args: r.args, every: [2]bool{false, true}, outer: 1}
			return []relation{r, converse}[:max(1, set.subsets)]
		}
	}
	return nil
}

// variable returns the position of the argument that is not constant.
func (r relation) variable() int {
	if r.args[0].kind == constant {
		return 1
	}
	return 0
}

// designator returns what that argument reads, if it does no more than that.
func (r relation) designator() *term {
	t := r.args[r.variable()]
	if t.kind == designator {
		return t
	}
	return t.oneAndOnlyOf()
}

// isExact reports whether r compares an attribute with constants, each of which
// admits one span of its values.
func (r relation) isExact() bool {
	d, constants := r.designator(), r.args[1-r.variable()]
	if d == nil || constants.kind != constant || d.typ.Kind == value.Extension {
		return false
	}
	return r.function.Form == function.Equality || r.function.Form == function.StartsWith && r.variable() == 1 ||
		check.Ordering(r.function) != 0
}

// related returns the value of an exact relation.
func (m *model) related(r relation, at location) wire {
	side := r.variable()
	constants := r.args[1-side]
	over := func(p predicate) wire {
		p.function, p.constantFirst, p.negated = r.function, side == 1, r.every[side]
		return m.exists(r.designator().view, p, at).If(!p.negated)
	}
	if len(constants.values) != 1 && (r.outer == side || r.every[0] == r.every[1]) {
		return over(predicate{constants: constants, every: r.every[1-side]})
	}
	wires := mapped(constants.values, func(v value.Value) wire {
		return over(predicate{constants: m.constant(function.Type{Type: constants.typ.Type}, v)})
	})
	if r.every[1-side] {
		return m.All(wires...)
	}
	return m.Any(wires...)
}

// A predicate holds for a value if a function does with some or every one of
// some constants, or the opposite of that.
type predicate struct {
	function                      *function.Function
	constants                     *term
	constantFirst, every, negated bool
}

func (p predicate) holds(v value.Value) bool {
	for i := range p.constants.values {
		a, b := &v, &p.constants.values[i]
		if p.constantFirst {
			a, b = b, a
		}
		if p.function.Test(a, b) != p.every {
			return p.every == p.negated
		}
	}
	return p.every != p.negated
}
