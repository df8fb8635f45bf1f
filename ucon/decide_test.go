package ucon_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

func text(s string) xacml.Value { return xacml.String(s) }

// seen returns the values that the policies of the tenant a see for a designator.
func seen(w *world, c ucon.Caller, r *xacml.Request, designator string) []string {
	w.t.Helper()
	w.upload("a", policy("p", permit(always, obligation("seen", assign("", "value", designator)))))
	return reported(w.wantDecision(c, r, xacml.Permit))
}

// reported returns the values in a result's first obligation.
func reported(result xacml.Result) (values []string) {
	for _, a := range result.Obligations[0].Assignments {
		values = append(values, a.Value.String())
	}
	return values
}

func TestWhatIsStoredReplacesWhatIsClaimed(t *testing.T) {
	w := newWorld(t).share()
	w.role("a", ucon.Role{ID: "staff"})
	w.role("a", ucon.Role{ID: "clerk", Inherits: []string{"staff"}}, "ann")
	for _, test := range []struct {
		name, subject, category, id, dataType string
		claim                                 xacml.Value
		want                                  string
	}{
		{"a stored attribute", "ann", sub, "credits", "integer", xacml.Integer(99), "10"},
		{"one of another type", "ann", sub, "credits", "string", text("99"), ""},
		{"one that is not stored", "ann", sub, "mood", "string", text("calm"), "calm"},
		{"the environment", "ann", env, "credits", "integer", xacml.Integer(99), "99"},
		{"roles", "ann", sub, xacml.Role, "string", text("boss"), "clerk staff"},
		{"no roles", "sam", sub, xacml.Role, "string", text("boss"), ""},
		{"the subject's tenant", "sam", sub, finder.Tenant, "string", text("b"), "a"},
		{"the object's tenant", "sam", res, finder.Tenant, "string", text("b"), "a"},
		{"a temporary attribute", "ann", sub, finder.TemporaryPrefix + "x", "string", text("y"), ""},
		{"one of the object", "ann", res, finder.TemporaryPrefix + "x", "string", text("y"), ""},
		{"one of the environment", "ann", env, finder.TemporaryPrefix + "x", "string", text("y"), ""},
		{"the phase", "ann", env, finder.Phase, "string", text("ongoing"), "pre"},
		{"the phase elsewhere", "ann", sub, finder.Phase, "string", text("ongoing"), ""},
		{"the count", "ann", res, sessionCount, "integer", xacml.Integer(0), "1"},
		{"the bytes", "ann", env, sessionBytes, "integer", xacml.Integer(7), "0"},
		{"an unknown session attribute", "ann", env, finder.SessionPrefix + "x", "string", text("y"), ""},
		{"a stranger's roles", "guest", sub, xacml.Role, "string", text("clerk"), "clerk staff"},
		{"a stranger's attribute", "guest", sub, "credits", "integer", xacml.Integer(99), "99"},
		{"a stranger's temporary attribute", "guest", sub, finder.TemporaryPrefix + "x", "string", text("y"), ""},
	} {
		r := request(test.subject, "doc").Add(test.category, test.id, test.claim)
		if got := strings.Join(seen(w, admin("a"), r, bag(test.category, test.id, test.dataType)), " "); got != test.want {
			t.Errorf("%s: got %q, want %q", test.name, got, test.want)
		}
	}
}

func TestAnIssuersRolesCountOnlyForStrangers(t *testing.T) {
	w := newWorld(t)
	w.role("a", ucon.Role{ID: "staff"})
	w.role("a", ucon.Role{ID: "clerk", Inherits: []string{"staff"}}, "ann")
	for subject, want := range map[string][]string{"guest": {"clerk"}, "ann": nil} {
		r := new(xacml.Request).AddCategory(xacml.Category{ID: sub, Attributes: []xacml.Attribute{
			{ID: xacml.SubjectID, Values: []xacml.Value{text(subject)}},
			{ID: xacml.Role, Issuer: "hr", Values: []xacml.Value{text("clerk")}},
		}})
		wantLines(t, seen(w, admin("a"), r, strings.Replace(bag(sub, xacml.Role, "string"), "/>", ` Issuer="hr"/>`, 1)), want...)
	}
}

