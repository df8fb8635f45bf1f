package function

import (
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// comparisonFunctions are A.3.6 and A.3.8.
func comparisonFunctions() []*Function {
	all := order(double,
		func(a, b *value.Value) bool { return a.Float() < b.Float() },
		func(a, b *value.Value) bool { return a.Float() <= b.Float() })
	for _, k := range []value.Kind{value.Integer, value.String, value.Time, value.Date, value.DateTime} {
		all = append(all, order(one(k),
			func(a, b *value.Value) bool { return a.Compare(b) < 0 },
			func(a, b *value.Value) bool { return a.Compare(b) <= 0 })...)
	}
	t := one(value.Time)
	return append(all, &Function{ID: v2 + "time-in-range", Params: []Type{t, t, t}, Result: boolean, Call: timeInRange})
}

func order(t Type, less, lessOrEqual func(a, b *value.Value) bool) []*Function {
	stem := v1 + t.Name()
	return []*Function{
		predicate(stem+"-less-than", t, t, less),
		predicate(stem+"-less-than-or-equal", t, t, lessOrEqual),
		predicate(stem+"-greater-than", t, t, func(a, b *value.Value) bool { return less(b, a) }),
		predicate(stem+"-greater-than-or-equal", t, t, func(a, b *value.Value) bool { return lessOrEqual(b, a) }),
	}
}

func timeInRange(_ *Env, args []value.Bag) (value.Bag, *status.Status) {
	return Bool(args[0][0].InRange(&args[1][0], &args[2][0])), nil
}
