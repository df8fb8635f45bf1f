package ucon_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

func TestWhoMayCall(t *testing.T) {
	type call func(w *world, c ucon.Caller, session, token string) error
	none := ucon.Paging{}
	callers := map[string]ucon.Caller{
		"operator": operator, "admin": admin("a"), "pep": {Kind: ucon.AsPEP, Tenant: "a"}, "ann": {Kind: ucon.AsSubject, Tenant: "a", Subject: "ann"},
		"nobody": {}, "an admin of nothing": {Kind: ucon.AsAdmin}, "sam": {Kind: ucon.AsSubject, Subject: "sam"},
		"b's admin": admin("b"), "b's pep": {Kind: ucon.AsPEP, Tenant: "b"}, "bob": {Kind: ucon.AsSubject, Tenant: "b", Subject: "bob"},
	}
	for allowed, calls := range map[string]map[string]call{
		"operator": {
			"new tenant":   func(w *world, c ucon.Caller, _, _ string) error { return errorOf(w.PutTenant(c, ucon.Tenant{ID: "c"})) },
			"DeleteTenant": func(w *world, c ucon.Caller, _, _ string) error { return w.DeleteTenant(c, "empty") },
			"own policies": func(w *world, c ucon.Caller, _, _ string) error { return errorOf(w.Policies(c, "", none)) },
			"own upload":   func(w *world, c ucon.Caller, _, _ string) error { return putPolicy(w, c, "", policy("q")) },
			"own token": func(w *world, c ucon.Caller, _, _ string) error {
				return errorOf(w.IssueToken(c, ucon.Token{Kind: ucon.AsOperator}))
			},
			"Restore": func(w *world, c ucon.Caller, _, _ string) error {
				return w.Restore(c, w.store, func() error { return nil })
			},
			"delete shared": func(w *world, c ucon.Caller, _, _ string) error { return w.DeleteEntity(c, ucon.Subject, "sam") },
			"create shared": func(w *world, c ucon.Caller, _, _ string) error {
				return thirdOf(w.PutEntity(c, ucon.Definition{ID: "new", Tenants: []string{"a", "b"}}))
			},
		},
		"operator admin": {
			"PutTenant": func(w *world, c ucon.Caller, _, _ string) error { return errorOf(w.PutTenant(c, ucon.Tenant{ID: "a"})) },
			"Tenant":    func(w *world, c ucon.Caller, _, _ string) error { return errorOf(w.Tenant(c, "a")) },
			"PutRole": func(w *world, c ucon.Caller, _, _ string) error {
				return errorOf(w.PutRole(c, "a", ucon.Role{ID: "r"}))
			},
			"Role":         func(w *world, c ucon.Caller, _, _ string) error { return errorOf(w.Role(c, "a", "r")) },
			"Roles":        func(w *world, c ucon.Caller, _, _ string) error { return errorOf(w.Roles(c, "a", none)) },
			"DeleteRole":   func(w *world, c ucon.Caller, _, _ string) error { return w.DeleteRole(c, "a", "r") },
			"Grant":        func(w *world, c ucon.Caller, _, _ string) error { return w.Grant(c, "a", "r", "sam") },
			"Withdraw":     func(w *world, c ucon.Caller, _, _ string) error { return w.Withdraw(c, "a", "r", "sam") },
			"Holders":      func(w *world, c ucon.Caller, _, _ string) error { return errorOf(w.Holders(c, "a", "r", none)) },
			"PutPolicy":    func(w *world, c ucon.Caller, _, _ string) error { return putPolicy(w, c, "a", policy("q")) },
			"Policies":     func(w *world, c ucon.Caller, _, _ string) error { return errorOf(w.Policies(c, "a", none)) },
			"Revisions":    func(w *world, c ucon.Caller, _, _ string) error { return errorOf(w.Revisions(c, "a", "p", none)) },
			"Policy":       func(w *world, c ucon.Caller, _, _ string) error { return thirdOf(w.Policy(c, "a", "p", 0)) },
			"RollBack":     func(w *world, c ucon.Caller, _, _ string) error { return thirdOf(w.RollBack(c, "a", "p", 1)) },
			"DeletePolicy": func(w *world, c ucon.Caller, _, _ string) error { return w.DeletePolicy(c, "a", "p") },
			"PutEntity": func(w *world, c ucon.Caller, _, _ string) error {
				return thirdOf(w.PutEntity(c, ucon.Definition{ID: "ann"}))
			},
			"object": func(w *world, c ucon.Caller, _, _ string) error { return errorOf(w.Entity(c, ucon.Object, "doc")) },
			"Entities": func(w *world, c ucon.Caller, _, _ string) error {
				return errorOf(w.Entities(c, ucon.Subject, "a", none))
			},
			"PatchEntity": func(w *world, c ucon.Caller, _, _ string) error {
				return errorOf(w.PatchEntity(c, ucon.Subject, "ann", nil))
			},
			"DeleteEntity": func(w *world, c ucon.Caller, _, _ string) error { return w.DeleteEntity(c, ucon.Object, "doc") },
			"RevokeToken":  func(w *world, c ucon.Caller, _, token string) error { return w.RevokeToken(c, token) },
			"Audit": func(w *world, c ucon.Caller, _, _ string) error {
				return errorOf(w.Audit(c, ucon.AuditQuery{Tenant: "a"}, none))
			},
			"DeleteTemporary": func(w *world, c ucon.Caller, _, _ string) error {
				return w.DeleteTemporary(c, ucon.Subject, "ann", "x")
			},
			"PutTemporary": func(w *world, c ucon.Caller, _, _ string) error {
				return w.PutTemporary(c, ucon.Subject, "ann", "x", temporaryFor(time.Hour))
			},
			"IssueToken": func(w *world, c ucon.Caller, _, _ string) error {
				return errorOf(w.IssueToken(c, ucon.Token{Kind: ucon.AsSubject, Subject: "ann"}))
			},
			"put roles": func(w *world, c ucon.Caller, _, _ string) error {
				return thirdOf(w.PutEntity(c, ucon.Definition{ID: "sam", Roles: map[string][]string{"a": {"r"}}}))
			},
		},
		"operator admin ann": {
			"Entity":    func(w *world, c ucon.Caller, _, _ string) error { return errorOf(w.Entity(c, ucon.Subject, "ann")) },
			"ResetDuty": func(w *world, c ucon.Caller, _, _ string) error { return w.ResetDuty(c, "", "ann", "terms") },
		},
		"operator admin pep ann": {
			"StartSession": func(w *world, c ucon.Caller, _, _ string) error {
				return errorOf(w.StartSession(c, reading("ann", "doc")))
			},
			"Session":      func(w *world, c ucon.Caller, id, _ string) error { return errorOf(w.Session(c, id)) },
			"WatchSession": func(w *world, c ucon.Caller, id, _ string) error { return errorOf(w.WatchSession(c, id)) },
			"RenewSession": func(w *world, c ucon.Caller, id, _ string) error { return errorOf(w.RenewSession(c, id, 1)) },
			"EndSession":   func(w *world, c ucon.Caller, id, _ string) error { return errorOf(w.EndSession(c, id, 1)) },
			"ReportDuty":   func(w *world, c ucon.Caller, _, _ string) error { return w.ReportDuty(c, "", "ann", "terms") },
		},
	} {
		base := newWorld(t, permit(always)).share()
		base.role("a", ucon.Role{ID: "r"})
		must(base.PutTenant(operator, ucon.Tenant{ID: "empty"}))
		session, token := base.start("ann", "doc"), must(base.IssueToken(admin("a"), ucon.Token{Kind: ucon.AsPEP})).ID
		for name, call := range calls {
			for who, c := range callers {
				w := open(t, ucon.Config{Engine: base.config.Engine, Store: replay(base.store.history()...)})
				before := w.contents()
				switch err := call(w, c, session, token); {
				case (err == nil) != slices.Contains(strings.Fields(allowed), who):
					t.Errorf("%s by %s: %v", name, who, err)
				case err != nil && w.contents() != before:
					t.Errorf("%s by %s was refused, yet changed something", name, who)
				}
			}
		}
	}
}

