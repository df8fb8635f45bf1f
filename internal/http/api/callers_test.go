package api

import (
	"bytes"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/trucon/trucon/internal/format/problem"
)

// callers are the columns of the table. Those without a valid token get 401 throughout.
var callers = []string{"operator", "admin", "pep", "subject", "pep of all", "other admin", "other pep", "other subject"}

// accessTable has for each route a request about acme or the operator, and the status that
// each of callers gets.
var accessTable = []struct{ codes, line, body string }{
	{"200 200 200 200 200 200 200 200", "GET /whoami", ""},
	{"200 200 200 200 200 200 200 200", "GET /openapi.json", ""},

	{"200 200 403 403 403 200 403 403", "GET /tenants", ""},
	{"200 200 403 403 403 403 403 403", "PUT /tenants/acme", `{"maxRolesPerSubject":3}`},
	{"201 403 403 403 403 403 403 403", "PUT /tenants/new", `{}`},
	{"200 200 403 403 403 403 403 403", "GET /tenants/acme", ""},
	{"409 403 403 403 403 403 403 403", "DELETE /tenants/acme", ""},
	{"204 403 403 403 403 403 403 403", "DELETE /tenants/idle", ""},
	{"200 403 403 403 403 403 403 403", "PUT /tenants/acme/limits", `{"sessions":5,"fileBytes":-1}`},
	{"200 200 403 403 403 403 403 403", "GET /tenants/acme/limits", ""},
	{"200 200 403 403 403 403 403 403", "GET /tenants/acme/usage", ""},
	{"204 204 403 403 403 403 403 403", "DELETE /tenants/acme/revisions", ""},

	{"200 200 403 403 403 403 403 403", "GET /tenants/acme/roles", ""},
	{"201 201 403 403 403 403 403 403", "PUT /tenants/acme/roles/lead", `{"inherits":["dev"],"excludes":["spare"],"requires":[],"maxHolders":2}`},
	{"200 200 403 403 403 403 403 403", "GET /tenants/acme/roles/dev", ""},
	{"204 204 403 403 403 403 403 403", "DELETE /tenants/acme/roles/spare", ""},
	{"200 200 403 403 403 403 403 403", "GET /tenants/acme/roles/dev/holders", ""},
	{"204 204 403 403 403 403 403 403", "PUT /tenants/acme/roles/spare/holders/alice", ""},
	{"204 204 403 403 403 403 403 403", "DELETE /tenants/acme/roles/dev/holders/alice", ""},

	{"201 201 403 403 403 403 403 403", "POST /tenants/acme/policies", policy("rules", "spare", "")},
	{"200 200 403 403 403 403 403 403", "GET /tenants/acme/policies", ""},
	{"200 200 403 403 403 403 403 403", "GET /tenants/acme/policies/rules", ""},
	{"204 204 403 403 403 403 403 403", "DELETE /tenants/acme/policies/rules", ""},
	{"200 200 403 403 403 403 403 403", "GET /tenants/acme/policies/rules/revisions", ""},
	{"201 201 403 403 403 403 403 403", "POST /tenants/acme/policies/rules/rollback", `{"revision":1}`},
	{"201 403 403 403 403 403 403 403", "POST /policies", policy("more", "spare", "")},
	{"200 403 403 403 403 403 403 403", "GET /policies", ""},
	{"200 403 403 403 403 403 403 403", "GET /policies/base", ""},
	{"204 403 403 403 403 403 403 403", "DELETE /policies/base", ""},
	{"200 403 403 403 403 403 403 403", "GET /policies/base/revisions", ""},
	{"201 403 403 403 403 403 403 403", "POST /policies/base/rollback", `{"revision":1}`},

	{"200 200 403 403 403 403 403 403", "POST /tenants/acme/drafts/text", policy("rules", "spare", "")},
	{"200 200 403 403 403 403 403 403", "POST /tenants/acme/drafts/check", policy("rules", "spare", "")},
	{"200 200 403 403 403 403 403 403", "POST /tenants/acme/drafts/diff", policy("rules", "spare", "")},
	{"200 200 403 403 403 403 403 403", "POST /tenants/acme/drafts/explain", explainBody(policy("rules", "spare", ""), aliceRequest)},
	{"200 403 403 403 403 403 403 403", "POST /drafts/text", policy("rules", "spare", "")},
	{"200 403 403 403 403 403 403 403", "POST /drafts/check", policy("rules", "spare", "")},
	{"200 403 403 403 403 403 403 403", "POST /drafts/diff", policy("rules", "spare", "")},
	{"200 403 403 403 403 403 403 403", "POST /drafts/explain", explainBody(policy("rules", "spare", ""), aliceRequest)},

	{"200 200 403 403 403 200 403 403", "GET /subjects", ""},
	{"200 200 403 403 403 403 403 403", "GET /subjects?tenant=acme", ""},
	{"200 200 403 403 403 409 403 403", "PUT /subjects/alice", `{"attributes":{"born":{"type":"date","value":"2000-01-02"}},"roles":{"acme":[]}}`},
	{"201 201 403 403 403 403 403 403", "PUT /subjects/new", `{"tenants":["acme"]}`},
	{"200 200 403 200 403 404 403 404", "GET /subjects/alice", ""},
	{"200 200 403 403 403 404 403 403", "PATCH /subjects/alice", `{"attributes":{"a":[1,2],"salary":null}}`},
	{"409 409 403 409 403 404 403 404", "PATCH /subjects/alice", `{"tenants":["globex"]}`},
	{"204 204 403 403 403 404 403 403", "DELETE /subjects/alice", ""},
	{"204 204 403 403 403 404 403 403", "PUT /subjects/alice/temporary/t", `{"value":true,"ttlSeconds":60}`},
	{"204 204 403 403 403 404 403 403", "DELETE /subjects/alice/temporary/t", ""},
	{"200 200 403 403 403 200 403 403", "GET /objects", ""},
	{"200 200 403 403 403 403 403 403", "GET /objects?tenant=acme", ""},
	{"200 200 403 403 403 409 403 403", "PUT /objects/file", `{}`},
	{"200 200 403 404 403 404 403 404", "GET /objects/file", ""},
	{"200 200 403 403 403 404 403 403", "PATCH /objects/file", `{"attributes":{"a":1.5}}`},
	{"204 204 403 403 403 404 403 403", "DELETE /objects/file", ""},
	{"204 204 403 403 403 404 403 403", "PUT /objects/file/temporary/t", `{"value":["x"],"expires":"2999-01-01T00:00:00+08:00"}`},
	{"204 204 403 403 403 404 403 403", "DELETE /objects/file/temporary/t", ""},

	{"204 204 204 204 204 404 404 404", "PUT /subjects/alice/duties/terms", ""},
	{"204 204 204 204 204 403 403 404", "PUT /subjects/alice/duties/terms?tenant=acme", ""},
	{"204 204 403 204 403 404 403 404", "DELETE /subjects/alice/duties/terms", ""},
	{"200 200 403 403 403 200 403 403", "POST /import", `{"subject":"alice"}` + "\n" + `{"object":"new","tenants":["acme"]}`},

	{"201 201 403 403 403 404 403 403", "POST /subjects/alice/tokens", `{"label":"phone","ttlSeconds":60}`},
	{"200 200 403 403 403 200 403 403", "GET /subjects/alice/tokens", ""},
	{"201 201 403 403 403 403 403 403", "POST /tokens", `{"kind":"admin","tenant":"acme","expires":"2999-01-01T00:00:00Z"}`},
	{"201 403 403 403 403 403 403 403", "POST /tokens", `{"kind":"operator"}`},
	{"201 201 403 403 403 404 403 403", "POST /tokens", `{"kind":"subject","subject":"alice"}`},
	{"200 200 403 403 403 200 403 403", "GET /tokens", ""},
	{"204 204 403 403 403 404 403 403", "DELETE /tokens/$token", ""},

	{"201 201 201 201 201 403 403 403", "POST /sessions", `{"subject":"alice","object":"file","action":"read","leaseSeconds":9,"fulfils":["x"]}`},
	{"200 200 403 200 403 200 403 200", "GET /sessions", ""},
	{"200 200 403 200 403 403 403 200", "GET /sessions?tenant=acme&subject=alice", ""},
	{"200 200 200 200 200 404 404 404", "GET /sessions/$session", ""},
	{"200 200 200 200 200 404 404 404", "DELETE /sessions/$session?bytes=5", ""},
	{"200 200 200 200 200 404 404 404", "POST /sessions/$session/renew", `{"bytes":5}`},
	{"200 200 200 200 200 404 404 404", "GET /sessions/$session/events", ""},

	{"200 200 403 403 403 200 403 403", "POST /explain", aliceRequest},
	{"200 200 403 403 403 200 403 403", "POST /explain?format=text", aliceRequest},

	{"200 200 403 403 403 200 403 403", "GET /audit", ""},
	{"200 200 403 403 403 403 403 403", "GET /audit?tenant=acme", ""},
	{"200 200 403 403 403 200 403 403", "GET /audit/export", ""},
	{"200 200 403 403 403 200 403 403", "GET /audit/export?subject=alice&format=csv", ""},
	{"200 200 403 403 403 403 403 403", "GET /audit/export?tenant=acme", ""},

	{"200 403 403 403 403 403 403 403", "GET /backup", ""},
	{"204 403 403 403 403 403 403 403", "POST /restore", "$backup"},
}

