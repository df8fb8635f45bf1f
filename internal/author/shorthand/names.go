package shorthand

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml"
)

// Names maps short names, such as role, to the ids and data types of the attributes that
// some policies read.
type Names struct {
	dataTypes map[nameInCategory][]string // by attribute id
	ids       map[nameInCategory][]string // by short name
}

type nameInCategory struct{ category, name string }

// NewNames indexes the designators that [xacml.PDP.Designators] returns.
func NewNames(designators []xacml.Designator) Names {
	n := Names{dataTypes: map[nameInCategory][]string{}, ids: map[nameInCategory][]string{}}
	for _, d := range designators {
		id := nameInCategory{d.Category, d.ID}
		short := nameInCategory{d.Category, LastPart(d.ID)}
		if n.dataTypes[id] == nil {
			n.ids[short] = append(n.ids[short], d.ID)
		}
		if !slices.Contains(n.dataTypes[id], d.DataType) {
			n.dataTypes[id] = append(n.dataTypes[id], d.DataType)
		}
	}
	return n
}

// Types returns the data types in which the policies read an attribute.
func (n Names) Types(category, id string) []string { return n.dataTypes[nameInCategory{category, id}] }

// Identifier returns the attribute id that name stands for. In order of preference that is
// name itself, if the policies use it as an id; standard[0], if name is "id"; the id in the
// policies whose last part is name; the standard id whose last part is name; and otherwise
// name. It fails if several ids in the policies have that last part.
func (n Names) Identifier(category, name string, standard []string) (string, error) {
	switch ids := n.ids[nameInCategory{category, name}]; {
	case n.Types(category, name) != nil:
		return name, nil
	case name == "id" && standard != nil:
		return cmp.Or(standard[0], name), nil
	case len(ids) == 1:
		return ids[0], nil
	case len(ids) > 1:
		return "", fmt.Errorf("%.100q may be %.100q or %.100q: give the whole identifier", name, ids[0], ids[1])
	}
	if i := slices.IndexFunc(standard, func(id string) bool { return IsNamed(id, name) }); i >= 0 {
		return standard[i], nil
	}
	return name, nil
}

// Suggestions returns a category's short names, sorted, for an error message. It returns
// none if there are too many to be of help.
func (n Names) Suggestions(category string) (names []string) {
	const maxShown, maxSearched = 12, 1000
	if len(n.ids) > maxSearched {
		return nil
	}
	for short := range n.ids {
		if short.category == category {
			names = append(names, short.name)
		}
	}
	if len(names) > maxShown {
		return nil
	}
	slices.Sort(names)
	return names
}

// LastPart returns the short name of an identifier: what follows its last ":", "/" or "#".
func LastPart(id string) string { return id[strings.LastIndexAny(id, ":/#")+1:] }

// IsNamed reports whether name is id, or its last part.
func IsNamed(id, name string) bool { return name == id || name == LastPart(id) }
