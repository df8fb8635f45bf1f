package value

import (
	"errors"
	"strconv"
	"strings"
	"time"
)

// The key of a date or dateTime is the Unix time at which it starts, and that
// of a time is the same on 1 January 1970. A value without a time zone is in
// the implicit one, UTC (§6).

const (
	secondsPerDay = 24 * 60 * 60
	maxYear       = 999_999_999
	maxZone       = 14 * 60
)

var errYearRange = errors.New("a year has at most nine digits, and is not 0000")

// NewInstant returns the time, date or dateTime that t has in its location.
func NewInstant(kind Kind, t time.Time) Value {
	_, offset := t.Zone()
	zone := offset / 60
	if zone < -maxZone || zone > maxZone {
		zone = 0
	}
	v := Value{kind: kind, flags: hasZone, zone: int16(zone), key: t.Unix(), nanos: int32(t.Nanosecond())}
	sinceMidnight := floorMod(v.key+v.offset(), secondsPerDay)
	switch kind {
	case Time:
		v.key = sinceMidnight - v.offset()
	case Date:
		v.key, v.nanos = v.key-sinceMidnight, 0
	}
	return v
}

func floorMod(a, b int64) int64 { return (a%b + b) % b }

func (v *Value) offset() int64 { return int64(v.zone) * 60 }

// HasZone reports whether a time, date or dateTime has a time zone.
func (v *Value) HasZone() bool { return v.flags&hasZone != 0 }

// Time returns a time, date or dateTime in its time zone.
func (v *Value) Time() time.Time {
	t := time.Unix(v.key, int64(v.nanos)).UTC()
	if v.zone == 0 {
		return t
	}
	return t.In(time.FixedZone("", int(v.offset())))
}

// InRange is time-in-range (A.3.8).
func (v *Value) InRange(from, to *Value) bool {
	const day = secondsPerDay * int64(time.Second)
	nanos := func(t *Value) int64 {
		seconds := t.key
		if !t.HasZone() {
			seconds -= v.offset()
		}
		return seconds*int64(time.Second) + int64(t.nanos)
	}
	start := nanos(from)
	return floorMod(nanos(v)-start, day) <= floorMod(nanos(to)-start, day)
}

// Add returns the date or dateTime v moved by sign (1 or -1) times a duration,
// following XML Schema, Appendix E.
func (v *Value) Add(duration *Value, sign int64) (Value, error) {
	moved := Value{kind: v.kind, flags: v.flags, zone: v.zone, nanos: v.nanos}
	if duration.kind == DayTimeDuration {
		t := time.Unix(v.key+sign*duration.key, int64(v.nanos)+sign*int64(duration.nanos))
		moved.key, moved.nanos = t.Unix(), int32(t.Nanosecond())
	} else {
		local := v.key + v.offset()
		year, month, day := time.Unix(local, 0).UTC().Date()
		first := time.Date(year, month+time.Month(sign*duration.key%12), 1, 0, 0, 0, 0, time.UTC)
		year, month = first.Year()+int(sign*duration.key/12), first.Month()
		moved.key = midnight(year, month, min(day, daysIn(year, month))) + floorMod(local, secondsPerDay) - v.offset()
	}
	if !moved.yearInRange() {
		return Value{}, errYearRange
	}
	return moved, nil
}

// yearInRange looks at the year in UTC, so that it is the same for equal values.
func (v *Value) yearInRange() bool {
	year := time.Unix(v.key, 0).UTC().Year()
	return -maxYear < year && year <= maxYear
}

func midnight(year int, month time.Month, day int) int64 {
	return time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix()
}

func daysIn(year int, month time.Month) int {
	return time.Date(year, month+1, 0, 0, 0, 0, 0, time.UTC).Day()
}

// canonicalInstant follows XML Schema 1.0: a time or dateTime is given in UTC,
// and a date in a time zone between -11:59 and +12:00.
func (v *Value) canonicalInstant() string {
	w := *v
	switch {
	case w.kind != Date:
		w.zone = 0
	case w.zone > 12*60:
		w.zone -= 24 * 60
	case w.zone <= -12*60:
		w.zone += 24 * 60
	}
	return formatInstant(w.kind, w.Time(), w.HasZone())
}

func formatInstant(kind Kind, t time.Time, withZone bool) string {
	var b strings.Builder
	if kind != Time {
		year := t.Year()
		if year <= 0 {
			b.WriteByte('-')
			year = 1 - year // there is no year 0000
		}
		b.WriteString(time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC).Format("2006") + t.Format("-01-02"))
	}
	if kind == DateTime {
		b.WriteByte('T')
	}
	if kind != Date {
		b.WriteString(t.Format("15:04:05.999999999"))
	}
	if withZone {
		b.WriteString(t.Format("Z07:00"))
	}
	return b.String()
}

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
	r.check(0 < year && year <= maxYear+1, errYearRange) // finish checks the exact range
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
		v.flags |= hasZone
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