func TestEveryRouteHasARow(t *testing.T) {
	w, covered := newFixture(t), map[string]bool{}
	for _, row := range accessTable {
		covered[strings.Join(w.operation(w.request("none", row.line, nil)), " ")] = true
	}
	for _, r := range routes() {
		if !covered["paths "+Prefix+r.path+" "+strings.ToLower(r.method)] {
			t.Errorf("no row for %s %s", r.method, r.path)
		}
	}
}

func TestEveryRouteWithEveryCaller(t *testing.T) {
	for _, row := range accessTable {
		t.Run(row.line, func(t *testing.T) {
			w := newFixture(t)
			w.checkAccess(http.StatusUnauthorized, "none", row.line, row.body)
			w.checkAccess(http.StatusUnauthorized, "bad token", row.line, row.body)
			for i, code := range strings.Fields(row.codes) {
				if changed := w.checkAccess(must(strconv.Atoi(code)), callers[i], row.line, row.body); changed {
					w = newFixture(t)
				}
			}
		})
	}
}

// checkAccess makes a request and checks its status. It also checks that a refusal changes
// nothing, and that a caller outside acme neither learns nor changes anything of acme's.
func (w *fixture) checkAccess(code int, caller, line, body string) (changed bool) {
	w.handler.CloseStreams() // so that a stream ends after its first event
	if body == "$backup" {
		var backup bytes.Buffer
		body = must(&backup, w.store.Backup(&backup)).String()
	}
	before, commits := w.state(), w.store.commits.Load()
	got := w.expect(code, caller, line, body)
	changed = w.store.commits.Load() != commits
	outsider := code == http.StatusUnauthorized || strings.HasPrefix(caller, "other")
	if code < 400 {
		w.checkRequest(w.request(caller, line, nil), body)
	} else if changed && decodeBody[problem.Details](got).Reason == "" { // a refused session is audited
		w.Errorf("%s was refused, and wrote to the store", caller)
	}
	if (code >= 400 || outsider) && w.state() != before || outsider && line == "POST /import" && changed {
		w.Errorf("%s changed\n%s\nto\n%s", caller, before, w.state())
	}
	if challenge := got.Header().Get("WWW-Authenticate"); strings.HasPrefix(challenge, "Bearer ") != (code == http.StatusUnauthorized) {
		w.Errorf("%s got %d with the challenge %q", caller, code, challenge)
	}
	if outsider && line != "GET /openapi.json" {
		w.checkNoLeak(caller, line, got.Body.String(), code)
	}
	return changed
}

