package message

import (
	"encoding/base64"
	"encoding/hex"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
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
