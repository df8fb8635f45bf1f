package message

import (
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// canonicalLiteral returns one spelling for all literals that are equal by
// A.3.1. A type without an equality there is compared as text.
func canonicalLiteral(dataType, s string) (literal string, valid bool) {
	const legacy = "http://www.w3.org/TR/2002/WD-xquery-operators-20020816#"
	switch dataType {
	case typeBoolean:
		return canonicalBoolean(s)
	case typeInteger:
		return canonicalInteger(s)
	case typeDouble:
		return canonicalDouble(s)
	case xsd + "dateTime":
		return canonicalInstant("2006-01-02T15:04:05", s)
	case xsd + "date":
		return canonicalInstant("2006-01-02", s)
	case xsd + "time":
		return canonicalInstant("15:04:05", s)
	case xsd + "dayTimeDuration", legacy + "dayTimeDuration":
		return canonicalDuration(dayTime, s, "PT%sS", 24*60*60, 60*60, 60, 1)
	case xsd + "yearMonthDuration", legacy + "yearMonthDuration":
		return canonicalDuration(yearMonth, s, "P%sM", 12, 1)
	case xsd + "hexBinary":
		_, err := hex.DecodeString(s)
		return strings.ToUpper(s), err == nil
	case xsd + "base64Binary":
		s = strings.Join(strings.Fields(s), "")
		_, err := base64.StdEncoding.Strict().DecodeString(s)
		return s, err == nil
	case "urn:oasis:names:tc:xacml:1.0:data-type:rfc822Name":
		at := strings.LastIndexByte(s, '@') + 1
		return s[:at] + strings.ToLower(s[at:]), at > 0
	case "urn:oasis:names:tc:xacml:1.0:data-type:x500Name":
		return canonicalX500Name(s), true
	}
	return s, true
}

func canonicalBoolean(s string) (literal string, valid bool) {
	return strconv.FormatBool(s == "true" || s == "1"), slices.Contains([]string{"true", "1", "false", "0"}, s)
}

var (
	integer = regexp.MustCompile(`^(?:\+|(-))?0*(\d+)$`)
	double  = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)
)

func canonicalInteger(s string) (literal string, valid bool) {
	match := integer.FindStringSubmatch(s)
	if match == nil {
		return "", false
	}
	if match[2] == "0" {
		return "0", true
	}
	return match[1] + match[2], true
}

func canonicalDouble(s string) (literal string, valid bool) {
	if !double.MatchString(s) {
		return s, s == "INF" || s == "-INF" || s == "NaN"
	}
	f, _ := strconv.ParseFloat(s, 64) // the one error left is an overflow to infinity
	switch {
	case f == 0:
		return "0", true
	case math.IsInf(f, 1):
		return "INF", true
	case math.IsInf(f, -1):
		return "-INF", true
	}
	return strconv.FormatFloat(f, 'g', -1, 64), true
}

var (
	rdn          = regexp.MustCompile(`(?:\\.|"[^"]*"|[^,])+`)
	typeAndValue = regexp.MustCompile(`(?:\\.|"[^"]*"|[^+])+`)
)

// canonicalX500Name ignores case, white space around the parts, and the order
// within an RDN.
func canonicalX500Name(s string) string {
	rdns := rdn.FindAllString(strings.ToLower(s), -1)
	for i := range rdns {
		pairs := typeAndValue.FindAllString(rdns[i], -1)
		for j, pair := range pairs {
			key, text, _ := strings.Cut(pair, "=")
			pairs[j] = trim(key) + "=" + strings.Join(strings.Fields(text), " ")
		}
		slices.Sort(pairs)
		rdns[i] = strings.Join(pairs, "+")
	}
	return strings.Join(rdns, ",")
}

// canonicalInstant returns the instant at which a date, time or dateTime starts.
// One without a zone is in UTC, the engine's default. What package time cannot
// read, such as a year of five digits, is compared as text.
func canonicalInstant(layout, s string) (literal string, valid bool) {
	for _, layout := range []string{layout + "Z07:00", layout} {
		if t, err := time.Parse(layout, s); err == nil {
			return strings.TrimPrefix(t.UTC().Format(time.RFC3339Nano), "0000-01-01T"), true
		}
	}
	return s, true
}

var (
	dayTime   = regexp.MustCompile(`^(-?)P(?:(\d{1,30})D)?(?:T(?:(\d{1,30})H)?(?:(\d{1,30})M)?(?:(\d{1,30}(?:\.\d{1,30})?)S)?)?$`)
	yearMonth = regexp.MustCompile(`^(-?)P(?:(\d{1,30})Y)?(?:(\d{1,30})M)?$`)
)

// canonicalDuration writes a duration in its smallest unit. The pattern's groups
// are the sign, and then a number for each of the units.
func canonicalDuration(pattern *regexp.Regexp, s, format string, units ...int64) (literal string, valid bool) {
	match := pattern.FindStringSubmatch(s)
	if match == nil || strings.HasSuffix(s, "P") || strings.HasSuffix(s, "T") {
		return "", false
	}
	sign, total := match[1], new(big.Rat)
	for i, unit := range units {
		if n, present := new(big.Rat).SetString(match[2+i]); present {
			total.Add(total, n.Mul(n, big.NewRat(unit, 1)))
		}
	}
	if total.Sign() == 0 {
		sign = ""
	}
	decimals, _ := total.FloatPrec()
	return sign + fmt.Sprintf(format, total.FloatString(decimals)), true
}
