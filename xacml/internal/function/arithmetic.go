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
		fold(v1+"integer-add", integer, integer, exactly(add, (*big.Int).Add)).orMore(),
		fold(v1+"integer-subtract", integer, integer, exactly(subtract, (*big.Int).Sub)),
		fold(v1+"integer-multiply", integer, integer, exactly(multiply, (*big.Int).Mul)).orMore(),
		fold(v1+"integer-divide", integer, integer, byNonZero(exactly(divide, (*big.Int).Quo))),
		fold(v1+"integer-mod", integer, integer, byNonZero(exactly(remainder, (*big.Int).Rem))),
		numeric(v1+"integer-abs", integer, integer, integerAbs),

		fold(v1+"double-add", double, double, floating(func(a, b float64) float64 { return a + b })).orMore(),
		fold(v1+"double-subtract", double, double, floating(func(a, b float64) float64 { return a - b })),
		fold(v1+"double-multiply", double, double, floating(func(a, b float64) float64 { return a * b })).orMore(),
		fold(v1+"double-divide", double, double, byNonZero(floating(func(a, b float64) float64 { return a / b }))),
		ofDouble(v1+"double-abs", math.Abs),
		ofDouble(v1+"round", math.RoundToEven), // §7.5
		ofDouble(v1+"floor", math.Floor),

		numeric(v1+"double-to-integer", double, integer, doubleToInteger),
		numeric(v1+"integer-to-double", integer, double, integerToDouble),
	}
}

// dateFunctions are A.3.7, under their present and their deprecated identifiers.
func dateFunctions() (all []*Function) {
	for _, kinds := range [][2]value.Kind{
		{value.DateTime, value.DayTimeDuration},
		{value.DateTime, value.YearMonthDuration},
		{value.Date, value.YearMonthDuration},
	} {
		instant, duration := one(kinds[0]), one(kinds[1])
		for verb, sign := range map[string]int64{"-add-": 1, "-subtract-": -1} {
			name := instant.Name() + verb + duration.Name()
			move := func(a, b *value.Value) (value.Value, error) { return a.Add(b, sign) }
			all = append(all, fold(v3+name, instant, duration, move), fold(v1+name, instant, duration, move))
		}
	}
	return all
}

type operation = func(a, b *value.Value) (value.Value, error)

// exactly computes in 64 bits where the result fits, and else at any size.
func exactly(small func(a, b int64) (n int64, fits bool), large func(z, a, b *big.Int) *big.Int) operation {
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

func byNonZero(op operation) operation {
	return func(a, b *value.Value) (value.Value, error) {
		if b.IsZero() {
			return value.Value{}, errDivisionByZero
		}
		return op(a, b)
	}
}

// numeric defines a function of one number.
func numeric(id string, from, to Type, convert func(*value.Value) (value.Value, error)) *Function {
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

func floating(op func(a, b float64) float64) operation {
	return func(a, b *value.Value) (value.Value, error) { return value.NewDouble(op(a.Float(), b.Float())), nil }
}

func ofDouble(id string, op func(float64) float64) *Function {
	return total(id, double, double, func(_ *Env, v *value.Value) value.Value { return value.NewDouble(op(v.Float())) })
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
