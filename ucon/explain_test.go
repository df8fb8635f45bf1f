package ucon_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

func TestExplainShowsEachCallerItsOwn(t *testing.T) {
	w := newWorld(t).share()
	w.upload("", policy("house-rules", deny(hasRole("operator-secret"))))
	w.upload("", policy("library", permit(above(sub, "operator-limit", 0))))
	w.upload("a", referring("borrowed", "library"))
	w.upload("a", policy("own", permit(above(sub, "credits", 3))))
	w.upload("b", policy("neighbour", deny(above(sub, "credits", 5))))
	for _, c := range []struct {
		caller      ucon.Caller
		shown, kept []string
	}{
		{operator, []string{"house-rules", "operator-secret", "operator-limit", "neighbour", "credits = 10"}, nil},
		{
			admin("a"),
			[]string{`Indeterminate{P}: Reference "library" at `, `The operator's policies, in the tenant "a": Indeterminate{P}`, "credits = 10"},
			[]string{"house-rules", "operator-secret", "operator-limit", "neighbour", `"b"`},
		},
		{admin("b"), []string{"neighbour"}, []string{"house-rules", "library", "own", `"a"`}},
	} {
		got := must(w.Explain(t.Context(), c.caller, request("sam", "wiki")))[0]
		if want := must(w.Decide(t.Context(), c.caller, request("sam", "wiki"))).Results[0].Decision; got.Decision != want.String() {
			t.Errorf("%v is told %s, but the decision is %v", c.caller, got.Decision, want)
		}
		all := got.String() + string(must(json.Marshal(got)))
		for _, text := range c.shown {
			if !strings.Contains(all, text) {
				t.Errorf("%v is not shown %s in\n%v", c.caller, text, got)
			}
		}
		for _, text := range c.kept {
			if strings.Contains(all, text) {
				t.Errorf("%v is shown %s in\n%s", c.caller, text, all)
			}
		}
	}
	wantError(t, errorOf(w.Explain(t.Context(), pep, request("sam", "wiki"))), ucon.ErrForbidden, "pep")
}

func TestExplainHintsAtWhatIsStored(t *testing.T) {
	w := newWorld(t, permit(has(sub, "credits", "10")), permit(hasRole("boss")))
	got := must(w.Explain(t.Context(), admin("a"), request("ann", "doc").Add(sub, xacml.Role, text("boss"))))[0].String()
	for _, want := range []string{"it is stored as integer, not string", "the request has it, but has no say in it"} {
		if !strings.Contains(got, want) {
			t.Errorf("got\n%s\nwant in it: %s", got, want)
		}
	}
}
