package api

import (
	"encoding/json"
	"fmt"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/trucon/trucon/internal/author/check"
)

// trial is the body that asks about a draft.
func trial(policy string, request any) string {
	return string(must(json.Marshal(map[string]any{"policy": policy, "request": request})))
}

// referring is a PolicySet of one reference, on line 2, to a Policy or a PolicySet.
func referring(id, kind, target string) string {
	return fmt.Sprintf(`<PolicySet xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicySetId=%q Version="1" `+
		`PolicyCombiningAlgId="urn:oasis:names:tc:xacml:3.0:policy-combining-algorithm:deny-overrides"><Target/>
<%[2]sIdReference>%s</%[2]sIdReference></PolicySet>`, id, kind, target)
}

func (w *world) contains(got *httptest.ResponseRecorder, has []string, lacks ...string) {
	w.Helper()
	for _, text := range has {
		if !strings.Contains(got.Body.String(), text) {
			w.Errorf("no %s in %s", text, got.Body)
		}
	}
	for _, text := range lacks {
		if strings.Contains(got.Body.String(), text) {
			w.Errorf("%s is in %s", text, got.Body)
		}
	}
}

func TestCheckDraftAgreesWithPublishing(t *testing.T) {
	good := policy("rules", "dev", "")
	for _, c := range []struct {
		name, owner, draft, want string
		published                int
	}{
		{"sound", "/tenants/acme", good, "", 201},
		{"a typo", "/tenants/acme", strings.Replace(good, "string-equal", "string-equl", 1), "3 error invalid-policy", 400},
		{"nothing", "/tenants/acme", "", "1 error invalid-policy", 400},
		{"a request", "/tenants/acme", aliceAsks, "1 error invalid-policy", 400},
		{"a long id", "/tenants/acme", policy(strings.Repeat("x", 5000), "dev", ""), "1 error invalid-set", 400},
		{"a likely mistake", "/tenants/acme", policy("rules", "dev ", ""), "4 warning stray-space", 201},
		{"a cycle with a live policy", "/tenants/acme", referring("b", "PolicySet", "a"), "2 error invalid-set", 400},
		{"a reference to the operator's", "/tenants/acme", referring("b", "Policy", "base"), "", 201},
		{"a reference to another tenant's", "/tenants/globex", referring("b", "Policy", "rules"), "2 warning loose-end", 201},
		{"the operator's reference to a tenant's", "", referring("b", "Policy", "rules"), "2 warning loose-end", 201},
	} {
		t.Run(c.name, func(t *testing.T) {
			w := newWorld(t)
			w.expect(201, "admin", "POST /tenants/acme/policies", referring("a", "PolicySet", "b"))
			var found []string
			for _, d := range as[struct{ Diagnostics []check.JSONFinding }](w.expect(200, "operator", "POST "+c.owner+"/drafts/check", c.draft)).Diagnostics {
				found = append(found, fmt.Sprint(d.Line, " ", d.Severity, " ", d.Name))
			}
			if got := strings.Join(found, "; "); got != c.want {
				t.Errorf("got %q, want %q", got, c.want)
			}
			w.expect(c.published, "operator", "POST "+c.owner+"/policies", c.draft)
		})
	}
}

func TestCheckDraftSeesItsOwnersPoliciesAlone(t *testing.T) {
	w := newWorld(t)
	asURI := strings.NewReplacer("#string", "#anyURI", "string-equal", "anyURI-equal").Replace(policy("odd", "dev", ""))
	w.expect(201, "admin", "POST /tenants/acme/policies", policy("more", "dev", ""))
	w.contains(w.expect(200, "admin", "POST /tenants/acme/drafts/check", asURI), []string{`"id":"odd"`, "mixed-types"})
	w.contains(w.expect(200, "other admin", "POST /tenants/globex/drafts/check", asURI), []string{`"diagnostics":[]`})
}

func TestDraftsChangeNothing(t *testing.T) {
	w := newWorld(t)
	before, commits, draft := w.state()+w.get("/audit"), w.store.commits.Load(), policy("rules", "spare", "")
	for _, owner := range []string{"/tenants/acme", ""} {
		for route, body := range map[string]string{"text": draft, "check": draft, "diff": draft, "explain": trial(draft, aliceAsks)} {
			w.expect(200, "operator", "POST "+owner+"/drafts/"+route, body)
		}
	}
	if w.state()+w.get("/audit") != before || w.store.commits.Load() != commits {
		t.Error("something has changed")
	}
	w.start("subject")
}

func TestExplainDraft(t *testing.T) {
	const line = "POST /tenants/acme/drafts/explain"
	w := newWorld(t)
	spare, asObject := policy("rules", "spare", ""), json.RawMessage(aliceAsks)
	w.contains(w.expect(200, "admin", line, trial(spare, asObject)), []string{`[{"decision":"NotApplicable"`, `"values":["spare"]`, `"values":["dev"]`}, "auditor")
	w.contains(w.expect(200, "admin", line, trial(policy("new", "spare", ""), aliceAsks)), []string{`[{"decision":"Permit"`, `"id":"new"`, `"id":"rules"`})
	w.contains(w.expect(200, "admin", line, trial(referring("set", "Policy", "base"), aliceAsks)), []string{`"kind":"Reference"`}, "auditor")
	w.contains(w.expect(200, "other admin", "POST /tenants/globex/drafts/explain", trial(spare, aliceAsks)), []string{"tenant-mismatch"}, "acme", "dev")

	// The operator's draft counts where a tenant refers to it.
	w.expect(201, "admin", "POST /tenants/acme/policies", referring("rules", "Policy", "base"))
	w.contains(w.expect(200, "operator", "POST /drafts/explain", trial(policy("base", "dev", ""), aliceAsks)), []string{`{"tenant":"acme","decision":"Permit"`}, "auditor")

	for body, want := range map[string]string{
		``:                             `"field":"policy"`,
		`{"policy":1}`:                 `"field":"policy"`,
		trial("<Policy", aliceAsks):    `"diagnostics"`,
		trial(spare, nil):              `"field":"request"`,
		trial(spare, 7):                `"field":"request"`,
		trial(spare, "\n<Request><Re"): "request: line 2",
	} {
		w.contains(w.expect(400, "admin", line, body), []string{want})
	}
}

func TestDraftsAreAnsweredByAnyNode(t *testing.T) {
	for path, want := range map[string]bool{
		"/v1/drafts/check": false, "/v1/tenants/a%2Fb/drafts/diff": false,
		"/v1/tenants/a%2Fdrafts%2Fb/policies": true, "/v1/tenants/drafts/policies": true, "/v1/policies/drafts/rollback": true,
	} {
		if c := (&call{r: httptest.NewRequestWithContext(t.Context(), "POST", path, nil)}); c.isForWriter() != want {
			t.Errorf("%s is for the writer: got %v", path, !want)
		}
	}
}
