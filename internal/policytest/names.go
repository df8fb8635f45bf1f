package policytest

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml"
)

// names knows the attributes that policies read. Its short names are those of
// pdpd eval, but one that no policy reads is refused: in a test, a misspelt name
// would pass for a missing attribute.
type names struct {
	dataTypes map[qualified][]string // by identifier
	ids       map[qualified][]string // by their last part
}

type qualified struct{ category, name string }

func newNames(pdp *xacml.PDP) names {
	n := names{map[qualified][]string{}, map[qualified][]string{}}
	for _, d := range pdp.Designators() {
		id, short := qualified{d.Category, d.ID}, qualified{d.Category, lastPart(d.ID)}
		if n.dataTypes[id] == nil {
			n.ids[short] = append(n.ids[short], d.ID)
		}
		if !slices.Contains(n.dataTypes[id], d.DataType) {
			n.dataTypes[id] = append(n.dataTypes[id], d.DataType)
		}
	}
	return n
}

func (n names) types(category, id string) []string { return n.dataTypes[qualified{category, id}] }

// usual are the strings that any request may have, read or not. The first is also "id".
var usual = map[string][]string{
	xacml.AccessSubject: {xacml.SubjectID, xacml.Role},
	xacml.Resource:      {xacml.ResourceID},
	xacml.Action:        {xacml.ActionID},
}

// attribute returns the identifier that a name stands for, and its data type
// unless that is given.
func (n names) attribute(category, name, givenType string) (id, dataType string, err error) {
	if id, err = n.identifier(category, name); err != nil || givenType != "" {
		return id, givenType, err
	}
	switch types := n.types(category, id); {
	case len(types) == 1:
		return id, types[0], nil
	case len(types) > 1:
		return "", "", fmt.Errorf("the policies read %.100q as %s and as %s: say which, with {type: %[2]s, value: …}", name, lastPart(types[0]), lastPart(types[1]))
	case slices.Contains(usual[category], id):
		return id, xacml.TypeString, nil
	}
	return "", "", fmt.Errorf("no policy reads the %.100s attribute %.100q%s; to give it anyway, write {type: string, value: …}",
		cmp.Or(categoryNames[category], category), name, n.known(category))
}

func (n names) identifier(category, name string) (string, error) {
	switch ids := n.ids[qualified{category, name}]; {
	case n.types(category, name) != nil:
		return name, nil
	case name == "id" && usual[category] != nil:
		return usual[category][0], nil
	case len(ids) == 1:
		return ids[0], nil
	case len(ids) > 1:
		return "", fmt.Errorf("%.100q may be %.100q or %.100q: give the whole identifier", name, ids[0], ids[1])
	}
	if i := slices.IndexFunc(usual[category], func(id string) bool { return isNamed(id, name) }); i >= 0 {
		return usual[category][i], nil
	}
	return name, nil
}

// known lists the short names of a category, if they are few enough to help.
func (n names) known(category string) string {
	const mostShown, mostSearched = 12, 1000
	if len(n.ids) > mostSearched {
		return ""
	}
	var known []string
	for short := range n.ids {
		if short.category == category {
			known = append(known, short.name)
		}
	}
	if slices.Sort(known); len(known) == 0 || len(known) > mostShown {
		return ""
	}
	return fmt.Sprintf(" (they read %.300s)", strings.Join(known, ", "))
}

var categoryNames = map[string]string{
	xacml.AccessSubject: "subject", xacml.Resource: "resource", xacml.Action: "action", xacml.Environment: "environment",
}

func lastPart(id string) string { return id[strings.LastIndexAny(id, ":/#")+1:] }

// isNamed reports whether name is id, or its last part.
func isNamed(id, name string) bool { return name == id || name == lastPart(id) }
