package api

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/trucon/trucon/internal/author/check"
	"github.com/trucon/trucon/xacml"
)

// explainBody returns the body of a request to explain a draft.
func explainBody(policy string, request any) string {
	return string(must(json.Marshal(map[string]any{"policy": policy, "request": request})))
}

// referencingSet is a PolicySet of one reference, on line 2, to a Policy or a PolicySet.
func referencingSet(id, kind, target string) string {
	return fmt.Sprintf(`<PolicySet xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicySetId=%q Version="1" `+
		`PolicyCombiningAlgId="urn:oasis:names:tc:xacml:3.0:policy-combining-algorithm:deny-overrides"><Target/>
<%[2]sIdReference>%s</%[2]sIdReference></PolicySet>`, id, kind, target)
}

func (w *fixture) contains(got *httptest.ResponseRecorder, has []string, lacks ...string) {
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
		{"a request", "/tenants/acme", aliceRequest, "1 error invalid-policy", 400},
		{"a long id", "/tenants/acme", policy(strings.Repeat("x", 5000), "dev", ""), "1 error invalid-set", 400},
		{"a likely mistake", "/tenants/acme", policy("rules", "dev ", ""), "4 warning stray-space", 201},
		{"a cycle with a live policy", "/tenants/acme", referencingSet("b", "PolicySet", "a"), "2 error invalid-set", 400},
		{"a reference to the operator's", "/tenants/acme", referencingSet("b", "Policy", "base"), "", 201},
		{"a reference to another tenant's", "/tenants/globex", referencingSet("b", "Policy", "rules"), "2 warning loose-end", 201},
		{"the operator's reference to a tenant's", "", referencingSet("b", "Policy", "rules"), "2 warning loose-end", 201},
	} {
		t.Run(c.name, func(t *testing.T) {
			w := newFixture(t)
			w.expect(201, "admin", "POST /tenants/acme/policies", referencingSet("a", "PolicySet", "b"))
			var found []string
			for _, d := range decodeBody[struct{ Diagnostics []check.JSONFinding }](w.expect(200, "operator", "POST "+c.owner+"/drafts/check", c.draft)).Diagnostics {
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
	w := newFixture(t)
	asURI := strings.NewReplacer("#string", "#anyURI", "string-equal", "anyURI-equal").Replace(policy("odd", "dev", ""))
	w.expect(201, "admin", "POST /tenants/acme/policies", policy("more", "dev", ""))
	w.contains(w.expect(200, "admin", "POST /tenants/acme/drafts/check", asURI), []string{`"id":"odd"`, "mixed-types"})
	w.contains(w.expect(200, "other admin", "POST /tenants/globex/drafts/check", asURI), []string{`"diagnostics":[]`})
}

func TestDraftsChangeNothing(t *testing.T) {
	w := newFixture(t)
	before := w.state() + w.get("/audit")
	commits := w.store.commits.Load()
	draft := policy("rules", "spare", "")
	for _, owner := range []string{"/tenants/acme", ""} {
		for route, body := range map[string]string{"text": draft, "check": draft, "diff": draft, "explain": explainBody(draft, aliceRequest)} {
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
	w := newFixture(t)
	spare := policy("rules", "spare", "")
	asObject := json.RawMessage(aliceRequest)
	w.contains(w.expect(200, "admin", line, explainBody(spare, asObject)), []string{`[{"decision":"NotApplicable"`, `"values":["spare"]`, `"values":["dev"]`}, "auditor")
	w.contains(w.expect(200, "admin", line, explainBody(policy("new", "spare", ""), aliceRequest)), []string{`[{"decision":"Permit"`, `"id":"new"`, `"id":"rules"`})
	w.contains(w.expect(200, "admin", line, explainBody(referencingSet("set", "Policy", "base"), aliceRequest)), []string{`"kind":"Reference"`}, "auditor")
	w.contains(w.expect(200, "other admin", "POST /tenants/globex/drafts/explain", explainBody(spare, aliceRequest)), []string{"tenant-mismatch"}, "acme", "dev")

	// The operator's draft counts where a tenant refers to it.
	w.expect(201, "admin", "POST /tenants/acme/policies", referencingSet("rules", "Policy", "base"))
	w.contains(w.expect(200, "operator", "POST /drafts/explain", explainBody(policy("base", "dev", ""), aliceRequest)), []string{`{"tenant":"acme","decision":"Permit"`}, "auditor")

	for body, want := range map[string]string{
		``:                                   `"field":"policy"`,
		`{"policy":1}`:                       `"field":"policy"`,
		explainBody("<Policy", aliceRequest): `"diagnostics"`,
		explainBody(spare, nil):              `"field":"request"`,
		explainBody(spare, 7):                `"field":"request"`,
		explainBody(spare, "\n<Request><Re"): "request: line 2",
	} {
		w.contains(w.expect(400, "admin", line, body), []string{want})
	}
}

func TestDraftsAreAnsweredByAnyNode(t *testing.T) {
	for path, want := range map[string]bool{
		"/v1/drafts/check": false, "/v1/tenants/a%2Fb/drafts/diff": false,
		"/v1/tenants/a%2Fdrafts%2Fb/policies": true, "/v1/tenants/drafts/policies": true, "/v1/policies/drafts/rollback": true,
	} {
		if c := (&call{r: httptest.NewRequestWithContext(t.Context(), "POST", path, nil)}); c.needsLeader() != want {
			t.Errorf("%s needs the leader: got %v", path, !want)
		}
	}
}

const acmeDiff = "POST /tenants/acme/drafts/diff"

func TestDiffDraft(t *testing.T) {
	w := newFixture(t)
	w.contains(w.expect(200, "admin", acmeDiff, policy("rules", "dev", "<!-- the same -->")), []string{`"equivalent":true`})
	w.contains(w.expect(200, "admin", acmeDiff, policy("rules", "spare", "")), []string{`["spare"]`, `["dev"]`, `"notCovered":[]`}, "auditor")
	w.contains(w.expect(200, "other admin", "POST /tenants/globex/drafts/diff", policy("rules", "spare", "")), []string{`"to":"Permit"`}, `"dev"`, `"from":"Permit"`)
	w.contains(w.expect(200, "operator", "POST /drafts/diff", policy("base", "spare", "")), []string{`["auditor"]`}, `"dev"`)
	w.contains(w.expect(400, "admin", acmeDiff, "<Policy"), []string{`"diagnostics"`})

	// A reference resolves among the live policies.
	w.contains(w.expect(200, "admin", acmeDiff, referencingSet("set", "Policy", "rules")), []string{`"equivalent":true`})
}

func TestDiffDraftHidesTheOperatorsPolicies(t *testing.T) {
	const obligation = `<ObligationExpressions><ObligationExpression ObligationId="tell-the-boss" FulfillOn="Permit"/></ObligationExpressions>`
	w := newFixture(t)
	set := referencingSet("set", "Policy", "base")
	w.contains(w.expect(200, "operator", acmeDiff, set), []string{`["auditor"]`, `"notCovered":[]`})
	w.contains(w.expect(200, "admin", acmeDiff, set), []string{`"equivalent":false`, `"file":"set","from":"NotApplicable","line":2`, "not at hand"}, "auditor")

	// One that is the same in both versions does not stand in the way of a proof.
	w.expect(201, "admin", "POST /tenants/acme/policies", set)
	w.contains(w.expect(200, "admin", acmeDiff, set+"<!-- the same -->"), []string{`"equivalent":true`})
	w.contains(w.expect(200, "admin", acmeDiff, policy("rules", "spare", "")), []string{`["spare"]`}, "auditor")

	// Here a literal of the tenant's own also matches the operator's policy.
	w.expect(201, "operator", "POST /policies", policy("base", "dev", obligation))
	w.expect(204, "admin", "DELETE /tenants/acme/policies/set", "")
	w.contains(w.expect(200, "operator", acmeDiff, set), []string{"tell-the-boss"})
	w.contains(w.expect(200, "admin", acmeDiff, set), []string{`["dev"]`}, "tell-the-boss")
}

func TestDiffDraftBesideManyPolicies(t *testing.T) {
	w := newFixture(t)
	for i := range 260 {
		w.expect(201, "admin", "POST /tenants/acme/policies", policy(fmt.Sprint("p", i), fmt.Sprint("role", i), ""))
	}
	w.contains(w.expect(200, "admin", acmeDiff, policy("rules", "dev", "<!-- the same -->")), []string{`"equivalent":true`})
	w.contains(w.expect(200, "admin", acmeDiff, policy("rules", "spare", "")), []string{`["spare"]`, `["dev"]`})
}

func TestConcurrentDiffsAreLimited(t *testing.T) {
	w, draft := newFixture(t), policy("rules", "spare", "")
	w.handler.diffs.tryAcquire("acme")
	if w.expect(429, "admin", acmeDiff, draft).Header().Get("Retry-After") == "" {
		t.Error("no Retry-After")
	}
	w.expect(200, "other admin", "POST /tenants/globex/drafts/diff", draft)
	w.handler.diffs.tryAcquire("globex")
	w.expect(429, "operator", acmeDiff, draft)
	w.handler.diffs.release("acme")
	w.expect(400, "admin", acmeDiff, "")
	w.expect(200, "admin", acmeDiff, draft)
}

func TestDiffDraftBesideFiles(t *testing.T) {
	w := newFixture(t)
	load := func(document string) {
		files := must(w.service.Engine().Compile(xacml.Document{Name: "file.xml", Data: []byte(document)}))
		must(files, w.service.SetPolicies(files))
	}
	load(policy("file", "root", ""))
	w.contains(w.expect(200, "operator", "POST /drafts/diff", policy("base", "auditor", "<!-- the same -->")), []string{`"equivalent":true`})
	w.contains(w.expect(200, "operator", "POST /drafts/diff", policy("base", "spare", "")), []string{`["spare"]`})

	// A file that refers to the draft is not the same in both versions.
	load(referencingSet("file", "Policy", "base"))
	w.contains(w.expect(200, "operator", "POST /drafts/diff", policy("base", "spare", "")), []string{`"equivalent":false`, "not at hand"})
}

// A heldBody is a draft of 12 MB that counts what is read of it, and ends only when it is told to.
type heldBody struct {
	io.Reader
	read *atomic.Int64
	end  <-chan struct{}
}

func (b heldBody) Read(p []byte) (int, error) {
	n, err := b.Reader.Read(p)
	b.read.Add(int64(n))
	if err != nil {
		<-b.end
	}
	return n, err
}

func TestEightLargeDraftsAreInMemoryOneAtATime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newFixture(t)
		draft := policy("rules", "dev", strings.Repeat(" ", 12<<20))
		var read atomic.Int64
		end, answers := make(chan struct{}), make(chan *httptest.ResponseRecorder)
		for range 8 {
			r := w.request("admin", "POST /tenants/acme/drafts/check", heldBody{strings.NewReader(draft), &read, end})
			r.ContentLength = int64(len(draft))
			go func() {
				answer := httptest.NewRecorder()
				w.handler.ServeHTTP(answer, r)
				answers <- answer
			}()
		}
		synctest.Wait()
		if read.Load() > 13<<20 {
			t.Fatalf("%d MB have been read", read.Load()>>20)
		}
		w.expect(200, "other admin", "POST /tenants/globex/drafts/check", draft)
		w.expect(200, "admin", "POST /tenants/acme/drafts/check", policy("rules", "dev", ""))
		for range 7 {
			if a := <-answers; a.Code != 429 || a.Header().Get("Retry-After") == "" || !strings.Contains(a.Body.String(), `"limit":"bodyBytes"`) {
				t.Errorf("one that has waited too long got %d %s", a.Code, a.Body)
			}
		}
		close(end)
		if a := <-answers; a.Code != 200 {
			t.Errorf("the first got %d %s", a.Code, a.Body)
		}
		w.expect(200, "admin", "POST /tenants/acme/drafts/check", draft)
	})
}
