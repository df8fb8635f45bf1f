package ucon_test

import (
	"testing"

	"github.com/trucon/trucon/ucon"
)

func TestDeveloperBecomesTester(t *testing.T) {
	w := open(t, ucon.Config{Store: onDisk(t)}).populate(permit(hasRole("developer")), deny(hasRole("tester")))
	w.role("a", ucon.Role{ID: "developer"}, "ann")
	w.role("a", ucon.Role{ID: "tester", Excludes: []string{"developer"}})

	id := w.start("ann", "doc")
	w.restart()
	w.wantLive(id)
	changed := must(w.WatchSession(pep, id))
	w.ok(w.Withdraw(admin("a"), "a", "developer", "ann"))
	<-changed
	w.wantEnded(id, ucon.ReasonNotApplicable)

	w.ok(w.Grant(admin("a"), "a", "tester", "ann"))
	wantJSON(t, w.wantRefusal(pep, "ann", "doc", ucon.ReasonDenied), `{"decision":"Deny","reason":"denied","detail":"the policy \"p\" denies this"}`)
	w.wantRefusal(pep, "bob", "doc", ucon.ReasonTenantMismatch)

	wantLines(t, w.audit(admin("a"), ucon.AuditQuery{}, "kind caller subject object decision reason"),
		"put-tenant operator",
		"put-subject operator ann",
		"put-object operator doc",
		"put-policy operator",
		"put-role operator",
		"grant-role operator ann",
		"put-role operator",
		"session-start pep ann doc Permit",
		"withdraw-role admin ann",
		"session-end system ann doc NotApplicable not-applicable",
		"grant-role admin ann",
		"session-refused pep ann doc Deny denied",
		"session-refused pep bob doc Deny tenant-mismatch")
	wantLines(t, w.audit(admin("a"), ucon.AuditQuery{Kind: "session-start"}, "action policies attributes"),
		`read [{"id":"p","version":"1","revision":1}] [{"category":"subject","id":"urn:oasis:names:tc:xacml:2.0:subject:role","values":["developer"]}]`)
}
