// Package shorthand builds an XACML request from arguments such as role=developer. It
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

// NewBuilder returns a Builder for a request to pdp. engine must be the one that linked pdp.
func NewBuilder(engine *xacml.Engine, pdp *xacml.PDP) *Builder {
	return &Builder{engine: engine, names: NewNames(pdp.Designators())}
}

// Request returns the request as built so far.
func (b *Builder) Request() *xacml.Request { return &b.request }

const clockPrefix = "urn:oasis:names:tc:xacml:1.0:environment:current-"

// standardIDs lists the attributes that have a short name even if no policy reads them. The
// first of a category is also called "id", and receives a value given without a name.
var standardIDs = map[string][]string{
	xacml.AccessSubject: {xacml.SubjectID, xacml.Role, finder.Tenant},
	xacml.Resource:      {xacml.ResourceID, finder.Tenant},
	xacml.Action:        {xacml.ActionID},
	xacml.Environment:   {"", finder.Phase, clockPrefix + "time", clockPrefix + "date", clockPrefix + "dateTime"},
}

// assignment matches NAME=VALUE. A path or URL with "=" in its query does not match.
var assignment = regexp.MustCompile(`(?s)^([\pL_][\pL\pN_.:/#-]*)=(.*)$`)

// Add adds NAME=VALUE or VALUE to one of the four common categories.
func (b *Builder) Add(category, argument string) error {
	id, literal := standardIDs[category][0], argument
	if parts := assignment.FindStringSubmatch(argument); parts != nil {
		var err error
		if id, err = b.names.Identifier(category, parts[1], standardIDs[category]); err != nil {
			return err
		}
		literal = parts[2]
	}
	if id == "" {
		return fmt.Errorf("%.100q must be NAME=VALUE", argument)
	}
	values, err := b.parseValues(category, id, literal)
	b.request.Add(category, id, values...)
	return err
}

// parseValues parses literal as each data type in which the policies read the attribute, and
// fails only if it is valid in none. If no policy reads it, the type is inferred.
func (b *Builder) parseValues(category, id, literal string) (values []xacml.Value, err error) {
	for _, dataType := range b.names.Types(category, id) {
		if v, parseErr := b.engine.ParseValue(dataType, literal); parseErr == nil {
			values = append(values, v)
		} else {
			err = fmt.Errorf("for the policies' attribute %.100q: %w", id, parseErr)
		}
	}
	switch {
	case len(values) > 0:
		return values, nil
	case err != nil:
		return nil, err
	}
	return []xacml.Value{b.inferValue(literal)}, nil
}

// inferValue parses literal as the first common data type in which it is valid, or else as a
// string.
func (b *Builder) inferValue(literal string) xacml.Value {
	for _, dataType := range []string{"integer", "boolean", "double", "dateTime", "date", "time"} {
		if v, err := b.engine.ParseValue(dataType, literal); err == nil {
			return v
		}
	}
	return xacml.String(literal)
}
