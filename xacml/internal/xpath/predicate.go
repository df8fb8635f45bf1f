package xpath

import "math"

// predicate is a compiled predicate (§2.4).
type predicate struct {
	holds      boolFunc
	cost       int  // steps for one evaluation, apart from its loops
	positional bool // depends on the context position or size
	reach      int  // no later position can pass, as in following::a[1]
}

// newPredicate compiles [t], where t was written with so many tokens.
func newPredicate(t term, tokens int) predicate {
	p := predicate{holds: t.asBool(), cost: tokens, positional: t.positional, reach: unlimited}
	if number, ok := t.eval.(numberFunc); ok {
		p.holds = func(f focus) bool { return number(f) == float64(f.position) }
		p.positional = true
		if t.literal >= 1 && t.literal < math.MaxInt32 {
			p.reach = int(t.literal)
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
			if p.holds(focus{meter: m, node: n, position: i + 1, size: len(nodes)}) {
				kept = append(kept, n)
			}
		}
		if nodes = kept; len(nodes) == 0 {
			break
		}
	}
	return nodes
}
