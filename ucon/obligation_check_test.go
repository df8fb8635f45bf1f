package ucon_test

import (
	"strings"
	"testing"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

func TestCheckObligation(t *testing.T) {
	const updating = "urn:trucon:obligation:update"
	option := func(name, expr string) string { return assign("", "urn:trucon:update:"+name, expr) }
	computed, pay := apply("string-one-and-only", bag(sub, "a", "string")), assign(sub, "credits", number(res, "price"))
	for _, c := range []struct{ rule, want string }{
		{permit(always, charge("", 1), temporary(sub, "a", computed), duty("terms", "PT5M")), ""},
		{permit(always, obligation("urn:example:anything", option("when", str("never")))), ""},
		{permit(always, obligation(updating, option("when", computed), option("operation", computed), option("per", str("byte")), pay)), ""},
		{permit(always, obligation(updating, option("operation", str("add")), option("per", str("byte")), pay)), "can be per byte"},
		{permit(always, obligation(updating, option("when", str("later")), pay)), `must be one of`},
		{permit(always, obligation(updating, option("when", number(sub, "n")), pay)), `must be one of`},
		{permit(always, obligation(updating, assign("", "credits", integer(1)))), "needs a Category"},
		{permit(always, obligation(updating, assign(sub, xacml.Role, computed))), "roles and tenants"},
		{permit(always, obligation(updating+"s", pay)), "temporary, update and duty"},
		{deny(always, obligation(updating, pay)), "only as an obligation of a Permit"},
	} {
		got := ""
		document := xacml.Document{Data: []byte(policy("p", c.rule))}
		for _, f := range must(xacml.New(xacml.Config{})).Check(xacml.Checks{Obligation: ucon.CheckObligation}, document) {
			got += f.Name + ": " + f.Message
		}
		if (got == "") != (c.want == "") || !strings.Contains(got, c.want) {
			t.Errorf("got %q, want %q, for %s", got, c.want, c.rule)
		}
	}
}
