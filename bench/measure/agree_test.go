package measure

import (
	"fmt"
	"strings"
	"testing"

	"github.com/trucon/trucon/bench/driver"
)

func TestCheckAgreement(t *testing.T) {
	const xmlPermit = `<Response><Result><Decision>Permit</Decision><Obligations>` +
		`<Obligation ObligationId="b"/><Obligation ObligationId="a"/></Obligations></Result></Response>`
	for _, test := range []struct {
		name               string
		form               driver.Form
		answer, ours, want string
	}{
		{"obligations in another order", driver.Parsed, "Permit b a", "Permit a b", "<nil>"},
		{"another decision", driver.Parsed, "NotApplicable", "Deny", `request 1: "NotApplicable", but trucon says "Deny"`},
		{"an obligation twice", driver.Parsed, "Permit a a", "Permit a", "DISAGREEMENT"},
		{"XML", driver.XML, xmlPermit, "Permit a b", "<nil>"},
		{"XML with an extra obligation", driver.XML, xmlPermit, "Permit a", "DISAGREEMENT"},
		{"JSON", driver.JSON, `{"Response":[{"Decision":"Deny","Obligations":[{"Id":"a"}]}]}`, "Deny a", "<nil>"},
		{"no result", driver.JSON, `{}`, "Deny", "0 results"},
		{"no XML", driver.XML, "<Response", "Deny", "syntax error"},
	} {
		err := checkAgreement("peer", test.form, []string{test.answer}, []string{test.ours})
		if !strings.Contains(fmt.Sprint(err), test.want) {
			t.Errorf("%s: got %v, want %s", test.name, err, test.want)
		}
	}
}
