package compare

import (
	"slices"

	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/source"
)

// An atom is a fact about a request, and an input of the circuit.
type atom struct {
	atomKey
	wire
	at place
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
	// The rest are opaque.
	isTrue
	isIndeterminate
	// isNoticeable says that it shows in the Result how often a notice is given.
	isNoticeable
)

func (a *atom) isOpaque() bool { return a.fact >= isTrue }

func (m *model) atom(key atomKey, at place) wire {
	a := m.atomByKey[key]
	if a == nil {
		a = &atom{key, m.Input(), at}
		m.atoms, m.atomByKey[key], m.atomByWire[a.wire] = append(m.atoms, a), a, a
	}
	return a.wire
}

// atLeast is true if a designator's bag has n values or more, for n of 1 or 2.
func (m *model) atLeast(n int, d *term) wire {
	return m.atom(atomKey{fact: hasValue + fact(n-1), term: d.lenient}, d.at)
}

// exists is true if a predicate holds for some value of a bag.
func (m *model) exists(v view, p predicate, at place) wire {
	if p.function.Form == function.Equality {
		p.constantFirst = false
	}
	return m.atom(atomKey{hasMatch, m.designator(v, false, at), p}, at)
}

func (m *model) opaque(t *term, f fact) wire { return m.atom(atomKey{fact: f, term: t}, t.at) }

// test reports whether an atom is true for the request in use.
func (e *evaluator) test(a *atom) bool {
	if a.fact == isNoticeable { // which is for the Judge to say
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

// describe names what an atom is about, or what within it no request of ours can steer.
func (a *atom) describe() (what string, at place) {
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
	case t.inner != nil:
		return "this " + t.inner.Name(), t.at
	}
	return "this " + t.function.Name(), t.at
}

// defineAtoms ties the atoms to one another, once all are known.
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
