// Package shorthand builds an XACML request from words such as role=developer. It
// takes the full identifiers and the data types from the policies.
package shorthand

import (
	"fmt"
	"regexp"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

// A Builder builds one request.
type Builder struct {
	engine  *xacml.Engine
	names   Names
	request xacml.Request
}

// NewBuilder returns a Builder of a request to pdp, which engine has linked.
func NewBuilder(engine *xacml.Engine, pdp *xacml.PDP) *Builder {
	return &Builder{engine: engine, names: NewNames(pdp.Designators())}
}

// Request returns the request.
func (b *Builder) Request() *xacml.Request { return &b.request }

const clockPrefix = "urn:oasis:names:tc:xacml:1.0:environment:current-"

// standard has the identifiers that have short names. The first in a category is
// also "id", and is what a value without a name is for.
var standard = map[string][]string{
	xacml.AccessSubject: {xacml.SubjectID, xacml.Role, finder.Tenant},
	xacml.Resource:      {xacml.ResourceID, finder.Tenant},
	xacml.Action:        {xacml.ActionID},
	xacml.Environment:   {"", finder.Phase, clockPrefix + "time", clockPrefix + "date", clockPrefix + "dateTime"},
}

// named does not take a path or a URL with a query for NAME=VALUE.
var named = regexp.MustCompile(`(?s)^([\pL_][\pL\pN_.:/#-]*)=(.*)$`)

// Add adds NAME=VALUE or VALUE to one of the four common categories.
func (b *Builder) Add(category, word string) error {
	id, literal := standard[category][0], word
	if parts := named.FindStringSubmatch(word); parts != nil {
		var err error
		if id, err = b.names.Identifier(category, parts[1], standard[category]); err != nil {
			return err
		}
		literal = parts[2]
	}
	if id == "" {
		return fmt.Errorf("%.100q must be NAME=VALUE", word)
	}
	values, err := b.values(category, id, literal)
	b.request.Add(category, id, values...)
	return err
}

// values reads a literal in each type that the policies use and that it fits.
func (b *Builder) values(category, id, literal string) (values []xacml.Value, err error) {
	for _, dataType := range b.names.Types(category, id) {
		if v, fault := b.engine.ParseValue(dataType, literal); fault == nil {
			values = append(values, v)
		} else {
			err = fmt.Errorf("for the policies' attribute %.100q: %w", id, fault)
		}
	}
	switch {
	case len(values) > 0:
		return values, nil
	case err != nil:
		return nil, err
	}
	return []xacml.Value{b.inferred(literal)}, nil
}

// inferred takes the first type in which a literal is valid, or else string.
func (b *Builder) inferred(literal string) xacml.Value {
	for _, dataType := range []string{"integer", "boolean", "double", "dateTime", "date", "time"} {
		if v, err := b.engine.ParseValue(dataType, literal); err == nil {
			return v
		}
	}
	return xacml.String(literal)
}
