package compare

import (
	"slices"

	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/circuit"
	"github.com/trucon/trucon/xacml/internal/request"
	"github.com/trucon/trucon/xacml/internal/value"
)

type attributeName struct {
	category, id string
	value.Type
}

// An attribute is all that a request can hold under one name.
type attribute struct {
	attributeName
	index int
	// issuers has one element for each issuer that a designator names, after one for all
	// other values.
	issuers  []*issuerValues
	byIssuer map[string]*issuerValues
	classes
}

// An issuerValues is the values that one issuer gives an attribute.
type issuerValues struct {
	issuer string
	// has is true for each class that it has a value of.
	has []wire
	// repeats is true if it has a second value in one of them.
	repeats wire
}

// A view is an attribute as a designator sees it (§7.3.4).
type view struct {
	*attribute
	issuer string
}

func (m *model) attribute(name attributeName) *attribute {
	if m.named[name] == nil {
		a := &attribute{attributeName: name, index: len(m.attributes), byIssuer: map[string]*issuerValues{}}
		a.view("")
		m.named[name] = a
		m.attributes = append(m.attributes, a)
	}
	return m.named[name]
}

func (a *attribute) view(issuer string) view {
	if a.byIssuer[issuer] == nil {
		a.byIssuer[issuer] = &issuerValues{issuer: issuer}
		a.issuers = append(a.issuers, a.byIssuer[issuer])
	}
	return view{a, issuer}
}

func (v view) sees(e Entry) bool {
	return v.attribute != nil && e.ID == v.id && e.Category == v.category && e.Value.Is(v.Type) && (v.issuer == "" || v.issuer == e.Issuer)
}

func (v view) entry(of value.Value) Entry { return Entry{v.category, v.id, v.issuer, of} }

// hasClock is true if the current time, date and dateTime have a value, as they
// always do (§7.3.6).
func (m *model) hasClock() wire {
	var wires []wire
	for _, k := range []value.Kind{value.Time, value.Date, value.DateTime} {
		if a := m.named[attributeName{request.Environment, check.StandardPrefix + "1.0:environment:current-" + k.Type().Name(), k.Type()}]; a != nil {
			wires = append(wires, m.atLeast(1, m.designator(a.view(""), false, location{})))
		}
	}
	return m.All(wires...)
}

// defineBags defines an attribute's exact atoms by which classes each issuer has.
func (m *model) defineBags(a *attribute, atoms []*atom) {
	a.classes = newClasses(a.Kind, atoms)
	for _, p := range a.issuers {
		if m.Full() {
			return
		}
		p.has, p.repeats = make([]wire, len(a.needed)), m.Input()
		for class, needed := range a.needed {
			if needed {
				p.has[class] = m.Input()
			}
		}
	}
	bags := map[string]*bag{}
	for _, atom := range atoms {
		v := atom.term.view
		if m.Full() {
			return
		}
		if bags[v.issuer] == nil {
			bags[v.issuer] = m.newBag(v)
		}
		switch b := bags[v.issuer]; atom.fact {
		case hasValue:
			m.Define(atom.wire, m.inSpan(b, span{0, len(a.needed)}))
		case hasSeveral:
			m.Define(atom.wire, m.several(b))
		default:
			m.Define(atom.wire, m.Any(mapped(a.spans(atom.predicate), func(s span) wire { return m.inSpan(b, s) })...))
		}
	}
}

// A bag is the values that a view sees.
type bag struct {
	issuers []*issuerValues
	// tree is a segment tree. Its second half has the classes, and before that element i
	// is the disjunction of 2i and 2i+1, so that any span takes few gates.
	tree []wire
}

func (m *model) newBag(v view) *bag {
	n := len(v.needed)
	b := &bag{v.issuers, make([]wire, 2*n)}
	if v.issuer != "" {
		b.issuers = []*issuerValues{v.byIssuer[v.issuer]}
	}
	for class := range n {
		b.tree[n+class] = m.Any(mapped(b.issuers, func(p *issuerValues) wire { return p.has[class] })...)
	}
	for i := n - 1; i > 0; i-- {
		b.tree[i] = m.Or(b.tree[2*i], b.tree[2*i+1])
	}
	return b
}

func (m *model) inSpan(b *bag, s span) wire {
	w := circuit.False
	for from, to := s.from+len(b.tree)/2, s.to+len(b.tree)/2; from < to; from, to = (from+1)/2, to/2 {
		if from%2 == 1 {
			w = m.Or(w, b.tree[from])
		}
		if to%2 == 1 {
			w = m.Or(w, b.tree[to-1])
		}
	}
	return w
}

func (m *model) several(b *bag) wire {
	var values []wire
	for _, p := range b.issuers {
		values = append(append(values, p.has...), m.And(p.repeats, m.Any(p.has...)))
	}
	return m.AtLeast(2, slices.DeleteFunc(values, func(w wire) bool { return w == circuit.False }))
}

// entries returns the values that an attribute has in a solution.
func (a *attribute) entries(solution *circuit.Solver) (entries []Entry) {
	for _, p := range a.issuers {
		start := len(entries)
		for class, has := range p.has {
			if solution.Holds(has) && a.samples[class].Kind() != 0 {
				entries = append(entries, view{a, p.issuer}.entry(a.samples[class]))
			}
		}
		if len(entries) > start && solution.Holds(p.repeats) {
			entries = append(entries, entries[start])
		}
	}
	return entries
}
