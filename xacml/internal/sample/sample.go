// Package sample makes values that are worth trying in a request: plain ones,
// those next to a boundary, and strings that fit a pattern.
package sample

import (
	"math"
	"math/big"
	"strings"
	"time"

	"github.com/trucon/trucon/xacml/internal/value"
)

var plainLiterals = [value.Extension + 1][]string{
	value.String:            {"other", "another", "1", ""},
	value.Boolean:           {"true", "false"},
	value.Integer:           {"0", "1", "2", "-1"},
	value.Double:            {"0.0", "1.0", "-1.0", "INF", "-INF", "NaN"},
	value.Time:              {"12:00:00Z", "00:00:00Z", "23:59:59Z"},
	value.Date:              {"2030-01-01", "2000-01-01"},
	value.DateTime:          {"2030-01-01T12:00:00Z", "2000-01-01T12:00:00Z"},
	value.DayTimeDuration:   {"PT1H", "PT0S", "P100D"},
	value.YearMonthDuration: {"P1M", "P0M", "P100Y"},
	value.AnyURI:            {"urn:example:other", "urn:example:another", ""},
	value.HexBinary:         {"00", "C0FFEE"},
	value.Base64Binary:      {"AA==", "b3RoZXI="},
	value.X500Name:          {"cn=other", "cn=another"},
	value.RFC822Name:        {"other@example.com", "another@example.org"},
	value.IPAddress:         {"192.0.2.1", "198.51.100.1"},
	value.DNSName:           {"other.example.com", "another.example.org"},
}

// Plain returns a few values of a kind, the plainest first. There are none for an
// xpathExpression or an extension.
func Plain(k value.Kind) value.Bag { return parse(k, plainLiterals[k]...) }

// parse returns those of the literals that are valid.
func parse(k value.Kind, literals ...string) (values value.Bag) {
	if k == value.Extension {
		return nil
	}
	for _, literal := range literals {
		if v, err := value.Parse(k, literal); err == nil {
			values = append(values, v)
		}
	}
	return values
}

// Near returns values on both sides of v, the most readable first. For a number
// they include its nearest neighbours.
func Near(v *value.Value) value.Bag {
	switch k := v.Kind(); k {
	case value.Integer:
		return Shifted(v, new(value.NewInteger(0)), new(value.NewInteger(1)))
	case value.Double:
		f := v.Float()
		return value.Bag{
			value.NewDouble(f + 1), value.NewDouble(f - 1), value.NewDouble(f + 0.01), value.NewDouble(f - 0.01),
			value.NewDouble(math.Nextafter(f, math.Inf(1))), value.NewDouble(math.Nextafter(f, math.Inf(-1))),
		}
	case value.Time, value.Date, value.DateTime:
		return nearInstant(v)
	case value.String, value.AnyURI:
		text := v.Text()
		return parse(k, text+"x", text+"0", text+"~", text+"!", "x"+text, strings.ToUpper(text), text+"\t")
	}
	return nil
}

func nearInstant(v *value.Value) (values value.Bag) {
	steps := []time.Duration{time.Second, time.Second / 2, time.Nanosecond}
	if v.Kind() == value.Date {
		steps = []time.Duration{24 * time.Hour}
	}
	t := v.Time()
	for _, step := range steps {
		values = append(values, value.NewInstant(v.Kind(), t.Add(step)), value.NewInstant(v.Kind(), t.Add(-step)))
	}
	// Only another time zone gives a value between two dates, or outside the times of one day.
	_, offset := t.Zone()
	for _, east := range []int{3600, -3600} {
		zone := time.FixedZone("", offset+east)
		sameClock := time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), 0, zone)
		values = append(values, value.NewInstant(v.Kind(), t.In(zone)), value.NewInstant(v.Kind(), sameClock))
	}
	return values
}

// Shifted returns v moved up and down by the distance between a and b, which are
// of its kind. It returns nothing for a kind that has no distance.
func Shifted(v, a, b *value.Value) (values value.Bag) {
	switch k := v.Kind(); k {
	case value.Integer:
		distance := new(big.Int).Sub(b.Big(), a.Big())
		for _, n := range []*big.Int{new(big.Int).Add(v.Big(), distance), new(big.Int).Sub(v.Big(), distance)} {
			if shifted, err := value.NewBigInteger(n); err == nil {
				values = append(values, shifted)
			}
		}
	case value.Double:
		distance := b.Float() - a.Float()
		values = value.Bag{value.NewDouble(v.Float() + distance), value.NewDouble(v.Float() - distance)}
	case value.Time, value.Date, value.DateTime:
		distance := b.Time().Sub(a.Time())
		values = value.Bag{value.NewInstant(k, v.Time().Add(distance)), value.NewInstant(k, v.Time().Add(-distance))}
	}
	return values
}

// From returns the values of a kind whose literal is a text, or ends with it.
func From(k value.Kind, text string) value.Bag {
	switch k {
	case value.RFC822Name:
		return parse(k, text, "user@"+text, "user@mail"+text)
	case value.X500Name:
		return parse(k, text, "cn=user,"+text)
	}
	return parse(k, text)
}
