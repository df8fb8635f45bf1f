package value

import (
	"errors"
	"strconv"
	"strings"
	"time"
)

var (
	errTimeForm     = errors.New("expected the form 13:30:00, with an optional zone such as Z or +08:00")
	errDateForm     = errors.New("expected the form 2024-12-31, with an optional zone such as Z or +08:00")
	errDateTimeForm = errors.New("expected the form 2024-12-31T13:30:00, with an optional zone such as Z or +08:00")
)

func parseTime(s string) (Value, error) {
	r := instantReader{rest: s, malformed: errTimeForm}
	seconds, nanos := r.clock()
	return r.finish(Value{kind: Time, key: seconds % secondsPerDay, nanos: nanos, text: s})
}

func parseDate(s string) (Value, error) {
	r := instantReader{rest: s, malformed: errDateForm}
	return r.finish(Value{kind: Date, key: r.date(), text: s})
}

func parseDateTime(s string) (Value, error) {
	r := instantReader{rest: s, malformed: errDateTimeForm}
	day := r.date()
	r.expect("T")
	seconds, nanos := r.clock()
	return r.finish(Value{kind: DateTime, key: day + seconds, nanos: nanos, text: s})
}

// An instantReader reads the parts of a literal, and keeps the first error.
type instantReader struct {
	rest      string
	malformed error
	err       error
}

func (r *instantReader) check(ok bool, err error) {
	if !ok && r.err == nil {
		r.err = err
	}
}

func (r *instantReader) accept(prefix string) (found bool) {
	r.rest, found = strings.CutPrefix(r.rest, prefix)
	return found
}

func (r *instantReader) expect(prefix string) { r.check(r.accept(prefix), r.malformed) }

// field reads two digits after a separator.
func (r *instantReader) field(separator string) int {
	r.expect(separator)
	digits, rest := cutDigits(r.rest)
	if len(digits) != 2 {
		r.check(false, r.malformed)
		return 0
	}
	r.rest = rest
	return int(digits[0]-'0')*10 + int(digits[1]-'0')
}

var (
	errNoSuchDay  = errors.New("there is no such day")
	errNoSuchTime = errors.New("there is no such time of day")
	errZoneRange  = errors.New("a time zone lies between -14:00 and +14:00")
)

// date returns the Unix time of the day's start in UTC.
func (r *instantReader) date() int64 {
	negative := r.accept("-")
	digits, rest := cutDigits(r.rest)
	r.rest = rest
	r.check(len(digits) == 4 || len(digits) > 4 && digits[0] != '0', r.malformed)
	year, _ := strconv.Atoi(digits)                      // the largest int if it is too long
	r.check(0 < year && year <= maxYear+1, errYearRange) // finish has the last word
	if negative {
		year = 1 - year // -0001 is the year before 0001
	}
	month, day := time.Month(r.field("-")), r.field("-")
	r.check(1 <= month && month <= 12 && 1 <= day && day <= daysIn(year, month), errNoSuchDay)
	return midnight(year, month, day)
}

// clock returns the time since midnight.
func (r *instantReader) clock() (seconds int64, nanos int32) {
	hour, minute, second := r.field(""), r.field(":"), r.field(":")
	var fraction string
	if r.accept(".") {
		fraction, r.rest = cutDigits(r.rest)
		r.check(fraction != "", r.malformed)
		nanos = nanoseconds(fraction)
	}
	endOfDay := hour == 24 && minute == 0 && second == 0 && strings.Trim(fraction, "0") == ""
	r.check(endOfDay || hour < 24 && minute < 60 && second < 60, errNoSuchTime)
	return int64(hour*3600 + minute*60 + second), nanos
}

// finish reads the optional time zone, and moves v from UTC into it.
func (r *instantReader) finish(v Value) (Value, error) {
	if r.rest != "" {
		v.flags |= zoned
		if !r.accept("Z") {
			v.zone = r.zone()
		}
	}
	r.check(r.rest == "", r.malformed)
	v.key -= v.offset()
	r.check(v.yearInRange(), errYearRange)
	return v, r.err
}

func (r *instantReader) zone() int16 {
	sign := 1
	if !r.accept("+") {
		r.expect("-")
		sign = -1
	}
	hours, minutes := r.field(""), r.field(":")
	r.check(minutes < 60 && hours*60+minutes <= maxZone, errZoneRange)
	return int16(sign * (hours*60 + minutes))
}

// nanoseconds reads the digits of a fraction of a second, and drops any after
// the ninth.
func nanoseconds(digits string) (nanos int32) {
	for i := range 9 {
		nanos *= 10
		if i < len(digits) {
			nanos += int32(digits[i] - '0')
		}
	}
	return nanos
}
