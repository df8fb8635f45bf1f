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

func (p *path) nodes(c evalContext) []*Node { return p.walk(c, unlimited) }
func (p *path) exists(c evalContext) bool   { return len(p.walk(c, 1)) > 0 }

// walk evaluates p. It may stop once it has found limit nodes.
func (p *path) walk(c evalContext, limit int) []*Node {
	origins := []*Node{c.node}
	switch {
	case p.filter != nil:
		origins = p.filter(c)
	case p.absolute:
		origins[0] = c.node.root()
	}
	last := len(p.steps) - 1
	for i := range last {
		origins = p.steps[i].apply(c.meter, origins, unlimited)
	}
	return p.steps[last].apply(c.meter, origins, limit)
}

// apply returns the nodes that s selects from origins, which are in document
// order. It may stop once it has found limit nodes.
func (s *step) apply(m *meter, origins []*Node, limit int) []*Node {
	if s.positional {
		return s.applyToEach(m, origins, limit)
	}
	if s.predicates != nil {
		limit = unlimited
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
		found = s.collect(m, found, origin, limit)
		found = s.normalize(m, found, start)
		if m.exhausted || len(found) >= limit {
			break
		}
	}
	return filter(m, sortNodes(m, found), s.predicates)
}

// applyToEach is apply for a positional step.
func (s *step) applyToEach(m *meter, origins []*Node, limit int) []*Node {
	var found []*Node
	for _, origin := range origins {
		start := len(found)
		found = s.collect(m, found, origin, s.predicates[0].maxPosition)
		found = found[:start+len(filter(m, found[start:], s.predicates))]
		found = s.normalize(m, found, start)
		if m.exhausted || len(found) >= limit {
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

// normalize puts the last origin's nodes, found[start:], in document order. The
// axes of different origins can overlap, so it also drops duplicates before
// they take more memory than the document does.
func (s *step) normalize(m *meter, found []*Node, start int) []*Node {
	if s.axis.reverse {
		slices.Reverse(found[start:])
	}
	if start > 0 && len(found) > 2*int(found[0].doc.size) {
		return sortNodes(m, found)
	}
	return found
}

// sortNodes puts nodes in document order and drops duplicates, in place. The
// first pass is not charged, since collecting the nodes was.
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
	return func(c evalContext) []*Node {
		a, b := left(c), right(c)
		if !c.spend(len(a) + len(b)) {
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

// axis walks from an origin to the nodes of one axis (§2.2), nearest first.
type axis struct {
	first func(origin *Node) *Node
	next  func(origin, current *Node) *Node

	reverse bool // runs against document order
	// noAncestors leaves out the origin's ancestors, which next also visits.
	noAncestors bool
	// subtree is set if the walk from a node covers the walks from its descendants.
	subtree bool
}

var (
	selfAxis             = &axis{first: (*Node).self, next: noNext}
	parentAxis           = &axis{first: (*Node).parentNode, next: noNext}
	childAxis            = &axis{first: (*Node).firstChild, next: nextChild}
	attributeAxis        = &axis{first: (*Node).firstAttribute, next: nextAttribute}
	descendantAxis       = &axis{first: (*Node).firstChild, next: nextDescendant, subtree: true}
	descendantOrSelfAxis = &axis{first: (*Node).self, next: nextDescendant, subtree: true}
)

var axes = map[string]*axis{
	"self":               selfAxis,
	"parent":             parentAxis,
	"child":              childAxis,
	"attribute":          attributeAxis,
	"descendant":         descendantAxis,
	"descendant-or-self": descendantOrSelfAxis,
	"ancestor":           {first: (*Node).parentNode, next: nextAncestor, reverse: true},
	"ancestor-or-self":   {first: (*Node).self, next: nextAncestor, reverse: true},
	"following-sibling":  {first: (*Node).nextSibling, next: nextFollowingSibling},
	"preceding-sibling":  {first: (*Node).previousSibling, next: nextPrecedingSibling, reverse: true},
	"following":          {first: (*Node).firstFollowing, next: nextFollowing},
	"preceding":          {first: (*Node).lastBefore, next: nextPreceding, reverse: true, noAncestors: true},
}

func noNext(_, _ *Node) *Node                     { return nil }
func nextChild(origin, current *Node) *Node       { return current.nodeAt(current.end, origin.end) }
func nextAttribute(origin, current *Node) *Node   { return current.nodeAt(current.end, origin.content) }
func nextDescendant(origin, current *Node) *Node  { return current.nodeAt(current.content, origin.end) }
func nextAncestor(_, current *Node) *Node         { return current.parentNode() }
func nextFollowingSibling(_, current *Node) *Node { return current.nextSibling() }
func nextPrecedingSibling(_, current *Node) *Node { return current.previousSibling() }
func nextFollowing(_, current *Node) *Node        { return current.nodeAt(current.content, current.doc.size) }
func nextPreceding(_, current *Node) *Node        { return current.lastBefore() }

// nodeTest is the node test of a step (§2.3).
type nodeTest struct {
	kinds              kind
	space, local       string
	hasSpace, hasLocal bool
}

func (t *nodeTest) matches(n *Node) bool {
	return n.kind&t.kinds != 0 &&
		(!t.hasLocal || n.name.Local == t.local) &&
		(!t.hasSpace || n.name.Space == t.space)
}

// cost returns the steps that one test may take. It is 1 unless the names are
// absurdly long, as a request can make them.
func (t *nodeTest) cost() int {
	return 1 + (len(t.space)+len(t.local))/comparedPerStep
}

// predicate is a compiled predicate (§2.4).
type predicate struct {
	holds       boolFunc
	cost        int  // steps for one evaluation, apart from its loops
	positional  bool // depends on the context position or size
	maxPosition int  // no later position can pass, as in following::a[1]
}

// newPredicate compiles [t], where t was written with the given number of tokens.
func newPredicate(t subexpr, tokens int) predicate {
	p := predicate{holds: t.asBool(), cost: tokens, positional: t.positional, maxPosition: unlimited}
	if number, ok := t.eval.(numberFunc); ok {
		p.holds = func(c evalContext) bool { return number(c) == float64(c.position) }
		p.positional = true
		if t.literal >= 1 && t.literal < math.MaxInt32 {
			p.maxPosition = int(t.literal)
		}
	}
	return p
}

// filter keeps the nodes that pass each predicate in turn, in place.
func filter(m *meter, nodes []*Node, predicates []predicate) []*Node {
	for _, p := range predicates {
		kept := nodes[:0]
		for i, n := range nodes {
			if !m.spend(p.cost) {
				return nil
			}
			if p.holds(evalContext{meter: m, node: n, position: i + 1, size: len(nodes)}) {
				kept = append(kept, n)
			}
		}
		nodes = kept
		if len(nodes) == 0 {
			break
		}
	}
	return nodes
}
