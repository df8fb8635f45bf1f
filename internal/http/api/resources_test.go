package api

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/trucon/trucon/internal/format/problem"
	"github.com/trucon/trucon/ucon"
)

func TestAnyIDFitsInAPath(t *testing.T) {
	w := newFixture(t)
	paths := map[string]string{"张三%2Ftokens": "张三/tokens"}
	for _, id := range []string{"/", ".", "..", "/src//a/../b.go", "a b+c", "100%", "%2F", "?#", "{id}", "李四"} {
		paths[escapeSegment(id)] = id
	}
	for path, id := range paths {
		w.expect(201, "admin", "PUT /subjects/"+path, "")
		if got := decodeBody[ucon.Entity](w.expect(200, "admin", "GET /subjects/"+path, "")).ID; got != id {
			t.Errorf("%s is the id %q, want %q", path, got, id)
		}
	}
}

func TestPaging(t *testing.T) {
	w := newFixture(t)
	want := []string{"a&b", "a+b", "a/b", "file", "张"}
	for _, id := range want {
		if _, _, err := w.service.PutEntity(operator, ucon.Definition{Kind: ucon.Object, ID: id, Tenants: []string{"acme"}}); err != nil {
			panic(err)
		}
	}
	w.expect(201, "other admin", "PUT /objects/b", "")
	var got []string
	for after, pages := "", 1; ; pages++ {
		page := decodeBody[ucon.Page[ucon.Entity]](w.expect(200, "admin", "GET /objects?limit=2&after="+url.QueryEscape(after), ""))
		for _, e := range page.Items {
			got = append(got, e.ID)
		}
		after = page.Next
		if after == "" || pages > 3 {
			if pages != 3 || !slices.Equal(got, want) {
				t.Errorf("got %q on %d pages, want %q on 3", got, pages, want)
			}
			return
		}
	}
}

func TestEntity(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newFixture(t)
		w.expect(200, "admin", "PATCH /subjects/alice", `{"tenants":["acme","acme"],"attributes":{"big":123456789012345678901234567890,"salary":null}}`)
		w.expect(204, "admin", "PUT /subjects/alice/temporary/guest", `{"value":1.0,"ttlSeconds":90}`)
		w.expect(204, "subject", "PUT /subjects/alice/duties/terms", "")
		w.expectBody("/subjects/alice", `{"id":"alice","tenants":["acme"],"attributes":{"big":123456789012345678901234567890},`+
			`"temporary":{"guest":{"value":1.0,"expires":"2000-01-01T00:01:30Z"}},"roles":{"acme":["dev"]},"duties":{"acme":{"terms":"2000-01-01T00:00:00Z"}}}`)
		w.expect(204, "admin", "DELETE /subjects/alice/temporary/guest", "")
		w.expect(204, "admin", "DELETE /subjects/alice/duties/terms", "")
		w.expect(200, "admin", "PUT /subjects/alice", `{"roles":{"acme":["spare"]}}`)
		w.expectBody("/subjects/alice", `{"id":"alice","tenants":["acme"],"attributes":{},"roles":{"acme":["spare"]}}`)
	})
}

func TestRole(t *testing.T) {
	w := newFixture(t)
	w.expect(201, "admin", "PUT /tenants/acme/roles/base", "")
	w.expect(201, "admin", "PUT /tenants/acme/roles/lead", `{"inherits":["base"],"excludes":["spare"],"requires":["dev"],"maxHolders":1}`)
	w.expectBody("/tenants/acme/roles/lead", `{"id":"lead","inherits":["base"],"excludes":["spare"],"requires":["dev"],"maxHolders":1}`)
	w.expect(204, "admin", "PUT /tenants/acme/roles/lead/holders/alice", "")
	w.expect(409, "admin", "PUT /tenants/acme/roles/spare/holders/alice", "")
	w.expectBody("/tenants/acme/roles/lead/holders", `{"items":["alice"]}`)
	w.expect(200, "admin", "PUT /tenants/acme", `{"maxRolesPerSubject":3}`)
	w.expectBody("/tenants/acme", `{"id":"acme","maxRolesPerSubject":3}`)
}

