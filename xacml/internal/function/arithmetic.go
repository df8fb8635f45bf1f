package function

import (
	"errors"
	"math"
	"math/big"

	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

var errDivisionByZero = errors.New("division by zero")

// arithmeticFunctions are A.3.2 and A.3.4.
func arithmeticFunctions() []*Function {
	return []*Function{
		leftFold(v1+"integer-add", integer, integer, exactInteger(add, (*big.Int).Add)).variadic(),
		leftFold(v1+"integer-subtract", integer, integer, exactInteger(subtract, (*big.Int).Sub)),
		leftFold(v1+"integer-multiply", integer, integer, exactInteger(multiply, (*big.Int).Mul)).variadic(),
		leftFold(v1+"integer-divide", integer, integer, refuseZeroDivisor(exactInteger(divide, (*big.Int).Quo))),
		leftFold(v1+"integer-mod", integer, integer, refuseZeroDivisor(exactInteger(remainder, (*big.Int).Rem))),
		unaryNumeric(v1+"integer-abs", integer, integer, integerAbs),

		leftFold(v1+"double-add", double, double, doubleOperation(func(a, b float64) float64 { return a + b })).variadic(),
		leftFold(v1+"double-subtract", double, double, doubleOperation(func(a, b float64) float64 { return a - b })),
		leftFold(v1+"double-multiply", double, double, doubleOperation(func(a, b float64) float64 { return a * b })).variadic(),
		leftFold(v1+"double-divide", double, double, refuseZeroDivisor(doubleOperation(func(a, b float64) float64 { return a / b }))),
		unaryDouble(v1+"double-abs", math.Abs),
		unaryDouble(v1+"round", math.RoundToEven), // §7.5
		unaryDouble(v1+"floor", math.Floor),

		unaryNumeric(v1+"double-to-integer", double, integer, doubleToInteger),
		unaryNumeric(v1+"integer-to-double", integer, double, integerToDouble),
	}
}

// dateFunctions are A.3.7, under their present and their deprecated identifiers.
func dateFunctions() (all []*Function) {
	for _, kinds := range [][2]value.Kind{
		{value.DateTime, value.DayTimeDuration},
		{value.DateTime, value.YearMonthDuration},
		{value.Date, value.YearMonthDuration},
	} {
		instant, duration := singleOf(kinds[0]), singleOf(kinds[1])
		for verb, sign := range map[string]int64{"-add-": 1, "-subtract-": -1} {
			name := instant.Name() + verb + duration.Name()
			move := func(a, b *value.Value) (value.Value, error) { return a.Add(b, sign) }
			all = append(all, leftFold(v3+name, instant, duration, move), leftFold(v1+name, instant, duration, move))
		}
	}
	return all
}

type operation = func(a, b *value.Value) (value.Value, error)

// exactInteger computes in 64 bits where the result fits, and else at any size.
func exactInteger(small func(a, b int64) (n int64, fits bool), large func(z, a, b *big.Int) *big.Int) operation {
	return func(a, b *value.Value) (value.Value, error) {
		x, xFits := a.Int()
		y, yFits := b.Int()
		if xFits && yFits {
			if n, fits := small(x, y); fits {
				return value.NewInteger(n), nil
			}
		}
		return value.NewBigInteger(large(new(big.Int), a.Big(), b.Big()))
	}
}

func add(a, b int64) (int64, bool) { return a + b, (a+b > a) == (b > 0) }

func subtract(a, b int64) (int64, bool) { return a - b, (a-b < a) == (b > 0) }

func multiply(a, b int64) (int64, bool) { return a * b, math.Abs(float64(a)*float64(b)) < 1<<62 }

func divide(a, b int64) (int64, bool) { return a / b, a != math.MinInt64 || b != -1 }

func remainder(a, b int64) (int64, bool) { return a % b, true }

func refuseZeroDivisor(op operation) operation {
	return func(a, b *value.Value) (value.Value, error) {
		if b.IsZero() {
			return value.Value{}, errDivisionByZero
		}
		return op(a, b)
	}
}

// unaryNumeric defines a function of one number.
func unaryNumeric(id string, from, to Type, convert func(*value.Value) (value.Value, error)) *Function {
	return unary(id, from, to, status.ProcessingError, func(env *Env, v *value.Value) (value.Value, error) {
		result, err := convert(v)
		env.chargeDigits(v)
		env.chargeDigits(&result)
		return result, err
	})
}

func integerAbs(v *value.Value) (value.Value, error) {
	if n, fits := v.Int(); fits && n != math.MinInt64 {
		return value.NewInteger(max(n, -n)), nil
	}
	return value.NewBigInteger(new(big.Int).Abs(v.Big()))
}

func doubleOperation(op func(a, b float64) float64) operation {
	return func(a, b *value.Value) (value.Value, error) { return value.NewDouble(op(a.Float(), b.Float())), nil }
}

func unaryDouble(id string, op func(float64) float64) *Function {
	return unaryInfallible(id, double, double, func(_ *Env, v *value.Value) value.Value { return value.NewDouble(op(v.Float())) })
}

func doubleToInteger(v *value.Value) (value.Value, error) {
	switch f := v.Float(); {
	case math.Abs(f) < 1<<62:
		return value.NewInteger(int64(f)), nil
	case math.IsNaN(f) || math.IsInf(f, 0):
		return value.Value{}, errors.New(v.Canonical() + " has no integer value")
	default:
		n, _ := big.NewFloat(f).Int(nil)
		return value.NewBigInteger(n)
	}
}

func integerToDouble(v *value.Value) (value.Value, error) {
	if n, fits := v.Int(); fits {
		return value.NewDouble(float64(n)), nil
	}
	f, _ := v.Big().Float64()
	if math.IsInf(f, 0) {
		return value.Value{}, errors.New("the integer is beyond the range of a double")
	}
	return value.NewDouble(f), nil
}

// comparisonFunctions are A.3.6 and A.3.8.
func comparisonFunctions() []*Function {
	all := orderFunctions(double,
		func(a, b *value.Value) bool { return a.Float() < b.Float() },
		func(a, b *value.Value) bool { return a.Float() <= b.Float() })
	for _, k := range []value.Kind{value.Integer, value.String, value.Time, value.Date, value.DateTime} {
		all = append(all, orderFunctions(singleOf(k),
			func(a, b *value.Value) bool { return a.Compare(b) < 0 },
			func(a, b *value.Value) bool { return a.Compare(b) <= 0 })...)
	}
	t := singleOf(value.Time)
	return append(all, &Function{ID: v2 + "time-in-range", Params: []Type{t, t, t}, Result: boolean, Call: timeInRange})
}

func orderFunctions(t Type, less, lessOrEqual func(a, b *value.Value) bool) []*Function {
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
