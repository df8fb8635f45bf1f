package authzen

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

// The bounds on one object of properties, or one context.
const (
	maxValues    = 10_000
	maxNameBytes = 256
)

// attributesOf maps the properties of an entity, or with "" the context.
func attributesOf(engine *xacml.Engine, entity string, properties object) ([]xacml.Attribute, error) {
	if len(properties.members) == 0 {
		return nil, nil
	}
	f := flattening{engine: engine, path: properties.path, values: map[string][]xacml.Value{}, places: map[string]string{}}
	if err := f.addMembers("", "", properties.members); err != nil {
		return nil, err
	}
	if entity == subject {
		f.values[xacml.Role] = slices.Concat(f.values[xacml.Role], f.values["role"], f.values["roles"])
	}
	var attributes []xacml.Attribute
	for _, name := range slices.Sorted(maps.Keys(f.values)) {
		if values := f.values[name]; len(values) > 0 && mayClaim(entity, name) {
			// The engine keeps an attribute for each run of one type.
			slices.SortStableFunc(values, func(a, b xacml.Value) int { return strings.Compare(a.DataType(), b.DataType()) })
			attributes = append(attributes, xacml.Attribute{ID: name, Values: values})
		}
	}
	return attributes, nil
}

// mayClaim keeps a property from passing for an id, a type, the clock, an attribute of
// usage control, or a request for several decisions. What is stored the Service guards.
func mayClaim(entity, name string) bool {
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

// A flattening turns nested JSON into bags, under names that are joined by dots.
type flattening struct {
	engine *xacml.Engine
	path   string
	values map[string][]xacml.Value
	// places tell {"a.b": …} from {"a": {"b": …}}: each lists the lengths of the keys on the way.
	places map[string]string
	count  int
}

func (f *flattening) addMembers(prefix, place string, members map[string]any) error {
	for _, key := range slices.Sorted(maps.Keys(members)) {
		if len(prefix)+len(key) > maxNameBytes {
			return invalid(f.path+prefix+key, "a name may have at most %d bytes, with those of the objects around it", maxNameBytes)
		}
		if err := f.add(prefix+key, place+string(rune(len(key))), members[key]); err != nil {
			return err
		}
	}
	return nil
}

func (f *flattening) add(name, place string, value any) (err error) {
	var values []xacml.Value
	switch value := value.(type) {
	case nil:
		return nil
	case map[string]any:
		return f.addMembers(name+".", place, value)
	case []any:
		for i := 0; i < len(value) && err == nil; i++ {
			err = f.add(name, place, value[i])
		}
		return err
	case bool:
		values = []xacml.Value{xacml.Boolean(value)}
	case string:
		values = stringValues(value)
	case json.Number:
		if values, err = numberValues(f.engine, value); err != nil {
			return invalid(f.path+name, "%v", err)
		}
	}
	if earlier, seen := f.places[name]; seen && earlier != place {
		return invalid(f.path+name, "is given in two ways, by a name with a dot and by an object")
	}
	if f.count++; f.count > maxValues {
		return invalid(strings.TrimSuffix(f.path, "."), "may have at most %d values", maxValues)
	}
	f.values[name], f.places[name] = append(f.values[name], values...), place
	return nil
}