func TestListsHoldNothingOfAnotherTenant(t *testing.T) {
	w := newWorld(t, permit(always)).share()
	w.role("a", ucon.Role{ID: "r"}, "sam")
	w.patch(admin("a"), "sam", `{"secret":1}`)
	w.ok(w.ReportDuty(admin("a"), "", "sam", "terms"))
	w.ok(w.PutTemporary(admin("a"), ucon.Subject, "sam", "x", temporaryFor(time.Hour)))
	must(w.IssueToken(admin("a"), ucon.Token{Kind: ucon.AsSubject, Subject: "sam"}))
	w.start("sam", "doc")
	w.end(w.start("sam", "doc"), 0)

	b, all := admin("b"), ucon.Paging{}
	wantJSON(t, must(w.Tenants(b, all)), `{"items":[{"id":"b"}]}`)
	wantJSON(t, must(w.Entities(b, ucon.Subject, "", all)), `{"items":[{"id":"bob","tenants":["b"],"attributes":{}},{"id":"sam","tenants":["b"],"attributes":{"credits":10}}]}`)
	wantJSON(t, must(w.Tokens(b, "", all)), `{"items":[]}`)
	wantJSON(t, must(w.Sessions(b, ucon.SessionQuery{}, all)), `{"items":[]}`)
	wantJSON(t, must(w.Sessions(b, ucon.SessionQuery{Ended: true}, all)), `{"items":[]}`)
	wantLines(t, w.audit(b, ucon.AuditQuery{Subject: "sam"}, "kind tenant"), "put-subject b")
}

