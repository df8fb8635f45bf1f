package finder_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

// An echoDirectory is a Directory whose values name the method that was called.
type echoDirectory struct{}

func stringValue(words ...string) []xacml.Value {
	return []xacml.Value{xacml.String(strings.Join(words, " "))}
}

func (echoDirectory) Tenants(_ string, claimed []xacml.Value) []xacml.Value { return claimed }
func (echoDirectory) Roles([]xacml.Value) []xacml.Value                     { return stringValue("roles") }
func (echoDirectory) Temporary(_, name string) []xacml.Value                { return stringValue("temporary", name) }
func (echoDirectory) Session(_, _ string) []xacml.Value                     { return stringValue("session") }

func (echoDirectory) Stored(_, id string) ([]xacml.Value, bool) {
	return append(stringValue("stored"), xacml.Integer(1)), id == "known"
}

func TestDesignate(t *testing.T) {
	for _, test := range []struct{ category, id, issuer, want string }{
		{xacml.AccessSubject, "known", "", "[stored]"},
		{xacml.Resource, "known", "hr", "[]"},
		{xacml.Resource, "unknown", "hr", "[claim]"},
		{xacml.Action, "known", "", "[claim]"},
		{xacml.AccessSubject, xacml.Role, "", "[roles]"},
		{xacml.Resource, xacml.Role, "", "[claim]"},
		{xacml.Resource, finder.Tenant, "hr", "[claim]"},
		{xacml.Resource, finder.TemporaryPrefix + "x", "", "[temporary x]"},
		{xacml.Action, finder.TemporaryPrefix + "x", "", "[]"},
		{xacml.Environment, finder.Phase, "", "[session]"},
		{xacml.Environment, finder.Phase, "hr", "[]"},
		{xacml.Action, finder.SessionPrefix + "x", "", "[session]"},
	} {
		wanted := xacml.Designator{Category: test.category, ID: test.id, DataType: xacml.TypeString, Issuer: test.issuer}
		if got := fmt.Sprint(finder.Designate(echoDirectory{}, &wanted, stringValue("claim"))); got != test.want {
			t.Errorf("%+v: got %s, want %s", wanted, got, test.want)
		}
	}
}
