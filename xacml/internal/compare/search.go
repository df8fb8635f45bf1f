package compare

import (
	"slices"
)

// A search starts afresh up to maxClimbs times, and each time changes its request
// up to maxMoves times.
const (
	maxClimbs = 6
	maxMoves  = 64
)

// A search looks for a request that gives atoms the values that they have in a
// solution. The classes' samples do so for the exact atoms; for the opaque ones
// it makes random changes, and keeps those that are no worse.
type search struct {
	*hunt
	wishes []wish
	// unmet are the wishes that the best request so far does not meet.
	unmet []wish
}

type wish struct {
	*atom
	value bool
	// views are those that the atom reads.
	views []view
}

func (w wish) wanted() wire { return w.If(w.value) }

func (h *hunt) newSearch() *search {
	s := &search{hunt: h}
	cost := func(input wire) float32 {
		if h.atomByWire[input].isOpaque() {
			return 1
		}
		return 0
	}
	for _, wanted := range h.solver.Justify(h.goal.wire, cost) {
		w := wish{atom: h.atomByWire[wanted], value: true}
		if w.atom == nil {
			w = wish{atom: h.atomByWire[wanted.Not()]}
		}
		for _, part := range w.term.parts() {
			h.steps += stepsPerTerm
			if part.kind == designator {
				w.views = append(w.views, part.view)
			}
		}
		s.wishes = append(s.wishes, w)
	}
	return s
}

func (s *search) run() (r Request, found bool) {
	read := attributesOf(s.wishes)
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

func (s *search) climb(r Request) (_ Request, found bool) {
	for move := 0; move < maxMoves && s.steps < s.budget/4; move++ {
		steerable := slices.DeleteFunc(slices.Clone(s.obstacles()), func(w wish) bool { return len(w.views) == 0 })
		if len(steerable) == 0 {
			break
		}
		changed := s.change(r, pick(s, steerable))
		if unmet := s.unmetBy(changed); distance(unmet) <= distance(s.unmet) {
			if r, s.unmet = changed, unmet; s.confirms(r) {
				return r, true
			}
		}
	}
	return nil, false
}

// distance counts an exact wish twice. To give one up is the easy way to meet an
// opaque one, and leads nowhere.
func distance(unmet []wish) (n int) {
	for _, w := range unmet {
		if n++; !w.isOpaque() {
			n++
		}
	}
	return n
}

func attributesOf(wishes []wish) map[*attribute]bool {
	read := map[*attribute]bool{}
	for _, w := range wishes {
		for _, v := range w.views {
			read[v.attribute] = true
		}
	}
	return read
}

func (s *search) unmetBy(r Request) (unmet []wish) {
	s.use(r)
	for _, w := range s.wishes {
		if s.test(w.atom) != w.value {
			unmet = append(unmet, w)
		}
	}
	return unmet
}

// obstacles returns the wishes that are to blame if the Judge sees no difference.
func (s *search) obstacles() []wish {
	if len(s.unmet) > 0 {
		return s.unmet
	}
	for _, suspect := range []func(wish) bool{func(w wish) bool { return w.fact == isNoticeable }, wish.isOpaque} {
		if suspects := slices.DeleteFunc(slices.Clone(s.wishes), func(w wish) bool { return !suspect(w) }); len(suspects) > 0 {
			return suspects
		}
	}
	return s.wishes
}

// entangled returns the obstacles, and the other wishes about their attributes.
func (s *search) entangled(obstacles []wish) (wires []wire) {
	read := attributesOf(obstacles)
	for _, w := range s.wishes {
		if slices.ContainsFunc(w.views, func(v view) bool { return read[v.attribute] }) {
			wires = append(wires, w.wanted())
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(append(wires, mapped(obstacles, wish.wanted)...))))
}
