package xpath

import "math"

// equality compiles = if equal is true, and else != (§3.4).
func equality(equal bool) func(left, right term) term {
	return func(left, right term) term {
		if is[nodesFunc](right) {
			left, right = right, left
		}
		switch {
		case is[nodesFunc](right) && equal:
			return boolTerm(shareValue(left.asNodes(), right.asNodes()))
		case is[nodesFunc](right):
			return boolTerm(differInValue(left.asNodes(), right.asNodes()))
		case is[boolFunc](left) || is[boolFunc](right):
			a, b := left.asBool(), right.asBool()
			return boolTerm(func(f focus) bool { return (a(f) == b(f)) == equal })
		case is[nodesFunc](left) && is[numberFunc](right):
			return boolTerm(someValue(left.asNodes(), right.asNumber(), parseNumber, equal))
		case is[nodesFunc](left):
			return boolTerm(someValue(left.asNodes(), right.asString(), (*meter).bulk, equal))
		case is[numberFunc](left) || is[numberFunc](right):
			a, b := left.asNumber(), right.asNumber()
			return boolTerm(func(f focus) bool { return (a(f) == b(f)) == equal })
		}
		a, b := left.asString(), right.asString()
		return boolTerm(func(f focus) bool { return (f.bulk(a(f)) == b(f)) == equal })
	}
}

// someValue tests whether the converted string-value of some node is equal,
// or unequal, to other.
func someValue[T comparable](nodes nodesFunc, other func(focus) T, convert func(*meter, string) T, equal bool) boolFunc {
	return func(f focus) bool {
		want := other(f)
		for _, n := range nodes(f) {
			if (convert(f.meter, n.value) == want) == equal {
				return true
			}
		}
		return false
	}
}

// shareValue is = on two node-sets, in linear time.
func shareValue(left, right nodesFunc) boolFunc {
	const entryCost = 8
	return func(f focus) bool {
		few, many := left(f), right(f)
		if len(few) > len(many) {
			few, many = many, few
		}
		if len(few) == 0 || !f.spend(entryCost*len(few)+len(many)) {
			return false
		}
		values := make(map[string]bool, len(few))
		for _, n := range few {
			values[f.bulk(n.value)] = true
		}
		for _, n := range many {
			if values[f.bulk(n.value)] {
				return true
			}
		}
		return false
	}
}

// differInValue is != on two node-sets. Some pair differs unless all nodes
// have one value.
func differInValue(left, right nodesFunc) boolFunc {
	return func(f focus) bool {
		a, b := left(f), right(f)
		if len(a) == 0 || len(b) == 0 {
			return false
		}
		for _, n := range append(a[1:], b...) {
			if f.bulk(n.value) != a[0].value {
				return true
			}
		}
		return false
	}
}

// ordering compiles < or <= (§3.4). It holds for some pair of nodes just when
// it holds for the least on the left and the greatest on the right.
func ordering(holds func(x, y float64) bool) func(left, right term) term {
	greater := func(x, y float64) bool { return x > y }
	return func(left, right term) term {
		x, y := extreme(left, right, less), extreme(right, left, greater)
		return boolTerm(func(f focus) bool { return holds(x(f), y(f)) })
	}
}

// extreme returns the number that stands for t when it is ordered against
// other. For a node-set that is the one that beats the rest, or NaN.
func extreme(t, other term, beats func(x, y float64) bool) numberFunc {
	nodes := t.asNodes()
	switch {
	case nodes == nil:
		return t.asNumber()
	case is[boolFunc](other):
		return boolTerm(t.asBool()).asNumber()
	}
	return func(f focus) float64 {
		best := math.NaN()
		for _, n := range nodes(f) {
			if x := parseNumber(f.meter, n.value); math.IsNaN(best) || beats(x, best) {
				best = x
			}
		}
		return best
	}
}
