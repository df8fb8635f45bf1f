package compare

import (
	"slices"

	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/sample"
	"github.com/trucon/trucon/xacml/internal/value"
)

func pick[T any](s *search, list []T) T { return list[s.random.IntN(len(list))] }

// change replaces, adds or drops a value that a wish is about.
func (s *search) change(r Request, w wish) Request {
	v := pick(s, w.views)
	var positions []int
	for i, e := range r {
		if v.sees(e) {
			positions = append(positions, i)
		}
	}
	s.use(r)
	values, changed, move := s.suggest(w, v), slices.Clone(r), s.random.IntN(8)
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

// suggest returns values for an attribute, in one of several ways.
func (s *search) suggest(w wish, v view) (values value.Bag) {
	parts := w.term.parts()
	if w.fact == hasMatch {
		parts = append(parts, w.predicate.constants)
	}
	seen := s.valuesOf(parts)
	alike := slices.DeleteFunc(slices.Clone(seen), func(found value.Value) bool { return !found.Is(v.Type) })
	switch way, own := s.random.IntN(8), s.request.bag(v); {
	case way < 2 && len(own) > 0:
		values = s.adjusted(pick(s, own), w, seen)
	case way < 5 && len(alike) > 0:
		near := pick(s, alike)
		values = append(value.Bag{near}, sample.Near(&near)...)
	case way < 7 && len(seen) > 0:
		values = sample.From(v.Kind, s.textFor(pick(s, seen)))
	case len(v.samples) > 0 && s.random.IntN(2) == 0:
		values = slices.DeleteFunc(value.Bag{pick(s, v.samples)}, func(found value.Value) bool { return found.Kind() == 0 })
	}
	if len(values) == 0 {
		return sample.Plain(v.Kind)
	}
	return values
}

// valuesOf returns all that some terms give for the request in use.
func (s *search) valuesOf(terms []*term) (values value.Bag) {
	for _, t := range terms {
		values = append(values, s.evaluate(t).values...)
	}
	s.steps += stepsPerTerm * (len(terms) + len(values))
	return values
}

// textFor returns a value's literal, or a string that matches it as a pattern.
func (s *search) textFor(v value.Value) string {
	if function.Pattern(&v) != nil {
		return sample.Matching(v.Literal(), s.random)
	}
	return v.Literal()
}

// adjusted moves a value by the distance between the two sides of a comparison,
// which solves it if it is a sum. Any other value gets more text.
func (s *search) adjusted(v value.Value, w wish, seen value.Bag) (values value.Bag) {
	if sides := s.valuesOf(w.term.args); len(sides) == 2 && sides[0].Is(v.Type()) && sides[1].Is(v.Type()) {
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
