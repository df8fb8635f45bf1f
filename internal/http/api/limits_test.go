package api

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/trucon/trucon/internal/format/problem"
)

func TestRefusalsNameTheirLimit(t *testing.T) {
	w := newFixture(t)
	w.expect(400, "operator", "PUT /tenants/acme/limits", "")
	w.expect(400, "operator", "PUT /tenants/acme/limits", `{"session":1}`)
	w.expect(400, "operator", "PUT /tenants/acme/limits", `{"sessions":-2}`)
	w.expect(400, "operator", "PUT /tenants/acme/limits", `{"sessions":"1"}`)
	w.expect(200, "operator", "PUT /tenants/acme/limits", `{"sessions":1,"streams":0,"entities":2,"tokens":0,"policyBytes":1,"fileBytes":null}`)
	for _, c := range []struct {
		code                          int
		limit, retryAfter, line, body string
	}{
		{429, "sessions", "1", "POST /sessions", aliceReads},
		{429, "streams", "5", "GET /sessions/$session/events", ""},
		{507, "entities", "", "PUT /objects/new", ""},
		{507, "tokens", "", "POST /tokens", `{"kind":"pep"}`},
		{507, "policyBytes", "", "POST /tenants/acme/policies", policy("more", "dev", "")},
	} {
		got := w.expect(c.code, "admin", c.line, c.body)
		if string(decodeBody[problem.Details](got).Limit) != c.limit || got.Header().Get("Retry-After") != c.retryAfter {
			t.Errorf("%s: got %v %s", c.line, got.Header(), got.Body)
		}
	}
}

func TestTheRateSparesWhatMayTakeAccessAway(t *testing.T) {
	var exceptions []string
	for _, row := range accessTable {
		if !strings.HasPrefix(strings.Fields(row.codes)[1], "2") { // not for an admin
			continue
		}
		w := newFixture(t)
		w.handler.CloseStreams()
		w.expect(200, "operator", "PUT /tenants/acme/limits", `{"requestsPerSecond":0}`)
		limited := w.serve(w.request("admin", row.line, strings.NewReader(row.body))).Code == http.StatusTooManyRequests
		if limited != strings.HasPrefix(row.line, "GET ") { // Only the exceptions to that are listed.
			exceptions = append(exceptions, row.line)
		}
	}
	want := []string{
		"GET /whoami", "GET /tenants/acme/limits", "GET /tenants/acme/usage",
		"POST /tenants/acme/drafts/text", "POST /tenants/acme/drafts/check", "POST /tenants/acme/drafts/diff", "POST /tenants/acme/drafts/explain",
		"PUT /subjects/new", "POST /import", "POST /subjects/alice/tokens", "POST /tokens", "POST /tokens", "POST /sessions",
		"GET /sessions/$session", "GET /sessions/$session/events", "POST /explain", "POST /explain?format=text",
	}
	if !slices.Equal(exceptions, want) {
		t.Errorf("the reads that pass, and the other calls that are refused, are\n%q", exceptions)
	}
}
