package value

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// The key of a dayTimeDuration counts seconds, rounded down, and that of a
// yearMonthDuration counts months.

const (
	// These keep every sum of an instant and a duration within 64 bits.
	maxMonths  = 1_000_000_000 * 12
	maxSeconds = 1_000_000_000 * 366 * secondsPerDay

	nanosPerSecond = 1_000_000_000
)

var (
	errDayTimeForm   = errors.New("expected the form P1DT2H30M15.5S, of which any part may be left out")
	errYearMonthForm = errors.New("expected the form P1Y6M, of which either part may be left out")
	errDurationRange = errors.New("it is longer than a billion years")
)

// A durationReader sums the parts of a literal.
type durationReader struct {
	rest    string
	limit   int64
	total   int64
	parts   int
	tooLong bool
}

// start reads up to the 'P'.
func (r *durationReader) start() (negative, ok bool) {
	r.rest, negative = strings.CutPrefix(r.rest, "-")
	r.rest, ok = strings.CutPrefix(r.rest, "P")
	return negative, ok
}

// part reads a number with the given designator, if that comes next.
func (r *durationReader) part(designator string, unit int64) {
	digits, rest := cutDigits(r.rest)
	if rest, found := strings.CutPrefix(rest, designator); found && digits != "" {
		r.add(digits, unit)
		r.rest = rest
	}
}

func (r *durationReader) add(digits string, unit int64) {
	r.parts++
	n, _ := strconv.ParseInt(digits, 10, 64) // the largest int64 if it is too long
	if n > (r.limit-r.total)/unit {
		r.tooLong = true
		return
	}
	r.total += n * unit
}

func (r *durationReader) seconds() (nanos int32) {
	whole, rest := cutDigits(r.rest)
	fraction, rest := cutFraction(rest)
	if rest != "S" || whole == "" && fraction == "" {
		return 0
	}
	r.add(whole, 1)
	r.rest = ""
	return nanoseconds(fraction)
}

func (r *durationReader) finish(started bool, malformed error) error {
	switch {
	case !started || r.parts == 0 || r.rest != "":
		return malformed
	case r.tooLong:
		return errDurationRange
	}
	return nil
}

func parseDayTimeDuration(s string) (Value, error) {
	r := durationReader{rest: s, limit: maxSeconds}
	negative, started := r.start()
	r.part("D", secondsPerDay)
	var nanos int32
	if rest, found := strings.CutPrefix(r.rest, "T"); found {
		r.rest, r.parts = rest, 0 // a 'T' needs a part after it
		r.part("H", 3600)
		r.part("M", 60)
		nanos = r.seconds()
	}
	if negative {
		r.total, nanos = negate(r.total, nanos)
	}
	return Value{kind: DayTimeDuration, key: r.total, nanos: nanos, text: s}, r.finish(started, errDayTimeForm)
}

func negate(seconds int64, nanos int32) (int64, int32) {
	if nanos == 0 {
		return -seconds, 0
	}
	return -seconds - 1, nanosPerSecond - nanos
}

func parseYearMonthDuration(s string) (Value, error) {
	r := durationReader{rest: s, limit: maxMonths}
	negative, started := r.start()
	r.part("Y", 12)
	r.part("M", 1)
	if negative {
		r.total = -r.total
	}
	return Value{kind: YearMonthDuration, key: r.total, text: s}, r.finish(started, errYearMonthForm)
}

func formatDayTimeDuration(seconds int64, nanos int32) string {
	if seconds < 0 {
		return "-" + formatDayTimeDuration(negate(seconds, nanos))
	}
	days := formatPart(seconds/secondsPerDay, "D")
	clock := formatPart(seconds/3600%24, "H") + formatPart(seconds/60%60, "M")
	if nanos == 0 {
		clock += formatPart(seconds%60, "S")
	} else {
		clock += strings.TrimRight(fmt.Sprintf("%d.%09d", seconds%60, nanos), "0") + "S"
	}
	switch {
	case clock != "":
		return "P" + days + "T" + clock
	case days != "":
		return "P" + days
	}
	return "PT0S"
}

func formatYearMonthDuration(months int64) string {
	switch {
	case months < 0:
		return "-" + formatYearMonthDuration(-months)
	case months == 0:
		return "P0M"
	}
	return "P" + formatPart(months/12, "Y") + formatPart(months%12, "M")
}

func formatPart(n int64, designator string) string {
	if n == 0 {
		return ""
	}
	return strconv.FormatInt(n, 10) + designator
}
