package compare

import (
	"slices"

	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/sample"
	"github.com/trucon/trucon/xacml/internal/value"
)

// A requestSearch starts afresh up to maxClimbs times, and each time changes its request
// up to maxMoves times.
const (
	maxClimbs = 6
	maxMoves  = 64
)

// A requestSearch looks for a request that gives atoms the values that they have in a
// solution. The classes' samples do so for the exact atoms. For the opaque ones it
// uses hill climbing: it makes random changes, and keeps those that are no worse.
type requestSearch struct {
	*witnessSearch
	constraints []constraint
	// unmet are the constraints that the best request so far does not meet.
	unmet []constraint
}

// A constraint is the value that an atom has in the solution.
type constraint struct {
	*atom
	value bool
	// views are those that the atom reads.
	views []view
}

func (c constraint) wanted() wire { return c.If(c.value) }

func (ws *witnessSearch) newRequestSearch() *requestSearch {
	s := &requestSearch{witnessSearch: ws}
	cost := func(input wire) float32 {
		if ws.atomByWire[input].isOpaque() {
			return 1
		}
		return 0
	}
	for _, wanted := range ws.solver.Justify(ws.goal.wire, cost) {
		c := constraint{atom: ws.atomByWire[wanted], value: true}
		if c.atom == nil {
			c = constraint{atom: ws.atomByWire[wanted.Not()]}
		}
		for _, part := range c.term.parts() {
			ws.steps += stepsPerTerm
			if part.kind == designator {
				c.views = append(c.views, part.view)
			}
		}
		s.constraints = append(s.constraints, c)
	}
	return s
}

func (s *requestSearch) run() (r Request, found bool) {
	read := attributesOf(s.constraints)
	for _, a := range s.attributes {
		if read[a] {
			r = append(r, a.entries(s.solver)...)
		}
	}
	if s.confirms(r) {
		return r, true
	}
	first := s.unmetBy(r)
	best := first
	for range maxClimbs {
		s.unmet = first
		if changed, found := s.climb(r); found {
			return changed, true
		}
		if distance(s.unmet) < distance(best) {
			best = s.unmet
		}
	}
	s.unmet = best
	return nil, false
}

func (s *requestSearch) climb(r Request) (_ Request, found bool) {
	for move := 0; move < maxMoves && s.steps < s.budget/4; move++ {
		controllable := slices.DeleteFunc(slices.Clone(s.obstacles()), func(c constraint) bool { return len(c.views) == 0 })
		if len(controllable) == 0 {
			break
		}
		changed := s.mutate(r, pick(s, controllable))
		if unmet := s.unmetBy(changed); distance(unmet) <= distance(s.unmet) {
			r, s.unmet = changed, unmet
			if s.confirms(r) {
				return r, true
			}
		}
	}
	return nil, false
}

// distance counts an unmet exact constraint twice. Otherwise the search would trade one
// for an opaque constraint, which is easy and finds nothing.
func distance(unmet []constraint) (n int) {
	for _, c := range unmet {
		n++
		if !c.isOpaque() {
			n++
		}
	}
	return n
}

func attributesOf(constraints []constraint) map[*attribute]bool {
	read := map[*attribute]bool{}
	for _, c := range constraints {
		for _, v := range c.views {
			read[v.attribute] = true
		}
	}
	return read
}

func (s *requestSearch) unmetBy(r Request) (unmet []constraint) {
	s.setRequest(r)
	for _, c := range s.constraints {
		if s.atomHolds(c.atom) != c.value {
			unmet = append(unmet, c)
		}
	}
	return unmet
}

// obstacles returns the constraints that are the likely cause if the Judge sees no difference.
func (s *requestSearch) obstacles() []constraint {
	if len(s.unmet) > 0 {
		return s.unmet
	}
	for _, suspect := range []func(constraint) bool{func(c constraint) bool { return c.fact == isObservable }, constraint.isOpaque} {
		if suspects := slices.DeleteFunc(slices.Clone(s.constraints), func(c constraint) bool { return !suspect(c) }); len(suspects) > 0 {
			return suspects
		}
	}
	return s.constraints
}

