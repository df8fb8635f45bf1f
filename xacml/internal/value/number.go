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

// Bool returns the truth of a boolean.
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

// NewBigInteger returns an integer value of any size within the limit.
func NewBigInteger(n *big.Int) (Value, error) {
	if n.IsInt64() {
		return NewInteger(n.Int64()), nil
	}
	digits := n.String()
	if len(strings.TrimPrefix(digits, "-")) > maxDigits {
		return Value{}, errTooManyDigits
	}
	v := textual(Integer, digits, digits)
	v.extra = &extra{literal: digits, native: n}
	return v, nil
}

// Int returns an integer if it fits in 64 bits.
func (v *Value) Int() (n int64, fits bool) { return v.key, v.flags&byText == 0 }

// Big returns a copy of an integer of any size.
func (v *Value) Big() *big.Int {
	if n, fits := v.Int(); fits {
		return big.NewInt(n)
	}
	return new(big.Int).Set(v.extra.native.(*big.Int))
}

func parseInteger(s string) (Value, error) {
	if n, err := strconv.ParseInt(s, 10, 64); err == nil {
		return Value{kind: Integer, key: n, text: s}, nil
	}
	digits, rest := cutDigits(cutSign(s))
	if digits == "" || rest != "" {
		return Value{}, errors.New("expected digits, with an optional sign")
	}
	if len(digits) > maxDigits {
		return Value{}, errTooManyDigits
	}
	n, _ := new(big.Int).SetString(s, 10)
	return NewBigInteger(n)
}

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

// IsZero reports whether an integer or double is zero.
func (v *Value) IsZero() bool { return v.key == 0 && v.flags&byText == 0 }

// Float returns a double.
func (v *Value) Float() float64 { return math.Float64frombits(uint64(v.key)) }

func parseDouble(s string) (Value, error) {
	if s != "NaN" && cutSign(s) != "INF" && !isDecimal(s) {
		return Value{}, errors.New("expected a number such as 1.5 or -2E3, or INF, -INF or NaN")
	}
	// The only possible error is one of range, and then f is the infinity that
	// IEEE 754 rounds to.
	f, _ := strconv.ParseFloat(s, 64)
	v := NewDouble(f)
	v.text = s
	return v, nil
}

func isDecimal(s string) bool {
	whole, s := cutDigits(cutSign(s))
	fraction, s := cutFraction(s)
	if whole == "" && fraction == "" {
		return false
	}
	if s != "" && s[0]|0x20 == 'e' {
		exponent, rest := cutDigits(cutSign(s[1:]))
		return exponent != "" && rest == ""
	}
	return s == ""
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
