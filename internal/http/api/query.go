package api

import (
	"maps"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A query has the parameters of a request, each given once.
type query map[string]string

// parseQuery is strict, since a filter that is passed over would show everything.
// So would an empty one, as from a variable that was never set.
func parseQuery(raw string, known []string) (query, error) {
	values, err := url.ParseQuery(raw)
	if err != nil {
		return nil, invalid("query", "%v", err)
	}
	q := query{}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		switch given := values[name]; {
		case !slices.Contains(known, name):
			return nil, unknown("query parameter", name, known)
		case len(given) > 1:
			return nil, invalid(name, "is given more than once")
		case given[0] == "" && name != "after":
			return nil, invalid(name, "must have a value, or be left out")
		}
		q[name] = values.Get(name)
	}
	return q, nil
}

func unknown(what, name string, known []string) error {
	if len(known) == 0 {
		return invalid(name, "unknown %s; none is expected here", what)
	}
	return invalid(name, "unknown %s; the known ones are %s", what, strings.Join(known, ", "))
}

// number returns 0 for a parameter that is left out.
func (q query) number(name string, least int64) (int64, error) {
	if q[name] == "" {
		return 0, nil
	}
	n, err := strconv.ParseInt(q[name], 10, 64)
	if err != nil || n < least {
		return 0, invalid(name, "must be a whole number from %d up, not %q", least, shorten(q[name]))
	}
	return n, nil
}

func clampInt(n int64) int { return int(min(n, math.MaxInt)) }

// choice returns the first of the choices for a parameter that is left out.
func (q query) choice(name string, choices ...string) (string, error) {
	if q[name] == "" {
		return choices[0], nil
	}
	if !slices.Contains(choices, q[name]) {
		return "", invalid(name, "must be %s, not %q", strings.Join(choices, " or "), shorten(q[name]))
	}
	return q[name], nil
}

const timeForm = "an RFC 3339 time such as 2030-01-31T09:00:00Z"

// time returns the zero time for a parameter that is left out.
func (q query) time(name string) (time.Time, error) {
	if q[name] == "" {
		return time.Time{}, nil
	}
	// The plus sign of an offset arrives as a space unless it was escaped.
	t, err := time.Parse(time.RFC3339, strings.ReplaceAll(q[name], " ", "+"))
	if err != nil {
		return t, invalid(name, "must be %s, not %q", timeForm, shorten(q[name]))
	}
	return t, nil
}
