package message

import (
	"fmt"
	"math/big"
	"regexp"
	"strings"
	"time"
)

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
