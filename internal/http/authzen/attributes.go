package authzen

import (
	"encoding/json"
	"errors"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

// The bounds on one object of properties, or one context.
const (
	maxValues    = 10_000
	maxNameBytes = 256
)

// attributesOf converts an entity's properties to XACML attributes. For the context, entity is "".
func attributesOf(engine *xacml.Engine, entity string, properties object) ([]xacml.Attribute, error) {
	if len(properties.members) == 0 {
		return nil, nil
	}
	f := flattener{engine: engine, path: properties.path, values: map[string][]xacml.Value{}, origins: map[string]string{}}
	if err := f.addMembers("", "", properties.members); err != nil {
		return nil, err
	}
	if entity == subject {
		f.values[xacml.Role] = slices.Concat(f.values[xacml.Role], f.values["role"], f.values["roles"])
	}
	var attributes []xacml.Attribute
	for _, name := range slices.Sorted(maps.Keys(f.values)) {
		if values := f.values[name]; len(values) > 0 && isAllowedProperty(entity, name) {
			// The engine stores one attribute per run of values of the same type, so group them.
			slices.SortStableFunc(values, func(a, b xacml.Value) int { return strings.Compare(a.DataType(), b.DataType()) })
			attributes = append(attributes, xacml.Attribute{ID: name, Values: values})
		}
	}
	return attributes, nil
}

// isAllowedProperty reports whether a caller may supply an attribute of this name. A
// property must not override an id, a type, the clock or a usage-control attribute, nor ask
// for several decisions. Stored attributes are protected by the Service.
func isAllowedProperty(entity, name string) bool {
	switch name {
	case "type":
		return entity != subject && entity != resource
	case finder.Tenant:
		return entity == subject || entity == resource
	case xacml.Role:
		return entity == subject
	}
	return !strings.HasPrefix(name, "urn:trucon:") && !strings.HasPrefix(name, "urn:oasis:names:tc:xacml:")
}

// A flattener turns nested JSON into bags of values, whose names are the keys joined by dots.
type flattener struct {
	engine *xacml.Engine
	path   string
	values map[string][]xacml.Value
	// origins records how each name was formed, as the lengths of its keys, to tell {"a.b": …}
	// from {"a": {"b": …}}.
	origins map[string]string
	count   int
}

func (f *flattener) addMembers(prefix, origin string, members map[string]any) error {
	for _, key := range slices.Sorted(maps.Keys(members)) {
		if len(prefix)+len(key) > maxNameBytes {
			return invalid(f.path+prefix+key, "a name may have at most %d bytes, with those of the objects around it", maxNameBytes)
		}
		if err := f.add(prefix+key, origin+string(rune(len(key))), members[key]); err != nil {
			return err
		}
	}
	return nil
}

func (f *flattener) add(name, origin string, value any) (err error) {
	var values []xacml.Value
	switch value := value.(type) {
	case nil:
		return nil
	case map[string]any:
		return f.addMembers(name+".", origin, value)
	case []any:
		for _, item := range value {
			if err := f.add(name, origin, item); err != nil {
				return err
			}
		}
		return nil
	case bool:
		values = []xacml.Value{xacml.Boolean(value)}
	case string:
		values = stringValues(value)
	case json.Number:
		if values, err = numberValues(f.engine, value); err != nil {
			return invalid(f.path+name, "%v", err)
		}
	}
	if earlier, seen := f.origins[name]; seen && earlier != origin {
		return invalid(f.path+name, "is given in two ways, by a name with a dot and by an object")
	}
	f.count++
	if f.count > maxValues {
		return invalid(strings.TrimSuffix(f.path, "."), "may have at most %d values", maxValues)
	}
	f.values[name] = append(f.values[name], values...)
	f.origins[name] = origin
	return nil
}

// JSON has fewer types than XACML, and a designator sees only values of its own. So a
// value is offered in each type that it fits, and the policy's author chooses.

// timeLayouts are RFC 3339, and the same without seconds, as AuthZEN's examples have it.
var timeLayouts = [...]string{time.RFC3339, "2006-01-02T15:04Z07:00"}

func stringValues(text string) []xacml.Value {
	values := []xacml.Value{xacml.String(text)}
	if len(text) <= len(time.DateOnly) || text[len(time.DateOnly)] != 'T' {
		return values
	}
	for _, layout := range timeLayouts {
		if t, err := time.Parse(layout, text); err == nil {
			return append(values, xacml.DateTime(t))
		}
	}
	return values
}

// numberValues treats 2 and 2.0 alike, since many clients cannot choose which they write.
func numberValues(engine *xacml.Engine, number json.Number) ([]xacml.Value, error) {
	f, err := number.Float64()
	if err != nil {
		return nil, errors.New("is beyond the range of a double")
	}
	switch {
	case !strings.ContainsAny(string(number), ".eE"): // parse the digits exactly, since f may be rounded
		integer, err := engine.ParseValue(xacml.TypeInteger, string(number))
		return []xacml.Value{xacml.Double(f), integer}, err
	case f == math.Trunc(f) && math.Abs(f) < 1<<63:
		return []xacml.Value{xacml.Double(f), xacml.Integer(int64(f))}, nil
	}
	return []xacml.Value{xacml.Double(f)}, nil
}