func TestTenantMismatchPrecedesAllPolicies(t *testing.T) {
	w := open(t, ucon.Config{Roots: finder.Options{Combine: "permit-overrides"}}).populate(permit(always))
	w.upload("", policy("open", permit(always)))
	for _, test := range []struct {
		name     string
		caller   ucon.Caller
		request  *xacml.Request
		mismatch bool
	}{
		{"one tenant", pep, request("ann", "doc"), false},
		{"two tenants", pep, request("bob", "doc"), true},
		{"a stored subject's claim", pep, request("bob", "doc").Add(sub, finder.Tenant, text("a")), true},
		{"a stored object's claim", pep, request("bob", "doc").Add(res, finder.Tenant, text("b")), true},
		{"a stranger", pep, request("guest", "doc"), true},
		{"no subject", pep, new(xacml.Request).Add(res, xacml.ResourceID, text("doc")), true},
		{"a stranger of the tenant", pep, request("guest", "doc").Add(sub, finder.Tenant, text("a")), false},
		{"an object that claims a tenant", pep, request("bob", "loose").Add(res, finder.Tenant, text("a")), true},
		{"an object without one", pep, request("bob", "loose"), false},
		{"another tenant's caller", admin("b"), request("ann", "doc"), true},
		{"its claims", admin("b"), request("guest", "loose").Add(sub, finder.Tenant, text("a")).Add(res, finder.Tenant, text("a")), true},
	} {
		result := must(w.Decide(t.Context(), test.caller, test.request)).Results[0]
		want := map[bool]string{false: "Permit ", true: "Deny tenant-mismatch"}[test.mismatch]
		if got := fmt.Sprint(result.Decision, " ", result.Status.Message); got != want {
			t.Errorf("%s: got %q, want %q", test.name, got, want)
		}
	}

	several := request("ann", "doc").AddCategory(xacml.Category{ID: res, Attributes: []xacml.Attribute{{ID: xacml.ResourceID, Values: []xacml.Value{text("memo")}}}})
	var got []string
	for _, result := range must(w.Decide(t.Context(), pep, several)).Results {
		got = append(got, fmt.Sprint(result.Decision, " ", result.Status.Message))
	}
	wantLines(t, got, "Permit ", "Deny tenant-mismatch")
	several.CombinedDecision = true
	w.wantDecision(pep, several, xacml.Indeterminate)
}

func TestAStoredEntityCannotHideBehindAnotherID(t *testing.T) {
	w := newWorld(t)
	w.upload("", policy("open", permit(always)))
	w.wantDecision(pep, request("bob", "loose").Add(res, xacml.ResourceID, text("doc")), xacml.Indeterminate)
	w.wantDecision(pep, request("bob", "loose").Add(res, xacml.ResourceID, text("other")), xacml.Permit)
	w.put(ucon.Object, "caf\u00e9", `{}`, "a")
	w.wantDecision(pep, request("bob", "cafe\u0301"), xacml.Deny)
}

func TestAnAdminInOneTenantIsAnInternInAnother(t *testing.T) {
	w := newWorld(t).share()
	w.upload("", policy("admins", permit(hasRole("admin"))))
	w.role("a", ucon.Role{ID: "admin"}, "sam")
	w.role("b", ucon.Role{ID: "intern"}, "sam")
	w.wantDecision(pep, request("sam", "doc"), xacml.Permit)
	w.wantDecision(pep, request("sam", "memo"), xacml.NotApplicable)
	w.wantDecision(pep, request("sam", "loose"), xacml.NotApplicable)
	w.wantDecision(pep, request("sam", "wiki"), xacml.Permit)
	w.upload("b", policy("p", deny(hasRole("intern"))))
	w.wantDecision(pep, request("sam", "wiki"), xacml.Deny)
	w.wantDecision(pep, request("sam", "doc"), xacml.Permit)
}

func TestDecisionsCombineByDenyOverrides(t *testing.T) {
	rules := map[rune]string{'P': permit(always), 'D': deny(always), '-': "", 'p': permit(broken), 'd': deny(broken)}
	for _, test := range []struct {
		effects string // of the operator, a and b; lower case is Indeterminate
		caller  ucon.Caller
		want    xacml.Decision
	}{
		{"---", pep, xacml.NotApplicable}, {"P--", pep, xacml.Permit}, {"--P", pep, xacml.Permit},
		{"PPD", pep, xacml.Deny}, {"DPP", pep, xacml.Deny}, {"dPD", pep, xacml.Deny},
		{"PPd", pep, xacml.Indeterminate}, {"dPP", pep, xacml.Indeterminate}, {"-p-", pep, xacml.Indeterminate}, {"-pP", pep, xacml.Permit},
		// What counts in one tenant alone is bound by the other, and gains nothing from it.
		{"-P-", admin("a"), xacml.Permit}, {"--P", admin("a"), xacml.NotApplicable},
		{"-PD", admin("a"), xacml.Deny}, {"-Pd", admin("a"), xacml.Indeterminate},
	} {
		t.Run(test.effects, func(t *testing.T) {
			w := newWorld(t).share()
			for i, effect := range test.effects {
				w.upload([]string{"", "a", "b"}[i], policy("p", rules[effect]))
			}
			w.wantDecision(test.caller, request("sam", "wiki"), test.want)
			if _, err := w.StartSession(test.caller, reading("sam", "wiki")); (err == nil) != (test.want == xacml.Permit) {
				t.Errorf("a session gave %v", err)
			}
		})
	}
}

func TestDecideExecutesNoObligation(t *testing.T) {
	w := newWorld(t, permit(always, charge("before add", -1)))
	if got := w.wantDecision(pep, request("ann", "doc"), xacml.Permit).Obligations; len(got) != 1 {
		t.Errorf("got the obligations %v", got)
	}
	w.wantCredits(10)
}
