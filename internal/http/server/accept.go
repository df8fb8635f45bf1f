package server

import (
	"cmp"
	"iter"
	"strconv"
	"strings"

	"github.com/trucon/trucon/xacml"
)

// choose returns the type that a request's Accept lines rate highest (RFC 9110
// §12.5.1). Among equals it takes the given format, then a type that is named
// over one that a wildcard covers. If none is acceptable, it returns the one to
// say so in.
func (o offer) choose(accept []string, format xacml.Format) (best *mediaType, acceptable bool) {
	header := strings.Join(accept, ",")
	if header == "" || header == "*/*" {
		return o.first(format), true
	}
	if t := o.named(header); t != nil {
		return t, true
	}
	best = o.first(format)
	var top rating
	for _, t := range o {
		r := rate(header, t.name)
		order := cmp.Or(cmp.Compare(r.weight, top.weight), prefer(format, t, best), cmp.Compare(r.precision, top.precision))
		if r.weight > 0 && order > 0 {
			best, top = t, r
		}
	}
	return best, top.weight > 0
}

// prefer orders a after b if it alone is of the given format.
func prefer(format xacml.Format, a, b *mediaType) int {
	switch a.format {
	case b.format:
		return 0
	case format:
		return 1
	}
	return -1
}

// A rating is what an Accept header says of one media type.
type rating struct {
	weight    float64
	precision precision
}

// A precision is how closely a media range describes a type.
type precision int

const (
	noMatch precision = iota
	anyType
	anySubtype
	exactType
)

// rate returns the rating from the most precise range that covers a type.
func rate(header, name string) (best rating) {
	for element := range split(header, ',') {
		mediaRange, parameters, _ := strings.Cut(element, ";")
		p := match(strings.TrimSpace(mediaRange), name)
		if p == noMatch || p < best.precision {
			continue
		}
		if w, ok := weight(parameters); ok && (p > best.precision || w > best.weight) {
			best = rating{w, p}
		}
	}
	return best
}

func match(mediaRange, name string) precision {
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

// weight returns the parameter q. The others, such as charset and version, make
// no difference to the answer.
func weight(parameters string) (q float64, ok bool) {
	for parameter := range split(parameters, ';') {
		name, value, _ := strings.Cut(parameter, "=")
		if strings.EqualFold(strings.TrimSpace(name), "q") {
			q, err := strconv.ParseFloat(strings.TrimSpace(value), 64)
			return q, err == nil && 0 <= q && q <= 1
		}
	}
	return 1, true
}

// split yields the parts of list between separators that are not in quotes.
func split(list string, separator byte) iter.Seq[string] {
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
