package xpath

// operator is a binary operator other than |.
type operator struct {
	precedence int // higher binds tighter
	compile    func(left, right term) term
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

func or(left, right term) term {
	a, b := left.asBool(), right.asBool()
	return boolTerm(func(f focus) bool { return a(f) || b(f) })
}

func and(left, right term) term {
	a, b := left.asBool(), right.asBool()
	return boolTerm(func(f focus) bool { return a(f) && b(f) })
}

func arithmetic(op func(m *meter, x, y float64) float64) func(left, right term) term {
	return func(left, right term) term {
		x, y := left.asNumber(), right.asNumber()
		return numberTerm(func(f focus) float64 { return op(f.meter, x(f), y(f)) })
	}
}

func negate(t term) term {
	x := t.asNumber()
	return numberTerm(func(f focus) float64 { return -x(f) })
}

func less(x, y float64) bool   { return x < y }
func atMost(x, y float64) bool { return x <= y }

func swapped(compile func(left, right term) term) func(left, right term) term {
	return func(left, right term) term { return compile(right, left) }
}