// withRelated returns the obstacles, and the other constraints on their attributes.
func (s *requestSearch) withRelated(obstacles []constraint) (wires []wire) {
	read := attributesOf(obstacles)
	for _, c := range s.constraints {
		if slices.ContainsFunc(c.views, func(v view) bool { return read[v.attribute] }) {
			wires = append(wires, c.wanted())
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(append(wires, mapped(obstacles, constraint.wanted)...))))
}

func pick[T any](s *requestSearch, list []T) T { return list[s.random.IntN(len(list))] }

// mutate replaces, adds or drops a value that a constraint is about.
func (s *requestSearch) mutate(r Request, c constraint) Request {
	v := pick(s, c.views)
	var positions []int
	for i, e := range r {
		if v.sees(e) {
			positions = append(positions, i)
		}
	}
	s.setRequest(r)
	values, changed, move := s.suggest(c, v), slices.Clone(r), s.random.IntN(8)
	if len(values) > 0 { // the first are the most readable
		values = values[:1+s.random.IntN(len(values))]
	}
	switch {
	case len(positions) > 0 && (move == 0 || len(values) == 0):
		i := pick(s, positions)
		return slices.Delete(changed, i, i+1)
	case len(values) == 0:
		return r
	case len(positions) == 0 || move == 1:
		return append(changed, v.entry(pick(s, values)))
	}
	changed[pick(s, positions)].Value = pick(s, values)
	return changed
}

// suggest returns values for an attribute, from a source that it picks at random.
func (s *requestSearch) suggest(c constraint, v view) (values value.Bag) {
	parts := c.term.parts()
	if c.fact == hasMatch {
		parts = append(parts, c.predicate.constants)
	}
	seen := s.valuesOf(parts)
	alike := slices.DeleteFunc(slices.Clone(seen), func(found value.Value) bool { return !found.Is(v.Type) })
	switch choice, own := s.random.IntN(8), s.request.bag(v); {
	case choice < 2 && len(own) > 0:
		values = s.adjusted(pick(s, own), c, seen)
	case choice < 5 && len(alike) > 0:
		near := pick(s, alike)
		values = append(value.Bag{near}, sample.Near(&near)...)
	case choice < 7 && len(seen) > 0:
		values = sample.From(v.Kind, s.textFor(pick(s, seen)))
	case len(v.samples) > 0 && s.random.IntN(2) == 0:
		values = slices.DeleteFunc(value.Bag{pick(s, v.samples)}, func(found value.Value) bool { return found.Kind() == 0 })
	}
	if len(values) == 0 {
		return sample.Plain(v.Kind)
	}
	return values
}

// valuesOf returns all that some terms give for the current request.
func (s *requestSearch) valuesOf(terms []*term) (values value.Bag) {
	for _, t := range terms {
		values = append(values, s.evaluate(t).values...)
	}
	s.steps += stepsPerTerm * (len(terms) + len(values))
	return values
}

// textFor returns a value's literal, or a string that matches it as a pattern.
func (s *requestSearch) textFor(v value.Value) string {
	if function.Pattern(&v) != nil {
		return sample.Matching(v.Literal(), s.random)
	}
	return v.Literal()
}

// adjusted moves a value by the difference between the two sides of a comparison, which
// solves the comparison if it is a sum. To a value of any other type it appends text.
func (s *requestSearch) adjusted(v value.Value, c constraint, seen value.Bag) (values value.Bag) {
	if sides := s.valuesOf(c.term.args); len(sides) == 2 && sides[0].Is(v.Type()) && sides[1].Is(v.Type()) {
		values = sample.Shifted(&v, &sides[0], &sides[1])
	}
	if len(values) > 0 {
		shifted := pick(s, values)
		return append(sample.Near(&shifted), shifted)
	}
	if len(seen) == 0 {
		return nil
	}
	return sample.From(v.Kind(), v.Literal()+s.textFor(pick(s, seen)))
}
