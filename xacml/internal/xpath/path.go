package xpath

import (
	"math"
	"math/bits"
	"slices"
)

// unlimited is the limit of a walk that wants all nodes.
const unlimited = math.MaxInt

// path is a location path (§2), or a filter expression with steps (§3.3).
type path struct {
	filter   nodesFunc // where the steps start, if not at the context or root
	absolute bool
	steps    []step
	// endsOnChild says that the last step was written with the child axis.
	endsOnChild bool
}

// step is a location step (§2.1).
type step struct {
	axis       *axis
	test       nodeTest
	predicates []predicate
	// positional says that a predicate depends on the context position or
	// size, so each origin's nodes have to be filtered on their own.
	positional bool
}

// add appends s. It turns //name into descendant::name where no predicate can
// tell them apart, which finds the nodes in one pass and already in order.
func (p *path) add(s step) {
	p.endsOnChild = s.axis == childAxis
	if n := len(p.steps); n > 0 && s.axis == childAxis && !s.positional {
		last := &p.steps[n-1]
		if last.axis == descendantOrSelfAxis && last.test.kinds == anyNode && last.predicates == nil {
			s.axis, p.steps = descendantAxis, p.steps[:n-1]
		}
	}
	p.steps = append(p.steps, s)
}

func (p *path) nodes(f focus) []*Node { return p.walk(f, unlimited) }
func (p *path) exists(f focus) bool   { return len(p.walk(f, 1)) > 0 }

// walk evaluates p. It may stop once it has found enough nodes.
func (p *path) walk(f focus, enough int) []*Node {
	origins := []*Node{f.node}
	switch {
	case p.filter != nil:
		origins = p.filter(f)
	case p.absolute:
		origins[0] = f.node.root()
	}
	last := len(p.steps) - 1
	for i := range last {
		origins = p.steps[i].apply(f.meter, origins, unlimited)
	}
	return p.steps[last].apply(f.meter, origins, enough)
}

// apply returns the nodes that s selects from origins, which are in document
// order. It may stop once it has found enough.
func (s *step) apply(m *meter, origins []*Node, enough int) []*Node {
	if s.positional {
		return s.applyToEach(m, origins, enough)
	}
	if s.predicates != nil {
		enough = unlimited
	}
	var found []*Node
	var covered *Node
	for _, origin := range origins {
		if s.axis.subtree && origin.kind != attributeNode {
			if covered != nil && covered.Contains(origin) {
				continue
			}
			covered = origin
		}
		start := len(found)
		found = s.collect(m, found, origin, enough)
		if found = s.tidy(m, found, start); m.exhausted || len(found) >= enough {
			break
		}
	}
	return filter(m, sortNodes(m, found), s.predicates)
}

// applyToEach is apply for a positional step.
func (s *step) applyToEach(m *meter, origins []*Node, enough int) []*Node {
	var found []*Node
	for _, origin := range origins {
		start := len(found)
		found = s.collect(m, found, origin, s.predicates[0].reach)
		found = found[:start+len(filter(m, found[start:], s.predicates))]
		if found = s.tidy(m, found, start); m.exhausted || len(found) >= enough {
			break
		}
	}
	return sortNodes(m, found)
}

// collect appends up to limit nodes of the axis that pass the node test,
// nearest first.
func (s *step) collect(m *meter, found []*Node, origin *Node, limit int) []*Node {
	cost := s.test.cost()
	m.spend(1)
	for n := s.axis.first(origin); n != nil && limit > 0 && m.spend(cost); n = s.axis.next(origin, n) {
		if s.test.matches(n) && (!s.axis.noAncestors || !n.Contains(origin)) {
			m.spend(1)
			found = append(found, n)
			limit--
		}
	}
	return found
}

// tidy puts the last origin's nodes, found[start:], in document order. The
// axes of different origins can overlap, so it also drops duplicates before
// they take more memory than the document does.
func (s *step) tidy(m *meter, found []*Node, start int) []*Node {
	if s.axis.reverse {
		slices.Reverse(found[start:])
	}
	if start > 0 && len(found) > 2*int(found[0].doc.size) {
		return sortNodes(m, found)
	}
	return found
}

// sortNodes puts nodes in document order and drops duplicates, in place. What
// made the nodes has paid for one pass over them.
func sortNodes(m *meter, nodes []*Node) []*Node {
	byOrder := func(a, b *Node) int { return int(a.order - b.order) }
	if !slices.IsSortedFunc(nodes, byOrder) {
		if !m.spend(len(nodes) * bits.Len(uint(len(nodes)))) {
			return nil
		}
		slices.SortFunc(nodes, byOrder)
	}
	return slices.Compact(nodes)
}

// union is the | operator (§3.3).
func union(left, right nodesFunc) nodesFunc {
	return func(f focus) []*Node {
		a, b := left(f), right(f)
		if !f.spend(len(a) + len(b)) {
			return nil
		}
		merged := make([]*Node, 0, len(a)+len(b))
		for len(a) > 0 && len(b) > 0 {
			if b[0].order < a[0].order {
				a, b = b, a
			}
			if a[0] == b[0] {
				b = b[1:]
			}
			merged, a = append(merged, a[0]), a[1:]
		}
		return append(append(merged, a...), b...)
	}
}
