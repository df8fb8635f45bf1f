package value

import (
	"errors"
	"fmt"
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

// NewBigInteger returns an integer value of any size within the limit. It keeps n.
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
	return new(big.Int).Set(v.large())
}

// large returns an integer that does not fit in 64 bits.
func (v *Value) large() *big.Int { return v.extra.native.(*big.Int) }

// compareLarge orders two integers, of which one or both are large.
func (v *Value) compareLarge(w *Value) int {
	switch {
	case w.flags&byText == 0:
		return v.large().Sign()
	case v.flags&byText == 0:
		return -w.large().Sign()
	}
	return v.large().Cmp(w.large())
}

// IsZero reports whether an integer or double is zero.
func (v *Value) IsZero() bool { return v.key == 0 && v.flags&byText == 0 }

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
