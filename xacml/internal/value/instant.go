package value

import (
	"errors"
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
	v := Value{kind: kind, flags: zoned, zone: int16(zone), key: t.Unix(), nanos: int32(t.Nanosecond())}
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
func (v *Value) HasZone() bool { return v.flags&zoned != 0 }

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
