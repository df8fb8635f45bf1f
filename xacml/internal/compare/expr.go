package compare

import (
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/circuit"
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/value"
)

// truth returns the value of a boolean term.
func (m *model) truth(t *term) truth {
	if t.truth == nil {
		t.truth = new(m.findTruth(t))
	}
	return *t.truth
}

func (m *model) findTruth(t *term) truth {
	switch {
	case t.kind == constant:
		return definite(circuit.True.If(t.values[0].Bool()))
	case t.kind == failure:
		return truth{}
	case t.function.Form == function.And:
		return m.all(mapped(t.args, m.truth))
	case t.function.Form == function.Or:
		return m.some(mapped(t.args, m.truth))
	case t.function.Form == function.NOf:
		return m.nOf(t)
	case check.StandardName(t.function) == "not":
		return m.truth(t.args[0]).not()
	}
	return m.indeterminateIf(m.fails(t), m.holds(t.withoutRequired))
}

// nOf follows [function.Logic].
func (m *model) nOf(t *term) truth {
	if t.args[0].kind != constant {
		return m.indeterminateIf(m.Or(m.fails(t.args[0]), m.opaque(t, isIndeterminate)), m.opaque(t.withoutRequired, isTrue))
	}
	yes, no := split(mapped(t.args[1:], m.truth))
	n, fits := t.args[0].values[0].Int()
	if !fits || n < 0 || n > int64(len(yes)) {
		return truth{}
	}
	return truth{m.AtLeast(int(n), yes), m.AtLeast(len(no)-int(n)+1, no)}
}

// holds returns the value that a call has unless it is Indeterminate.
func (m *model) holds(t *term) wire {
	if d := t.oneAndOnlyOf(); d != nil {
		isTrue := m.constant(t.typ, value.NewBoolean(true))
		equal := m.functions.Lookup(check.StandardPrefix + "1.0:function:boolean-equal")
		return m.exists(d.view, predicate{function: equal, constants: isTrue}, t.at)
	}
	if w, ok := m.comparesSize(t); ok {
		return w
	}
	relations := m.relations(t)
	if len(relations) > 0 && relations[0].isExact() {
		return m.All(mapped(relations, func(r relation) wire { return m.related(r, t.at) })...)
	}
	w := m.opaque(t, isTrue)
	if len(relations) == 1 && !relations[0].every[0] && !relations[0].every[1] {
		for _, arg := range t.args {
			if arg.kind == designator { // nothing is found in an empty bag
				w = m.And(w, m.atLeast(1, arg))
			}
		}
	}
	return w
}

// comparesSize is for a bag-size and a constant that ask for no more than whether
// there are 0, 1 or several values.
func (m *model) comparesSize(t *term) (w wire, ok bool) {
	side := slices.IndexFunc(t.args, func(arg *term) bool {
		return arg.kind == call && strings.HasSuffix(check.StandardName(arg.function), "-bag-size") && arg.args[0].kind == designator
	})
	if side < 0 || t.function.Test == nil || t.args[1-side].kind != constant {
		return w, false
	}
	bound := &t.args[1-side].values[0]
	at := func(size int64) wire {
		args := [2]*value.Value{bound, bound}
		args[side] = new(value.NewInteger(size))
		return circuit.True.If(t.function.Test(args[0], args[1]))
	}
	if n, fits := bound.Int(); !fits || n > 2 || at(2) != at(3) {
		return w, false
	}
	some, several := m.atLeast(1, t.args[side].args[0]), m.atLeast(2, t.args[side].args[0])
	return m.choose([]wire{some.Not(), m.And(some, several.Not()), several}, []wire{at(0), at(1), at(2)}), true
}

// fails returns where a term is Indeterminate.
func (m *model) fails(t *term) wire {
	if t.fails == nil {
		t.fails = new(m.findFailure(t))
	}
	return *t.fails
}

func (m *model) findFailure(t *term) wire {
	switch {
	case t.kind == failure:
		return circuit.True
	case t.kind == designator && t.required:
		return m.atLeast(1, t).Not()
	case t.kind == selector:
		return m.opaque(t, isIndeterminate)
	case t.oneAndOnlyOf() != nil:
		return m.Or(m.atLeast(1, t.oneAndOnlyOf()).Not(), m.atLeast(2, t.oneAndOnlyOf()))
	case t.kind == call && isConnective(t.function):
		return m.whereIndeterminate(m.truth(t))
	}
	fails := m.Any(mapped(t.args, m.fails)...)
	if t.kind == call && !isTotal(t) {
		fails = m.Or(fails, m.opaque(t.withoutRequired, isIndeterminate))
	}
	return fails
}

// totalFunctions end the names of those without a Test that have a value for any
// arguments. A missing name makes some proofs fail, but never makes one wrong.
var totalFunctions = []string{
	"not", "-bag", "-bag-size", "-is-in", "-at-least-one-member-of", "-subset", "-set-equals", "-intersection", "-union",
	"-equal-ignore-case", "-contains", "-normalize-space", "-normalize-to-lower-case", "rfc822Name-match", "time-in-range",
}

// isTotal reports whether a call has a value whenever its arguments have.
func isTotal(t *term) bool {
	f := t.function
	if t.function.Inner != nil {
		f = t.function.Inner
	}
	name := check.StandardName(f)
	if strings.HasSuffix(name, "-regexp-match") {
		return t.args[0].kind == constant && arePatterns(f, t.args[0].values)
	}
	return f.Test != nil || slices.ContainsFunc(totalFunctions, func(end string) bool { return strings.HasSuffix(name, end) })
}

func arePatterns(f *function.Function, constants value.Bag) bool {
	prepare(f, 0, constants)
	return !slices.ContainsFunc(constants, func(v value.Value) bool { return function.Pattern(&v) == nil })
}
