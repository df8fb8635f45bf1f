package server

import (
	"cmp"
	"iter"
	"mime"
	"strconv"
	"strings"

	"github.com/trucon/trucon/xacml"
)

// A mediaType is a media type that stands for XML or JSON.
type mediaType struct {
	name   string
	format xacml.Format
	header []string // the Content-Type of a response
}

func newMediaType(name string, format xacml.Format) *mediaType {
	return &mediaType{name, format, []string{name + "; charset=utf-8"}}
}

// mediaTypes lists what a resource is available as, in order of preference. It must have at
// least one type for each format.
type mediaTypes []*mediaType

var xacmlTypes = mediaTypes{
	newMediaType("application/xacml+xml", xacml.XML),
	newMediaType("application/xacml+json", xacml.JSON),
	newMediaType("application/xml", xacml.XML),
	newMediaType("application/json", xacml.JSON),
	newMediaType("text/xml", xacml.XML),
}

func (m mediaTypes) String() string {
	names := make([]string, len(m))
	for i, t := range m {
		names[i] = t.name
	}
	return strings.Join(names, ", ")
}

func (m mediaTypes) byName(name string) *mediaType {
	for _, t := range m {
		if t.name == name {
			return t
		}
	}
	return nil
}

func (m mediaTypes) firstOf(format xacml.Format) *mediaType {
	i := 0
	for m[i].format != format {
		i++
	}
	return m[i]
}

// requestFormat returns the format and charset of a request body. If the Content-Type names
// no format, the body's first character decides. known is false for an unsupported
// Content-Type.
func requestFormat(contentType string, body []byte) (format xacml.Format, charset string, known bool) {
	format, known = formatOf(contentType, body)
	if known {
		return format, "", true
	}
	name, parameter, _ := strings.Cut(contentType, ";")
	if strings.EqualFold(strings.TrimSpace(parameter), "charset=utf-8") {
		format, known = formatOf(name, body)
		if known {
			return format, "utf-8", true
		}
	}
	// ParseMediaType allocates, which is why the usual spellings are handled above.
	name, parameters, err := mime.ParseMediaType(contentType)
	format, known = formatOf(name, body)
	return format, parameters["charset"], known && err == nil
}

func formatOf(name string, body []byte) (format xacml.Format, known bool) {
	if t := xacmlTypes.byName(name); t != nil {
		return t.format, true
	}
	// These are the default types of curl and of browsers.
	return xacml.DetectFormat(body), name == "" || name == "application/x-www-form-urlencoded" || name == "text/plain"
}

// negotiate returns the type with the highest weight in the Accept header (RFC 9110
// §12.5.1). Ties go to the given format, then to a type that is named rather than matched
// by a wildcard. If none is acceptable, it returns the type for the error response.
func (m mediaTypes) negotiate(accept []string, format xacml.Format) (best *mediaType, acceptable bool) {
	header := strings.Join(accept, ",")
	if header == "" || header == "*/*" {
		return m.firstOf(format), true
	}
	if t := m.byName(header); t != nil {
		return t, true
	}
	best = m.firstOf(format)
	var top acceptMatch
	for _, t := range m {
		r := bestMatch(header, t.name)
		order := cmp.Or(cmp.Compare(r.weight, top.weight), compareFormats(format, t, best), cmp.Compare(r.specificity, top.specificity))
		if r.weight > 0 && order > 0 {
			best, top = t, r
		}
	}
	return best, top.weight > 0
}

// compareFormats is positive if only a has the given format, 0 if a and b have the same one,
// and otherwise negative.
func compareFormats(format xacml.Format, a, b *mediaType) int {
	switch a.format {
	case b.format:
		return 0
	case format:
		return 1
	}
	return -1
}

// An acceptMatch is how an Accept header matches one media type.
type acceptMatch struct {
	weight      float64
	specificity specificity
}

// A specificity is how closely a media range matches a type.
type specificity int

const (
	noMatch specificity = iota
	anyType
	anySubtype
	exactType
)

// bestMatch returns the match of the most specific range in header that covers the type.
func bestMatch(header, name string) (best acceptMatch) {
	for element := range splitUnquoted(header, ',') {
		mediaRange, parameters, _ := strings.Cut(element, ";")
		p := matchRange(strings.TrimSpace(mediaRange), name)
		if p == noMatch || p < best.specificity {
			continue
		}
		if w, ok := parseWeight(parameters); ok && (p > best.specificity || w > best.weight) {
			best = acceptMatch{w, p}
		}
	}
	return best
}

func matchRange(mediaRange, name string) specificity {
	kind, _, _ := strings.Cut(name, "/")
	rangeKind, wildcard := strings.CutSuffix(mediaRange, "/*")
	switch {
	case strings.EqualFold(mediaRange, name):
		return exactType
	case wildcard && strings.EqualFold(rangeKind, kind):
		return anySubtype
	case rangeKind == "*": // Java's HttpURLConnection sends a bare star
		return anyType
	}
	return noMatch
}

// parseWeight returns the q parameter, or 1. Other parameters, such as charset and version,
// are ignored.
func parseWeight(parameters string) (q float64, ok bool) {
	for parameter := range splitUnquoted(parameters, ';') {
		name, value, _ := strings.Cut(parameter, "=")
		if strings.EqualFold(strings.TrimSpace(name), "q") {
			q, err := strconv.ParseFloat(strings.TrimSpace(value), 64)
			return q, err == nil && 0 <= q && q <= 1
		}
	}
	return 1, true
}

// splitUnquoted yields the parts of list between separators that are not in quotes.
func splitUnquoted(list string, separator byte) iter.Seq[string] {
	return func(yield func(string) bool) {
		start, quoted := 0, false
		for i := 0; i < len(list); i++ {
			switch c := list[i]; {
			case c == '"':
				quoted = !quoted
			case c == '\\' && quoted:
				i++
			case c == separator && !quoted:
				if !yield(list[start:i]) {
					return
				}
				start = i + 1
			}
		}
		yield(list[start:])
	}
}
