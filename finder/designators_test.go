package finder_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

// An echo is a Directory that says what it was asked.
type echo struct{}

func said(words ...string) []xacml.Value {
	return []xacml.Value{xacml.String(strings.Join(words, " "))}
}

func (echo) Tenants(_ string, claimed []xacml.Value) []xacml.Value { return claimed }
func (echo) Roles([]xacml.Value) []xacml.Value                     { return said("roles") }
func (echo) Temporary(_, name string) []xacml.Value                { return said("temporary", name) }
func (echo) Session(_, _ string) []xacml.Value                     { return said("session") }

func (echo) Stored(_, id string) ([]xacml.Value, bool) {
	return append(said("stored"), xacml.Integer(1)), id == "known"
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
		if got := fmt.Sprint(finder.Designate(echo{}, &wanted, said("claim"))); got != test.want {
			t.Errorf("%+v: got %s, want %s", wanted, got, test.want)
		}
	}
}
