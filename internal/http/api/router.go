package api

import (
	"cmp"
	"maps"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A route is a method on a path below Prefix, whose segments in braces are wildcards.
type route struct {
	method, path string
	// parameters are the query parameters that it accepts.
	parameters []string
	handle     func(*call) error
}

// A router matches paths as they were sent. Unlike [http.ServeMux] it never cleans a path,
// and a wildcard matches any escaped id, even "/".
type router []resource

// A resource is the routes of one path. No two resources match the same path.
type resource struct {
	segments []string
	routes   []route
}

func newRouter(routes []route) (r router) {
	for _, next := range routes {
		i := slices.IndexFunc(r, func(known resource) bool { return known.routes[0].path == next.path })
		if i < 0 {
			i = len(r)
			r = append(r, resource{segments: strings.Split(Prefix+next.path, "/")})
		}
		r[i].routes = append(r[i].routes, next)
	}
	return r
}

// find returns the route of a request, and the values of its wildcards.
func (r router) find(header http.Header, request *http.Request) (*route, map[string]string, error) {
	// EscapedPath alone would take %2F for a separator in a path that has raw UTF-8 too.
	path := cmp.Or(request.URL.RawPath, request.URL.EscapedPath())
	segments, err := splitPath(path)
	if err != nil {
		return nil, nil, err
	}
	for _, candidate := range r {
		if wildcards, matches := candidate.match(segments); matches {
			found, err := candidate.route(header, request.Method)
			return found, wildcards, err
		}
	}
	return nil, nil, statusError(http.StatusNotFound, "there is no route %q; a slash within an id is written %%2F", truncate(path))
}

func splitPath(path string) (segments []string, err error) {
	segments = strings.Split(path, "/")
	for i, segment := range segments {
		if segment == "." || segment == ".." {
			return nil, invalid("path", "must have no segment %q; as an id, its dots are written %%2E", segment)
		}
		if segments[i], err = url.PathUnescape(segment); err != nil {
			return nil, invalid("path", "%v", err)
		}
	}
	return segments, nil
}

func (r resource) match(segments []string) (wildcards map[string]string, matches bool) {
	fits := func(pattern, segment string) bool {
		return pattern == segment || strings.HasPrefix(pattern, "{") && segment != ""
	}
	if !slices.EqualFunc(r.segments, segments, fits) {
		return nil, false
	}
	wildcards = map[string]string{}
	for i, pattern := range r.segments {
		if strings.HasPrefix(pattern, "{") {
			wildcards[strings.Trim(pattern, "{}")] = segments[i]
		}
	}
	return wildcards, true
}

func (r resource) route(header http.Header, method string) (*route, error) {
	var allowed []string
	for i := range r.routes {
		allowed = append(allowed, r.routes[i].method)
		if r.routes[i].method == http.MethodGet {
			allowed = append(allowed, http.MethodHead)
		}
		if slices.Contains(allowed, method) {
			return &r.routes[i], nil
		}
	}
	header.Set("Allow", strings.Join(allowed, ", "))
	return nil, statusError(http.StatusMethodNotAllowed, "the method %q is not one of %s", truncate(method), header.Get("Allow"))
}

// escapeSegment escapes an id for a path, in a way that no client will clean.
func escapeSegment(id string) string {
	if id == "." || id == ".." {
		return strings.Repeat("%2E", len(id))
	}
	return url.PathEscape(id)
}

// A query has the parameters of a request, each given once.
type query map[string]string

// parseQuery rejects unknown, repeated and empty parameters. Ignoring a misspelt filter, or
// one that is empty because a variable was unset, would return everything.
func parseQuery(raw string, known []string) (query, error) {
	values, err := url.ParseQuery(raw)
	if err != nil {
		return nil, invalid("query", "%v", err)
	}
	q := query{}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		switch given := values[name]; {
		case !slices.Contains(known, name):
			return nil, unknownName("query parameter", name, known)
		case len(given) > 1:
			return nil, invalid(name, "is given more than once")
		case given[0] == "" && name != "after":
			return nil, invalid(name, "must have a value, or be left out")
		}
		q[name] = values.Get(name)
	}
	return q, nil
}

func unknownName(what, name string, known []string) error {
	if len(known) == 0 {
		return invalid(name, "unknown %s; none is expected here", what)
	}
	return invalid(name, "unknown %s; the known ones are %s", what, strings.Join(known, ", "))
}

// number returns 0 for a parameter that is left out.
func (q query) number(name string, minimum int64) (int64, error) {
	if q[name] == "" {
		return 0, nil
	}
	n, err := strconv.ParseInt(q[name], 10, 64)
	if err != nil || n < minimum {
		return 0, invalid(name, "must be a whole number from %d up, not %q", minimum, truncate(q[name]))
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
		return "", invalid(name, "must be %s, not %q", strings.Join(choices, " or "), truncate(q[name]))
	}
	return q[name], nil
}

const timeFormatHint = "an RFC 3339 time such as 2030-01-31T09:00:00Z"

// time returns the zero time for a parameter that is left out.
func (q query) time(name string) (time.Time, error) {
	if q[name] == "" {
		return time.Time{}, nil
	}
	// The plus sign of an offset arrives as a space unless it was escaped.
	t, err := time.Parse(time.RFC3339, strings.ReplaceAll(q[name], " ", "+"))
	if err != nil {
		return t, invalid(name, "must be %s, not %q", timeFormatHint, truncate(q[name]))
	}
	return t, nil
}