func TestOverlays(t *testing.T) {
	w := newWorld(t).share()
	for _, step := range []struct {
		by              ucon.Caller
		patch, inA, inB string
	}{
		{admin("a"), `{"credits":3,"x":1}`, `{"credits":3,"x":1}`, `{"credits":10}`},
		{admin("b"), `{"credits":null}`, `{"credits":3,"x":1}`, `{}`},
		{admin("a"), `{"x":null}`, `{"credits":3}`, `{}`},
		{operator, `{"credits":7}`, `{"credits":7}`, `{"credits":7}`},
	} {
		w.patch(step.by, "sam", step.patch)
		w.restart()
		w.wantAttributes(admin("a"), "sam", step.inA)
		w.wantAttributes(admin("b"), "sam", step.inB)
	}
	w.ok(thirdOf(w.PutEntity(admin("a"), ucon.Definition{ID: "sam", Attributes: attributes(`{"y":2}`)})))
	wantJSON(t, must(w.Entity(operator, ucon.Subject, "sam")),
		`{"id":"sam","tenants":["a","b"],"attributes":{"credits":7},"tenantAttributes":{"a":{"credits":null,"y":2}}}`)
	wantLines(t, seen(w, pep, request("sam", "doc").Add(sub, "credits", xacml.Integer(99)), bag(sub, "credits", "integer")))
}

func TestUpdatesOfASharedSubject(t *testing.T) {
	for _, test := range []struct{ name, author, object, overlayOfA, inA, inB string }{
		{"a tenant's policy", "a", "wiki", `{}`, `{"credits":9}`, `{"credits":10}`},
		{"the operator's", "", "doc", `{}`, `{"credits":9}`, `{"credits":9}`},
		{"the operator's in two tenants", "", "wiki", `{}`, `{"credits":9}`, `{"credits":9}`},
		{"the operator's over an overlay", "", "doc", `{"credits":5}`, `{"credits":4}`, `{"credits":10}`},
		{"an overlay spares no other tenant", "", "wiki", `{"credits":5}`, `{"credits":4}`, `{"credits":9}`},
	} {
		t.Run(test.name, func(t *testing.T) {
			w := newWorld(t).share()
			w.upload(test.author, policy("p", permit(always, charge("after add", -1))))
			w.patch(admin("a"), "sam", test.overlayOfA)
			id := w.start("sam", test.object)
			w.restart()
			w.end(id, 0)
			w.wantAttributes(admin("a"), "sam", test.inA)
			w.wantAttributes(admin("b"), "sam", test.inB)
		})
	}
}

func TestOneTenantsChangesCheckNoSessionOfAnother(t *testing.T) {
	rules := permit(apply("and", above(sub, "credits", 0), below(sub, sessionCount, 2), apply("not", hasRole("r"))), duty("ack", "PT1H"))
	w := newWorld(t, rules).share()
	w.upload("b", policy("p", rules))
	id := w.start("sam", "memo")
	w.start("sam", "doc")
	w.ok(w.ReportDuty(admin("a"), "", "sam", "ack"))
	w.role("a", ucon.Role{ID: "r"}, "sam")
	w.patch(admin("a"), "sam", `{"credits":0}`)
	w.upload("a", policy("p", deny(always)))
	w.wantLive(id)
	wantLines(t, w.audit(operator, ucon.AuditQuery{Session: id}, "kind"), "session-start")
}

