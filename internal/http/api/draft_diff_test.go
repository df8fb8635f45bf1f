package api

import (
	"fmt"
	"testing"

	"github.com/trucon/trucon/xacml"
)

const acmeDiff = "POST /tenants/acme/drafts/diff"

func TestDiffDraft(t *testing.T) {
	w := newWorld(t)
	w.contains(w.expect(200, "admin", acmeDiff, policy("rules", "dev", "<!-- the same -->")), []string{`"equivalent":true`})
	w.contains(w.expect(200, "admin", acmeDiff, policy("rules", "spare", "")), []string{`["spare"]`, `["dev"]`, `"notCovered":[]`}, "auditor")
	w.contains(w.expect(200, "other admin", "POST /tenants/globex/drafts/diff", policy("rules", "spare", "")), []string{`"to":"Permit"`}, `"dev"`, `"from":"Permit"`)
	w.contains(w.expect(200, "operator", "POST /drafts/diff", policy("base", "spare", "")), []string{`["auditor"]`}, `"dev"`)
	w.contains(w.expect(400, "admin", acmeDiff, "<Policy"), []string{`"diagnostics"`})

	// A reference resolves among the live policies.
	w.contains(w.expect(200, "admin", acmeDiff, referring("set", "Policy", "rules")), []string{`"equivalent":true`})
}

func TestDiffDraftHidesTheOperatorsPolicies(t *testing.T) {
	const obligation = `<ObligationExpressions><ObligationExpression ObligationId="tell-the-boss" FulfillOn="Permit"/></ObligationExpressions>`
	w, set := newWorld(t), referring("set", "Policy", "base")
	w.contains(w.expect(200, "operator", acmeDiff, set), []string{`["auditor"]`, `"notCovered":[]`})
	w.contains(w.expect(200, "admin", acmeDiff, set), []string{`"equivalent":false`, `"file":"set","from":"NotApplicable","line":2`, "not at hand"}, "auditor")

	// One that is the same in both versions does not stand in the way of a proof.
	w.expect(201, "admin", "POST /tenants/acme/policies", set)
	w.contains(w.expect(200, "admin", acmeDiff, set+"<!-- the same -->"), []string{`"equivalent":true`})
	w.contains(w.expect(200, "admin", acmeDiff, policy("rules", "spare", "")), []string{`["spare"]`}, "auditor")

	// Here the tenant's own literal leads into it.
	w.expect(201, "operator", "POST /policies", policy("base", "dev", obligation))
	w.expect(204, "admin", "DELETE /tenants/acme/policies/set", "")
	w.contains(w.expect(200, "operator", acmeDiff, set), []string{"tell-the-boss"})
	w.contains(w.expect(200, "admin", acmeDiff, set), []string{`["dev"]`}, "tell-the-boss")
}

func TestDiffDraftBesideManyPolicies(t *testing.T) {
	w := newWorld(t)
	for i := range 260 {
		w.expect(201, "admin", "POST /tenants/acme/policies", policy(fmt.Sprint("p", i), fmt.Sprint("role", i), ""))
	}
	w.contains(w.expect(200, "admin", acmeDiff, policy("rules", "dev", "<!-- the same -->")), []string{`"equivalent":true`})
	w.contains(w.expect(200, "admin", acmeDiff, policy("rules", "spare", "")), []string{`["spare"]`, `["dev"]`})
}

func TestDiffsTakeTurns(t *testing.T) {
	w, draft := newWorld(t), policy("rules", "spare", "")
	w.handler.searches.begin("acme")
	if w.expect(429, "admin", acmeDiff, draft).Header().Get("Retry-After") == "" {
		t.Error("no Retry-After")
	}
	w.expect(200, "other admin", "POST /tenants/globex/drafts/diff", draft)
	w.handler.searches.begin("globex")
	w.expect(429, "operator", acmeDiff, draft)
	w.handler.searches.end("acme")
	w.expect(400, "admin", acmeDiff, "")
	w.expect(200, "admin", acmeDiff, draft)
}

func TestDiffDraftBesideFiles(t *testing.T) {
	w := newWorld(t)
	load := func(document string) {
		files := must(w.service.Engine().Compile(xacml.Document{Name: "file.xml", Data: []byte(document)}))
		must(files, w.service.SetPolicies(files))
	}
	load(policy("file", "root", ""))
	w.contains(w.expect(200, "operator", "POST /drafts/diff", policy("base", "auditor", "<!-- the same -->")), []string{`"equivalent":true`})
	w.contains(w.expect(200, "operator", "POST /drafts/diff", policy("base", "spare", "")), []string{`["spare"]`})

	// A file that refers to the draft is not the same in both versions.
	load(referring("file", "Policy", "base"))
	w.contains(w.expect(200, "operator", "POST /drafts/diff", policy("base", "spare", "")), []string{`"equivalent":false`, "not at hand"})
}
