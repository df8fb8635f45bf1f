package xpath

import "math"

// operator is a binary operator other than |.
type operator struct {
	precedence int // higher binds tighter
	compile    func(left, right subexpr) subexpr
}

// operators holds the operators of §3.4 and §3.5. All associate to the left.
var operators = map[string]operator{
	"or":  {1, or},
	"and": {2, and},
	"=":   {3, equality(true)},
	"!=":  {3, equality(false)},
	"<":   {4, ordering(less)},
	"<=":  {4, ordering(atMost)},
	">":   {4, swapped(ordering(less))},
	">=":  {4, swapped(ordering(atMost))},
	"+":   {5, arithmetic(func(_ *meter, x, y float64) float64 { return x + y })},
	"-":   {5, arithmetic(func(_ *meter, x, y float64) float64 { return x - y })},
	"*":   {6, arithmetic(func(_ *meter, x, y float64) float64 { return x * y })},
	"div": {6, arithmetic(func(_ *meter, x, y float64) float64 { return x / y })},
	"mod": {6, arithmetic(remainder)},
}

func or(left, right subexpr) subexpr {
	a, b := left.asBool(), right.asBool()
	return boolExpr(func(c evalContext) bool { return a(c) || b(c) })
}

func and(left, right subexpr) subexpr {
	a, b := left.asBool(), right.asBool()
	return boolExpr(func(c evalContext) bool { return a(c) && b(c) })
}

func arithmetic(op func(m *meter, x, y float64) float64) func(left, right subexpr) subexpr {
	return func(left, right subexpr) subexpr {
		x, y := left.asNumber(), right.asNumber()
		return numberExpr(func(c evalContext) float64 { return op(c.meter, x(c), y(c)) })
	}
}

func negate(t subexpr) subexpr {
	x := t.asNumber()
	return numberExpr(func(c evalContext) float64 { return -x(c) })
}

func less(x, y float64) bool   { return x < y }
func atMost(x, y float64) bool { return x <= y }

func swapped(compile func(left, right subexpr) subexpr) func(left, right subexpr) subexpr {
	return func(left, right subexpr) subexpr { return compile(right, left) }
}

// equality compiles = if equal is true, and else != (§3.4).
func equality(equal bool) func(left, right subexpr) subexpr {
	return func(left, right subexpr) subexpr {
		if is[nodesFunc](right) {
			left, right = right, left
		}
		switch {
		case is[nodesFunc](right) && equal:
			return boolExpr(nodeSetsEqual(left.asNodes(), right.asNodes()))
		case is[nodesFunc](right):
			return boolExpr(nodeSetsUnequal(left.asNodes(), right.asNodes()))
		case is[boolFunc](left) || is[boolFunc](right):
			a, b := left.asBool(), right.asBool()
			return boolExpr(func(c evalContext) bool { return (a(c) == b(c)) == equal })
		case is[nodesFunc](left) && is[numberFunc](right):
			return boolExpr(someValue(left.asNodes(), right.asNumber(), parseNumber, equal))
		case is[nodesFunc](left):
			return boolExpr(someValue(left.asNodes(), right.asString(), (*meter).chargeBytes, equal))
		case is[numberFunc](left) || is[numberFunc](right):
			a, b := left.asNumber(), right.asNumber()
			return boolExpr(func(c evalContext) bool { return (a(c) == b(c)) == equal })
		}
		a, b := left.asString(), right.asString()
		return boolExpr(func(c evalContext) bool { return (c.chargeBytes(a(c)) == b(c)) == equal })
	}
}

// someValue tests whether the converted string-value of some node is equal,
// or unequal, to other.
func someValue[T comparable](nodes nodesFunc, other func(evalContext) T, convert func(*meter, string) T, equal bool) boolFunc {
	return func(c evalContext) bool {
		want := other(c)
		for _, n := range nodes(c) {
			if (convert(c.meter, n.value) == want) == equal {
				return true
			}
		}
		return false
	}
}

// nodeSetsEqual is = on two node-sets, in linear time.
func nodeSetsEqual(left, right nodesFunc) boolFunc {
	const entryCost = 8
	return func(c evalContext) bool {
		few, many := left(c), right(c)
		if len(few) > len(many) {
			few, many = many, few
		}
		if len(few) == 0 || !c.spend(entryCost*len(few)+len(many)) {
			return false
		}
		values := make(map[string]bool, len(few))
		for _, n := range few {
			values[c.chargeBytes(n.value)] = true
		}
		for _, n := range many {
			if values[c.chargeBytes(n.value)] {
				return true
			}
		}
		return false
	}
}

// nodeSetsUnequal is != on two node-sets. Some pair differs unless all nodes
// have one value.
func nodeSetsUnequal(left, right nodesFunc) boolFunc {
	return func(c evalContext) bool {
		a, b := left(c), right(c)
		if len(a) == 0 || len(b) == 0 {
			return false
		}
		for _, n := range append(a[1:], b...) {
			if c.chargeBytes(n.value) != a[0].value {
				return true
			}
		}
		return false
	}
}

// ordering compiles < or <= (§3.4). It holds for some pair of nodes exactly when
// it holds for the least on the left and the greatest on the right.
func ordering(holds func(x, y float64) bool) func(left, right subexpr) subexpr {
	greater := func(x, y float64) bool { return x > y }
	return func(left, right subexpr) subexpr {
		x, y := extreme(left, right, less), extreme(right, left, greater)
		return boolExpr(func(c evalContext) bool { return holds(x(c), y(c)) })
	}
}

// extreme converts t to the number that is compared with other. For a node-set that
// is its least or greatest number, as better chooses, or NaN if it has none.
func extreme(t, other subexpr, better func(x, y float64) bool) numberFunc {
	nodes := t.asNodes()
	switch {
	case nodes == nil:
		return t.asNumber()
	case is[boolFunc](other):
		return boolExpr(t.asBool()).asNumber()
	}
	return func(c evalContext) float64 {
		best := math.NaN()
		for _, n := range nodes(c) {
			if x := parseNumber(c.meter, n.value); math.IsNaN(best) || better(x, best) {
				best = x
			}
		}
		return best
	}
}
