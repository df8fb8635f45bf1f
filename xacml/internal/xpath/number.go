package xpath

import (
	"math"
	"strconv"
	"strings"
)

// numberLength returns the length of the Number (§3.7) that s starts with.
func numberLength(s string) int {
	whole := digits(s)
	if rest, ok := strings.CutPrefix(s[whole:], "."); ok {
		if fraction := digits(rest); whole+fraction > 0 {
			return whole + 1 + fraction
		}
	}
	return whole
}

// digits counts the digits that s starts with.
func digits(s string) int {
	i := 0
	for i < len(s) && '0' <= s[i] && s[i] <= '9' {
		i++
	}
	return i
}

// numberValue returns the value of a Number, which may have a minus sign.
func numberValue(s string) float64 {
	x, _ := strconv.ParseFloat(s, 64) // out of range gives the infinity that IEEE 754 asks for
	return x
}

// parseNumber converts a string to a number (§4.4). There is no plus sign, no
// exponent and no "Infinity".
func parseNumber(m *meter, s string) float64 {
	s = trimSpace(m.chargeChars(s))
	unsigned := strings.TrimPrefix(s, "-")
	if unsigned == "" || numberLength(unsigned) != len(unsigned) {
		return math.NaN()
	}
	// Past 19 digits, rounding may need arbitrary precision.
	const fastDigits, slowCost = 19, 2000
	cost := 4
	if len(unsigned) > fastDigits {
		cost = slowCost
	}
	if !m.spend(cost) {
		return math.NaN()
	}
	return numberValue(s)
}

// formatNumber converts a number to a string (§4.2): never with an exponent,
// and with just the digits that tell it from every other number.
func formatNumber(m *meter, x float64) string {
	switch {
	case x == 0: // and negative zero
		return "0"
	case math.IsInf(x, 1):
		return "Infinity"
	case math.IsInf(x, -1):
		return "-Infinity"
	}
	m.spend(10)
	return m.chargeChars(strconv.FormatFloat(x, 'f', -1, 64))
}

// round rounds halves towards positive infinity, and keeps the sign of a
// result of zero (§4.4). Floor(x+0.5) would be wrong just under a half.
func round(x float64) float64 {
	r := math.Floor(x)
	if x-r >= 0.5 {
		r++
	}
	return math.Copysign(r, x)
}

// remainder is the mod operator (§3.5). It takes a step or two for each bit
// of the quotient.
func remainder(m *meter, x, y float64) float64 {
	_, xExponent := math.Frexp(x)
	_, yExponent := math.Frexp(y)
	if !m.spend(2 * max(0, xExponent-yExponent)) {
		return math.NaN()
	}
	return math.Mod(x, y)
}
