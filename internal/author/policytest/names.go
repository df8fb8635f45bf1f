package policytest

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/trucon/trucon/internal/author/shorthand"
	"github.com/trucon/trucon/xacml"
)

// names knows the attributes that policies read. Its short names are those of
// pdpd eval, but one that no policy reads is refused: in a test, a misspelt name
// would pass for a missing attribute.
type names struct{ shorthand.Names }

// usual are the strings that any request may have, read or not. The first is also "id".
var usual = map[string][]string{
	xacml.AccessSubject: {xacml.SubjectID, xacml.Role},
	xacml.Resource:      {xacml.ResourceID},
	xacml.Action:        {xacml.ActionID},
}

// attribute returns the identifier that a name stands for, and its data type
// unless that is given.
func (n names) attribute(category, name, givenType string) (id, dataType string, err error) {
	if id, err = n.Identifier(category, name, usual[category]); err != nil || givenType != "" {
		return id, givenType, err
	}
	switch types := n.Types(category, id); {
	case len(types) == 1:
		return id, types[0], nil
	case len(types) > 1:
		return "", "", fmt.Errorf("the policies read %.100q as %s and as %s: say which, with {type: %[2]s, value: …}", name, shorthand.LastPart(types[0]), shorthand.LastPart(types[1]))
	case slices.Contains(usual[category], id):
		return id, xacml.TypeString, nil
	}
	return "", "", fmt.Errorf("no policy reads the %.100s attribute %.100q%s; to give it anyway, write {type: string, value: …}",
		cmp.Or(categoryNames[category], category), name, n.known(category))
}

// known lists the short names of a category, if they are few enough to help.
func (n names) known(category string) string {
	known := n.Few(category)
	if len(known) == 0 {
		return ""
	}
	return fmt.Sprintf(" (they read %.300s)", strings.Join(known, ", "))
}

var categoryNames = map[string]string{
	xacml.AccessSubject: "subject", xacml.Resource: "resource", xacml.Action: "action", xacml.Environment: "environment",
}
