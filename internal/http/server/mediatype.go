package server

import (
	"mime"
	"strings"

	"github.com/trucon/trucon/xacml"
)

// A mediaType is a name for one of the formats.
type mediaType struct {
	name   string
	format xacml.Format
	header []string // the Content-Type of an answer
}

func newMediaType(name string, format xacml.Format) *mediaType {
	return &mediaType{name, format, []string{name + "; charset=utf-8"}}
}

// An offer lists the media types of a resource, the preferred ones first.
// It has at least one for each format.
type offer []*mediaType

var xacmlTypes = offer{
	newMediaType("application/xacml+xml", xacml.XML),
	newMediaType("application/xacml+json", xacml.JSON),
	newMediaType("application/xml", xacml.XML),
	newMediaType("application/json", xacml.JSON),
	newMediaType("text/xml", xacml.XML),
}

func (o offer) String() string {
	names := make([]string, len(o))
	for i, t := range o {
		names[i] = t.name
	}
	return strings.Join(names, ", ")
}

func (o offer) named(name string) *mediaType {
	for _, t := range o {
		if t.name == name {
			return t
		}
	}
	return nil
}

func (o offer) first(format xacml.Format) *mediaType {
	i := 0
	for o[i].format != format {
		i++
	}
	return o[i]
}

// identify tells how a request is written. Where its Content-Type names no
// format, known or not, the body's first character does.
func identify(contentType string, body []byte) (format xacml.Format, charset string, known bool) {
	if format, known = formatOf(contentType, body); known {
		return format, "", true
	}
	name, parameter, _ := strings.Cut(contentType, ";")
	if strings.EqualFold(strings.TrimSpace(parameter), "charset=utf-8") {
		if format, known = formatOf(name, body); known {
			return format, "utf-8", true
		}
	}
	// The usual spellings are dealt with above, without allocating.
	name, parameters, err := mime.ParseMediaType(contentType)
	format, known = formatOf(name, body)
	return format, parameters["charset"], known && err == nil
}

func formatOf(name string, body []byte) (format xacml.Format, known bool) {
	if t := xacmlTypes.named(name); t != nil {
		return t.format, true
	}
	// These are what curl and browsers send when they are told nothing.
	return xacml.DetectFormat(body), name == "" || name == "application/x-www-form-urlencoded" || name == "text/plain"
}