func TestASharedDecisionTellsNothingOfAnotherTenant(t *testing.T) {
	w := newWorld(t, permit(always)).share()
	a := ucon.Caller{Kind: ucon.AsPEP, Tenant: "a"}
	live := must(w.StartSession(a, reading("sam", "wiki")))
	r := request("sam", "wiki")
	r.ReturnPolicyIDList = true
	for _, rules := range []string{
		permit(always, duty("secret", "")),
		permit(always, obligation("urn:trucon:obligation:secret")),
		deny(always),
		deny(apply("integer-equal", integer(1), strings.Replace(number(sub, "secret"), "false", "true", 1))),
	} {
		w.upload("b", policy("secret", rules))
		_, refusal := w.StartSession(a, reading("sam", "wiki"))
		result := must(w.Decide(t.Context(), a, r)).Results[0]
		told := fmt.Sprint(string(must(json.Marshal(refusal))), result.Policies, result.Status.Message, result.Status.Missing(),
			must(w.Session(a, live.ID)), w.audit(admin("a"), ucon.AuditQuery{}, "detail policies attributes data"))
		if refusal == nil || strings.Contains(told, "secret") {
			t.Errorf("got %s", told)
		}
	}
	if got := w.audit(admin("b"), ucon.AuditQuery{Kind: "decision", Decision: "Indeterminate"}, "detail"); !strings.Contains(got[0], "secret") {
		t.Errorf("its own tenant is told %q", got)
	}
}

func TestOneTenantCannotRunUpAnothersCharges(t *testing.T) {
	w := newWorld(t).share()
	w.upload("b", policy("p", permit(always, charge("after add byte", -1))))
	id := must(w.StartSession(admin("b"), reading("sam", "wiki"))).ID
	must(w.RenewSession(admin("b"), id, 2))
	wantError(t, errorOf(w.RenewSession(admin("a"), id, 1000)), ucon.ErrForbidden, "not started in this caller's tenant")
	wantLines(t, must(w.EndSession(admin("a"), id, 1000)).Tenants, "a")
	w.wantEnded(id, ucon.ReasonRevoked)
	w.wantAttributes(admin("b"), "sam", `{"credits":8}`)
}

func TestAConfinedSessionStaysConfined(t *testing.T) {
	w := newWorld(t, permit(always)).share()
	w.upload("b", policy("p", permit(always)))
	confined, free := must(w.StartSession(admin("a"), reading("sam", "wiki"))).ID, w.start("sam", "wiki")
	w.restart()
	w.ok(w.DeletePolicy(operator, "a", "p"))
	w.wantEnded(confined, ucon.ReasonNotApplicable)
	w.wantLive(free)
}

func TestWhatIsForeignLooksLikeWhatIsMissing(t *testing.T) {
	w := newWorld(t, permit(always))
	for _, object := range []string{"doc", "nothing"} {
		wantJSON(t, w.wantRefusal(admin("b"), "bob", object, ucon.ReasonTenantMismatch),
			`{"decision":"Deny","reason":"tenant-mismatch","detail":"the subject and the object share no tenant"}`)
		wantLines(t, w.audit(admin("b"), ucon.AuditQuery{Object: object}, "kind reason"), "session-refused tenant-mismatch")
		wantError(t, errorOf(w.Entity(admin("b"), ucon.Object, object)), ucon.ErrNotFound, "there is no object")
	}
}

func TestANewTenantInheritsNothingFromADeletedOne(t *testing.T) {
	w := newWorld(t, permit(always))
	w.role("a", ucon.Role{ID: "r"}, "ann")
	token, id := must(w.IssueToken(operator, ucon.Token{Kind: ucon.AsAdmin, Tenant: "a"})), w.start("ann", "doc")
	wantError(t, w.DeleteTenant(operator, "a"), ucon.ErrConflict, `still has subjects, such as "ann"`)
	w.ok(w.DeleteEntity(operator, ucon.Subject, "ann"))
	w.ok(w.DeleteEntity(operator, ucon.Object, "doc"))
	w.ok(w.DeleteTenant(operator, "a"))
	w.wait(time.Second)
	must(w.PutTenant(operator, ucon.Tenant{ID: "a"}))
	w.restart()

	wantError(t, errorOf(w.Authenticate(token.Secret)), ucon.ErrUnauthenticated, "")
	wantError(t, errorOf(w.Session(admin("a"), id)), ucon.ErrNotFound, "")
	wantError(t, thirdOf(w.Policy(admin("a"), "a", "p", 1)), ucon.ErrNotFound, "")
	wantJSON(t, must(w.Roles(admin("a"), "a", ucon.Paging{})), `{"items":[]}`)
	wantLines(t, w.audit(admin("a"), ucon.AuditQuery{}, "kind"), "put-tenant")
}
