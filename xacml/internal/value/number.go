package value

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
)

// maxDigits bounds integers, which are exact at any size up to it.
const maxDigits = 1000

var errTooManyDigits = fmt.Errorf("an integer may have at most %d digits", maxDigits)

// NewBoolean returns a boolean value.
func NewBoolean(b bool) Value {
	if b {
		return Value{kind: Boolean, key: 1}
	}
	return Value{kind: Boolean}
}

// Bool returns the value of a boolean.
func (v *Value) Bool() bool { return v.key != 0 }

func parseBoolean(s string) (Value, error) {
	switch s {
	case "true", "1":
		return Value{kind: Boolean, key: 1, text: s}, nil
	case "false", "0":
		return Value{kind: Boolean, text: s}, nil
	}
	return Value{}, errors.New("expected true, false, 1 or 0")
}

// NewInteger returns an integer value.
func NewInteger(n int64) Value { return Value{kind: Integer, key: n} }

// NewBigInteger returns an integer value of any size within the limit. It keeps n.
func NewBigInteger(n *big.Int) (Value, error) {
	if n.IsInt64() {
		return NewInteger(n.Int64()), nil
	}
	digits := n.String()
	if len(strings.TrimPrefix(digits, "-")) > maxDigits {
		return Value{}, errTooManyDigits
	}
	v := newTextValue(Integer, digits, digits)
	v.extra = &extra{literal: digits, native: n}
	return v, nil
}

// Int returns an integer if it fits in 64 bits.
func (v *Value) Int() (n int64, fits bool) { return v.key, v.flags&comparedByText == 0 }

// Big returns a copy of an integer of any size.
func (v *Value) Big() *big.Int {
	if n, fits := v.Int(); fits {
		return big.NewInt(n)
	}
	return new(big.Int).Set(v.bigInt())
}

// bigInt returns an integer that does not fit in 64 bits.
func (v *Value) bigInt() *big.Int { return v.extra.native.(*big.Int) }

// compareBig orders two integers, at least one of which does not fit in 64 bits.
func (v *Value) compareBig(w *Value) int {
	switch {
	case w.flags&comparedByText == 0:
		return v.bigInt().Sign()
	case v.flags&comparedByText == 0:
		return -w.bigInt().Sign()
	}
	return v.bigInt().Cmp(w.bigInt())
}

// IsZero reports whether an integer or double is zero.
func (v *Value) IsZero() bool { return v.key == 0 && v.flags&comparedByText == 0 }

func parseInteger(s string) (Value, error) {
	if n, err := strconv.ParseInt(s, 10, 64); err == nil {
		return Value{kind: Integer, key: n, text: s}, nil
	}
	digits, rest := cutDigits(cutSign(s))
	if digits == "" || rest != "" {
		return Value{}, errors.New("expected digits, with an optional sign")
	}
	if len(strings.TrimLeft(digits, "0")) > maxDigits {
		return Value{}, errTooManyDigits
	}
	n, _ := new(big.Int).SetString(s, 10)
	v, err := NewBigInteger(n)
	if v.extra != nil {
		v.extra.literal = s
	}
	return v, err
}

func cutSign(s string) string {
	if s != "" && (s[0] == '+' || s[0] == '-') {
		return s[1:]
	}
	return s
}

func cutDigits(s string) (digits, rest string) {
	i := 0
	for i < len(s) && isDigit(s[i]) {
		i++
	}
	return s[:i], s[i:]
}

// cutFraction cuts a leading '.' and the digits after it from s.
func cutFraction(s string) (digits, rest string) {
	if rest, found := strings.CutPrefix(s, "."); found {
		return cutDigits(rest)
	}
	return "", s
}

// maxDoubleLength is the most digits that strconv reads exactly.
const maxDoubleLength = 800

var (
	errDoubleForm   = errors.New("expected a number such as 1.5 or -2E3, or INF, -INF or NaN")
	errDoubleLength = fmt.Errorf("a double may have at most %d characters", maxDoubleLength)
)

// NewDouble returns a double value. As in XML Schema 1.0, there is one zero and
// one NaN, and that NaN equals itself.
func NewDouble(f float64) Value {
	switch {
	case f == 0:
		f = 0
	case math.IsNaN(f):
		f = math.NaN()
	}
	return Value{kind: Double, key: int64(math.Float64bits(f))}
}

// Float returns the value of a double.
func (v *Value) Float() float64 { return math.Float64frombits(uint64(v.key)) }

func parseDouble(s string) (Value, error) {
	magnitude, decimal := decimalMagnitude(s)
	switch {
	case !decimal && s != "NaN" && s != "INF" && s != "-INF":
		return Value{}, errDoubleForm
	case len(s) > maxDoubleLength:
		return Value{}, errDoubleLength
	}
	v := NewDouble(nearestDouble(s, magnitude))
	v.text = s
	return v, nil
}

// decimalMagnitude reports whether s is a decimal number with an optional
// exponent, and gives the n for which it is below 10ⁿ, but not below 10ⁿ⁻¹.
func decimalMagnitude(s string) (n int64, ok bool) {
	whole, s := cutDigits(cutSign(s))
	fraction, s := cutFraction(s)
	if s != "" && s[0]|0x20 == 'e' {
		if digits, rest := cutDigits(cutSign(s[1:])); digits != "" && rest == "" {
			n, _ = strconv.ParseInt(s[1:], 10, 32) // the nearest int32 if it is too long
			s = ""
		}
	}
	ok = s == "" && (whole != "" || fraction != "")
	whole = strings.TrimLeft(whole, "0")
	if whole != "" {
		return n + int64(len(whole)), ok
	}
	if significant := strings.TrimLeft(fraction, "0"); significant != "" {
		return n - int64(len(fraction)-len(significant)), ok
	}
	return 0, ok
}

// nearestDouble rounds as IEEE 754 does, to an infinity if need be.
//
// strconv can take a thousand times longer than usual at the ends of the range,
// as on 5e-324, and on a huge or tiny number with many digits. A request may
// hold half a million of those.
func nearestDouble(s string, magnitude int64) float64 {
	extreme := max(magnitude, -magnitude)
	if slow := extreme > 306 || extreme > 50 && len(s) > 19; slow && extreme < 340 {
		if exact, ok := new(big.Rat).SetString(s); ok {
			f, _ := exact.Float64()
			return f
		}
	}
	f, _ := strconv.ParseFloat(s, 64) // the only possible error is one of range
	return f
}

func formatDouble(f float64) string {
	switch {
	case math.IsNaN(f):
		return "NaN"
	case math.IsInf(f, 1):
		return "INF"
	case math.IsInf(f, -1):
		return "-INF"
	}
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(f, 'E', -1, 64), "E")
	if !strings.Contains(mantissa, ".") {
		mantissa += ".0"
	}
	power, _ := strconv.Atoi(exponent)
	return mantissa + "E" + strconv.Itoa(power)
}
