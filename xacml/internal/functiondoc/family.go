package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/value"
)

// A member is a function, with the data type that T stands for in its name.
type member struct {
	*function.Function
	dataType string
}

// A family is the functions of one entry.
type family []member

// take removes the functions that a pattern names from byName, and returns them.
func take(byName map[string]*function.Function, pattern string) (f family) {
	for k := value.String; k < value.Extension; k++ {
		dataType := k.Type().Name()
		name := strings.Replace(pattern, "*", dataType, 1)
		if found := byName[name]; found != nil {
			f = append(f, member{found, dataType})
			delete(byName, name)
		}
	}
	return f
}

// version returns the part of an identifier that its name does not tell.
func version(f *function.Function) string {
	return strings.TrimSuffix(strings.TrimPrefix(f.ID, "urn:oasis:names:tc:xacml:"), ":function:"+f.Name())
}

// identifiers says under which version each member is, and for which types.
func (f family) identifiers() string {
	if len(f) == 1 {
		return version(f[0].Function)
	}
	types := map[string][]string{}
	for _, m := range f {
		types[version(m.Function)] = append(types[version(m.Function)], m.dataType)
	}
	var parts []string
	for _, v := range slices.Sorted(maps.Keys(types)) {
		parts = append(parts, v+" for "+strings.Join(types[v], ", "))
	}
	return strings.Join(parts, "; ")
}

// signature writes T wherever the members differ, and fails unless that
// describes them all.
func (f family) signature() (string, error) {
	var parts []string
	for i := range f[0].types() {
		part, ok := f.typeAt(i, func(member) string { return "" })
		if !ok {
			part, ok = f.typeAt(i, func(m member) string { return m.dataType })
		}
		if !ok {
			return "", fmt.Errorf("the family of %s has several signatures", f[0].Name())
		}
		parts = append(parts, part)
	}
	params := strings.Join(parts[1:], ", ")
	if f[0].Variadic {
		params += "…"
	}
	return params + " → " + parts[0], nil
}

// typeAt returns the ith type if the members agree on it, once the type that
// folded names for each is written as T.
func (f family) typeAt(i int, folded func(member) string) (agreed string, ok bool) {
	for _, m := range f {
		if len(m.Params) != len(f[0].Params) || m.Variadic != f[0].Variadic {
			return "", false
		}
		t := m.types()[i]
		name := t.Name()
		if name == folded(m) {
			name = "T"
		}
		if t.Bag {
			name = "[" + name + "]"
		}
		if agreed != "" && name != agreed {
			return "", false
		}
		agreed = name
	}
	return agreed, true
}

// types returns that of the result, and then those of the parameters.
func (m member) types() []function.Type { return append([]function.Type{m.Result}, m.Params...) }