func (w *fixture) checkNoLeak(caller, line, answer string, code int) {
	asked := w.request(caller, line, nil).URL.String()
	for _, secret := range []string{"acme", "alice", "file", "salary", "rules", `"dev"`, w.session, w.tokens["subject"].ID, w.tokens["admin"].ID} {
		// A refusal may repeat what was asked for.
		echo := code >= 400 && (strings.Contains(asked, secret) || secret == "alice")
		if strings.Contains(answer, secret) && !echo {
			w.Errorf("%s learns of %s: %s", caller, secret, answer)
		}
	}
}

func TestAuthorizationHeader(t *testing.T) {
	w := newFixture(t)
	const plain, invalid = `Bearer realm="trucon"`, `Bearer realm="trucon", error="invalid_token"`
	tests := []struct {
		headers   []string
		code      int
		challenge string
	}{
		{[]string{"Authorization: bearer  the-operator"}, 200, ""},
		{nil, 401, plain},
		{[]string{"Authorization: Bearer "}, 401, invalid},
		{[]string{"Authorization: Basic the-operator"}, 401, invalid},
		{[]string{"Authorization: the-operator"}, 401, invalid},
		{[]string{"Authorization: Bearer the-operator", "Authorization: Bearer another"}, 401, invalid},
	}
	for _, tt := range tests {
		if got := w.expect(tt.code, "none", "GET /whoami", "", tt.headers...).Header().Get("WWW-Authenticate"); got != tt.challenge {
			t.Errorf("%q: got the challenge %q, want %q", tt.headers, got, tt.challenge)
		}
	}
	w.expect(401, "none", "GET /nowhere", "")
}
