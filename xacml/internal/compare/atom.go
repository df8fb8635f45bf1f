package compare

import (
	"slices"
	"time"

	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/circuit"
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/value"
)

// An atom is a fact about a request, and an input of the circuit.
type atom struct {
	atomKey
	wire
	at location
}

type atomKey struct {
	fact fact
	// term is a designator, unless the atom is opaque.
	term      *term
	predicate predicate // for hasMatch
}

type fact uint8

const (
	hasValue fact = iota
	hasSeveral
	hasMatch
	// The rest are opaque: the circuit leaves them free.
	isTrue
	isIndeterminate
	// isObservable says that the Result shows how often an obligation is given.
	isObservable
)

func (a *atom) isOpaque() bool { return a.fact >= isTrue }

func (m *model) atom(key atomKey, at location) wire {
	a := m.atomByKey[key]
	if a == nil {
		a = &atom{key, m.Input(), at}
		m.atoms = append(m.atoms, a)
		m.atomByKey[key], m.atomByWire[a.wire] = a, a
	}
	return a.wire
}

// atLeast is true if a designator's bag has n values or more, for n of 1 or 2.
func (m *model) atLeast(n int, d *term) wire {
	return m.atom(atomKey{fact: hasValue + fact(n-1), term: d.withoutRequired}, d.at)
}

// exists is true if a predicate holds for some value of a bag.
func (m *model) exists(v view, p predicate, at location) wire {
	if p.function.Form == function.Equality {
		p.constantFirst = false
	}
	return m.atom(atomKey{hasMatch, m.designator(v, false, at), p}, at)
}

func (m *model) opaque(t *term, f fact) wire { return m.atom(atomKey{fact: f, term: t}, t.at) }

// test reports whether an atom is true for the current request.
func (e *evaluator) atomHolds(a *atom) bool {
	if a.fact == isObservable { // only the Judge can tell
		return true
	}
	r := e.evaluate(a.term)
	e.steps += stepsPerTerm
	switch a.fact {
	case hasValue:
		return len(r.values) > 0
	case hasSeveral:
		return len(r.values) > 1
	case hasMatch:
		e.steps += len(r.values) * len(a.predicate.constants.values)
		return slices.ContainsFunc(r.values, a.predicate.holds)
	case isTrue:
		return r.isTrue()
	}
	return r.failed
}

// describe names what an atom is about. If that holds a selector or an impure call,
// which the search cannot control, it names that.
func (a *atom) describe() (what string, at location) {
	t := a.term
	for _, part := range t.parts() {
		if part.kind == selector || part.kind == call && part.function.Impure {
			t = part
		}
	}
	switch {
	case t.kind == designator:
		return "the attribute " + source.Quote(t.view.id), a.at
	case t.kind != call:
		return t.label, t.at
	case t.function.Inner != nil:
		return "this " + t.function.Inner.Name(), t.at
	}
	return "this " + t.function.Name(), t.at
}

// defineAtoms adds the constraints between the atoms, once all are known.
func (m *model) defineAtoms() {
	byAttribute := map[*attribute][]*atom{}
	for _, a := range m.atoms {
		if !a.isOpaque() {
			byAttribute[a.term.view.attribute] = append(byAttribute[a.term.view.attribute], a)
		}
	}
	for _, a := range m.attributes {
		m.defineBags(a, byAttribute[a])
	}
	m.defineTimeRanges()
}

// maxTimeRanges is how many ranges of one time are related to one another.
const maxTimeRanges = 200

// defineTimeRanges relates the calls of time-in-range that test one time against
// constant bounds. A range may wrap around midnight, so they have no place among the classes.
// Bounds with a time zone look at the time in UTC, and those without at the local one.
func (m *model) defineTimeRanges() {
	// Ranges with one rangeKey can be compared.
	type rangeKey struct {
		time  *term
		zoned bool
	}
	var keys []rangeKey
	ranges := map[rangeKey][]*atom{}
	for _, a := range m.atoms {
		if a.fact != isTrue || a.term.kind != call || check.StandardName(a.term.function) != "time-in-range" {
			continue
		}
		from, to := a.term.args[1], a.term.args[2]
		if from.kind != constant || to.kind != constant || from.values[0].HasZone() != to.values[0].HasZone() {
			continue
		}
		d := rangeKey{a.term.args[0], from.values[0].HasZone()}
		if ranges[d] == nil {
			keys = append(keys, d)
		}
		ranges[d] = append(ranges[d], a)
	}
	for _, d := range keys {
		m.defineByTimes(ranges[d][:min(len(ranges[d]), maxTimeRanges)])
	}
}

// defineByTimes has the circuit choose a time where a range starts or has just
// ended. Any other is in the same ranges as the last of these before it.
func (m *model) defineByTimes(ranges []*atom) {
	var times value.Bag
	for _, a := range ranges {
		times = append(times, a.term.args[1].values[0], value.NewInstant(value.Time, a.term.args[2].values[0].Time().Add(time.Nanosecond)))
	}
	chosen, none := make([]wire, len(times)), circuit.True
	for i := range times[1:] {
		input := m.Input()
		chosen[i+1], none = m.And(none, input), m.And(none, input.Not())
	}
	chosen[0] = none
	for _, a := range ranges {
		var inside []wire
		for i := range times {
			if times[i].InRange(&a.term.args[1].values[0], &a.term.args[2].values[0]) {
				inside = append(inside, chosen[i])
			}
		}
		m.Define(a.wire, m.Any(inside...))
	}
}
