package api

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// A route is a method on a path below Prefix, whose segments in braces are wildcards.
type route struct {
	method, path string
	// parameters are the names that its query may have.
	parameters []string
	handle     func(*call) error
}

// A router matches paths as they were sent. Unlike [http.ServeMux] it never cleans
// one, and takes any id for a wildcard, "/" too.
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
			i, r = len(r), append(r, resource{segments: strings.Split(Prefix+next.path, "/")})
		}
		r[i].routes = append(r[i].routes, next)
	}
	return r
}

// find returns the route of a request, and the values of its wildcards.
func (r router) find(answer http.Header, request *http.Request) (*route, map[string]string, error) {
	// EscapedPath alone would take %2F for a separator in a path that has raw UTF-8 too.
	path := cmp.Or(request.URL.RawPath, request.URL.EscapedPath())
	segments, err := splitPath(path)
	if err != nil {
		return nil, nil, err
	}
	for _, candidate := range r {
		if wildcards, matches := candidate.match(segments); matches {
			found, err := candidate.route(answer, request.Method)
			return found, wildcards, err
		}
	}
	return nil, nil, refuse(http.StatusNotFound, "there is no route %q; a slash within an id is written %%2F", shorten(path))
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

func (r resource) route(answer http.Header, method string) (*route, error) {
	var allowed []string
	for i := range r.routes {
		if allowed = append(allowed, r.routes[i].method); r.routes[i].method == http.MethodGet {
			allowed = append(allowed, http.MethodHead)
		}
		if slices.Contains(allowed, method) {
			return &r.routes[i], nil
		}
	}
	answer.Set("Allow", strings.Join(allowed, ", "))
	return nil, refuse(http.StatusMethodNotAllowed, "the method %q is not one of %s", shorten(method), answer.Get("Allow"))
}

// segment escapes an id for a path, in a way that no client will clean.
func segment(id string) string {
	if id == "." || id == ".." {
		return strings.Repeat("%2E", len(id))
	}
	return url.PathEscape(id)
}