func TestPolicy(t *testing.T) {
	w := newFixture(t)
	const id, path = "http://example.com/a//b", "/tenants/acme/policies/http:%2F%2Fexample.com%2Fa%2F%2Fb"
	first := "\uFEFF" + policy(id, "dev", "")
	withWarning := strings.Replace(policy(id, "dev", ""), "rule-comb", "policy-comb", 1)
	if got := w.expect(201, "admin", "POST /tenants/acme/policies", first).Header().Get("Location"); got != Prefix+path {
		t.Errorf("got the Location %q", got)
	}
	uploaded := decodeBody[struct{ Warnings []problem.Diagnostic }](w.expect(201, "admin", "POST /tenants/acme/policies", withWarning))
	if d := uploaded.Warnings; len(d) != 1 || d[0].Severity != "warning" || d[0].File != id || d[0].Line == 0 {
		t.Errorf("got the warnings %+v", d)
	}
	refused := decodeBody[problem.Details](w.expect(400, "admin", "POST /tenants/acme/policies", strings.Replace(first, "string-equal", "string-equl", 1)))
	if d := refused.Diagnostics; len(d) != 1 || d[0].Severity != "error" || d[0].Line != 3 || !strings.Contains(d[0].Message, "string-equl") {
		t.Errorf("got the diagnostics %+v", d)
	}
	if got := decodeBody[ucon.Policy](w.expect(201, "admin", "POST "+path+"/rollback", `{"revision":1}`)); got.Revision != 3 {
		t.Errorf("rolled back to %+v", got)
	}
	w.expectBody(path, first)
	w.expectBody(path+"?revision=2", withWarning)
	h := w.expect(200, "admin", "GET "+path, "").Header()
	if !strings.HasPrefix(h.Get("Content-Disposition"), "attachment") || !strings.Contains(h.Get("Content-Security-Policy"), "sandbox") {
		t.Errorf("a browser would render a policy with %v", h)
	}
}

func TestSession(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newFixture(t)
		started := w.expect(201, "pep", "POST /sessions", `{"subject":"alice","object":"file","action":"edit","leaseSeconds":7}`)
		session := decodeBody[ucon.Session](started)
		if got := started.Header().Get("Location"); got != "/v1/sessions/"+session.ID || session.Expires.Sub(session.Started).Seconds() != 7 {
			t.Errorf("got %+v at %q", session, got)
		}
		for _, step := range [][3]string{
			{"POST %s/renew", `{"bytes":10}`, "accessing  10"}, {"DELETE %s?bytes=25", "", "ended ended 25"}, {"POST %s/renew", "", "ended ended 25"},
		} {
			s := decodeBody[ucon.Session](w.expect(200, "pep", fmt.Sprintf(step[0], "/sessions/"+session.ID), step[1]))
			if got := fmt.Sprintf("%s %s %d", s.State, s.Reason, s.Bytes); got != step[2] {
				t.Errorf("%s: got %q, want %q", step[0], got, step[2])
			}
		}
		for query, want := range map[string]int{"state=ended": 1, "state=live&object=file": 1, "object=other": 0, "subject=bob": 0, "tenant=globex": 0} {
			if got := decodeBody[ucon.Page[ucon.Session]](w.expect(200, "operator", "GET /sessions?"+query, "")).Items; len(got) != want {
				t.Errorf("%s: got %+v, want %d", query, got, want)
			}
		}
	})
}

// duty is the obligation to accept terms, with any further assignments.
func duty(more string) string {
	return `<ObligationExpressions><ObligationExpression ObligationId="urn:trucon:obligation:duty" FulfillOn="Permit">` +
		assignment("name", "string", "terms") + more + `</ObligationExpression></ObligationExpressions>`
}

func assignment(option, dataType, value string) string {
	return fmt.Sprintf(`<AttributeAssignmentExpression AttributeId="urn:trucon:duty:%s"><AttributeValue
  DataType="http://www.w3.org/2001/XMLSchema#%s">%s</AttributeValue></AttributeAssignmentExpression>`, option, dataType, value)
}

func TestRefusedSession(t *testing.T) {
	w := newFixture(t)
	if got := decodeBody[ucon.Refusal](w.expect(403, "pep of all", "POST /sessions", strings.Replace(aliceReads, "alice", "bob", 1))); got.Decision != "Deny" || got.Reason != "tenant-mismatch" {
		t.Errorf("got %+v, want a tenant-mismatch", got)
	}
	w.expect(201, "admin", "POST /tenants/acme/policies", policy("rules", "dev", duty("")))
	got := decodeBody[ucon.Refusal](w.expect(403, "pep", "POST /sessions", aliceReads))
	if got.Reason != "duty-outstanding" || !strings.Contains(got.Detail, "terms") || !slices.Equal(got.Duties, []ucon.Duty{{Name: "terms", Tenant: "acme"}}) {
		t.Errorf("got %+v, want the duty named", got)
	}
}

func TestStoreFailure(t *testing.T) {
	w := newFixture(t)
	w.store.broken.Store(true)
	for _, line := range []string{"PUT /tenants/new", "GET /audit/export", "POST /import"} {
		w.log.Reset()
		got := w.expect(503, "operator", line, "")
		if strings.Contains(got.Body.String(), errDisk.Error()) || !strings.Contains(w.log.String(), errDisk.Error()) || got.Header().Get("Content-Disposition") != "" {
			t.Errorf("%s: want the cause in the log alone, got %v %s and the log %s", line, got.Header(), got.Body, &w.log)
		}
	}
}
