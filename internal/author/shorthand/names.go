package shorthand

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml"
)

// Names knows the attributes that policies read, and their short names.
type Names struct {
	dataTypes map[qualified][]string // by identifier
	ids       map[qualified][]string // by their last part
}

type qualified struct{ category, name string }

// NewNames takes the result of [xacml.PDP.Designators].
func NewNames(read []xacml.Designator) Names {
	n := Names{map[qualified][]string{}, map[qualified][]string{}}
	for _, d := range read {
		id, short := qualified{d.Category, d.ID}, qualified{d.Category, LastPart(d.ID)}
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
func (n Names) Types(category, id string) []string { return n.dataTypes[qualified{category, id}] }

// Identifier prefers an id that the policies use as it is, then one of theirs that
// ends in the name, then one of the usual ones. The first of those is also "id".
func (n Names) Identifier(category, name string, usual []string) (string, error) {
	switch ids := n.ids[qualified{category, name}]; {
	case n.Types(category, name) != nil:
		return name, nil
	case name == "id" && usual != nil:
		return cmp.Or(usual[0], name), nil
	case len(ids) == 1:
		return ids[0], nil
	case len(ids) > 1:
		return "", fmt.Errorf("%.100q may be %.100q or %.100q: give the whole identifier", name, ids[0], ids[1])
	}
	if i := slices.IndexFunc(usual, func(id string) bool { return IsNamed(id, name) }); i >= 0 {
		return usual[i], nil
	}
	return name, nil
}

// Few returns the short names of a category in order, or none if they are too many to help.
func (n Names) Few(category string) (names []string) {
	const mostShown, mostSearched = 12, 1000
	if len(n.ids) > mostSearched {
		return nil
	}
	for short := range n.ids {
		if short.category == category {
			names = append(names, short.name)
		}
	}
	if len(names) > mostShown {
		return nil
	}
	slices.Sort(names)
	return names
}

// LastPart returns the short name of an identifier.
func LastPart(id string) string { return id[strings.LastIndexAny(id, ":/#")+1:] }

// IsNamed reports whether name is id, or its last part.
func IsNamed(id, name string) bool { return name == id || name == LastPart(id) }
