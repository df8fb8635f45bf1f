package value

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
)

// maxDoubleLength is as many digits as strconv reads exactly.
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

// Float returns a double.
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
	if whole = strings.TrimLeft(whole, "0"); whole != "" {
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
