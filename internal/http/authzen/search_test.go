package authzen

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

func (w *fixture) page(searched, members, page string) searchResponse {
	w.Helper()
	return parse[searchResponse](w.post("search/"+searched, "{"+members+`,"page":`+page+"}"))
}

// search reads every page.
func (w *fixture) search(searched, members string, limit int) (found []string) {
	w.Helper()
	for token := ""; ; {
		answer := w.page(searched, members, fmt.Sprintf(`{"limit":%d,"token":%q}`, limit, token))
		if n := len(answer.Results); n > limit || n != answer.Page.Count || n == 0 && token != "" {
			w.Errorf("a page of %+v for the limit %d", answer, limit)
		}
		for _, r := range answer.Results {
			found = append(found, cmp.Or(r.ID, r.Name))
		}
		token = answer.Page.NextToken
		if token == "" {
			return found
		}
	}
}

func TestSearch(t *testing.T) {
	w := newBookFixture(t)
	const ann, read, one = `"subject":{"type":"user","id":"ann"}`, `"action":{"name":"read"}`, `"resource":{"type":"book","id":"1"}`
	for _, test := range []struct{ searched, members, want string }{
		{subject, `"subject":{"type":"user"},` + read + "," + one, `2},"results":[{"type":"user","id":"ann"},{"type":"user","id":"ben"}]}`},
		{subject, `"subject":{"type":"robot","id":7},` + read + "," + one, `1},"results":[{"type":"robot","id":"ben"}]}`},
		{resource, ann + "," + read + "," + one, `2},"results":[{"type":"book","id":"1"},{"type":"book","id":"3"}]}`},
		{resource, requestMembers("user nobody", "read", "book -"), `0},"results":[]}`},
		{action, ann + "," + one, `2},"results":[{"name":"edit-acme"},{"name":"read"}]}`},
		{action, ann + `,"action":7,"resource":{"type":"book","id":"2"}`, `0},"results":[]}`},
	} {
		if got := w.post("search/"+test.searched, "{"+test.members+"}"); got != `{"page":{"next_token":"","count":`+test.want {
			t.Errorf("%s: got %s, want … %s", test.members, got, test.want)
		}
	}
}

func TestSearchAgreesWithEvaluation(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(among ...string) string { return among[random.IntN(len(among))] }
	w, actions := newFixture(t), []string{"a", "b", "c"}
	var ids []string
	for i := range 40 {
		ids = append(ids, fmt.Sprint(pick("x", "王", "x/"), i))
		attributes := func() string {
			return fmt.Sprintf(`{"type":%s,"level":%s}`, pick(`"t"`, `"u"`, `["t","u"]`, "[]"), pick("1", "2", "[]"))
		}
		tenants := []string{"acme", "globex", "globex acme"}
		w.store(subjectDefinition(ids[i], pick(tenants...), pick("reader", "editor"), attributes()), objectDefinition(ids[i], pick(tenants...), attributes()))
	}
	slices.Sort(ids)
	for _, tenant := range []string{"", "acme", "globex"} {
		for _, effect := range []string{"Permit", "Permit", "Permit", "Deny"} {
			w.publish(tenant, rule(effect, "", hasAction(pick(actions...)), pick(hasRole("reader"), hasRole("editor"),
				has(xacml.Resource, "level", "integer", "1"), has(xacml.AccessSubject, "level", "integer", "2"))))
		}
	}
	total := 0
	for range 150 {
		w := w.as(ucon.Caller{Kind: ucon.AsPEP, Tenant: pick("", "acme", "globex")})
		given := map[string]string{subject: pick(pick(ids...), pick(ids...), "guest"), action: pick(actions...), resource: pick(pick(ids...), pick(ids...), "new")}
		kind := pick("t ", "u ")
		properties := pick("", ` {"role":"editor","level":1,"urn:trucon:tenant":"acme"}`)
		request := func() string {
			return requestMembers(kind+given[subject]+properties, given[action], kind+given[resource]+properties)
		}
		searched := pick(subject, resource, action)
		candidates := ids
		if searched == action {
			candidates = actions
		}
		got := w.search(searched, request(), 1+random.IntN(7))
		want := []string(nil)
		for _, given[searched] = range candidates {
			if w.decide(request()) == "true" {
				want = append(want, given[searched])
			}
		}
		total += len(want)
		if !slices.Equal(got, want) {
			t.Errorf("%s search by %+v for %s: got %q, want %q", searched, w.caller, request(), got, want)
		}
	}
	if total < 100 {
		t.Errorf("the searches found only %d in all", total)
	}
}

func TestSearchStaysInTheCallersTenant(t *testing.T) {
	w := newBookFixture(t)
	w.store(subjectDefinition("both", "acme globex", "editor", "{}"), objectDefinition("shared", "acme globex", "{}"))
	w.publish("", rule("Permit", "", has(xacml.Environment, "open", "boolean", "true")))
	inGlobex := w.as(ucon.Caller{Kind: ucon.AsPEP, Tenant: "globex"})
	for _, test := range []struct{ searched, who, which, want string }{
		{subject, "user -", "book shared", "[both gus]"},
		{subject, "user -", "book unstored", "[both gus]"},
		{subject, "user -", "book 1", "[]"},
		{resource, "user both", "book -", "[g shared]"},
		{resource, "user ann", "book -", "[]"},
		{action, "user both", "book shared", "[edit-globex read]"},
		{action, "user ann", "book 1", "[]"},
	} {
		if got := inGlobex.search(test.searched, requestMembers(test.who, "read", test.which)+`,"context":{"open":true}`, 1); fmt.Sprint(got) != test.want {
			t.Errorf("%+v: got %s", test, got)
		}
	}
	if got := w.audit("search"); strings.Count(got, `"kind":"search","tenant":"globex"`) != strings.Count(got, `"kind"`) {
		t.Error(got)
	}
}

func TestWorkOfAPageIsBounded(t *testing.T) {
	w := newBookFixture(t)
	var sealed []ucon.Definition
	for i := range 10_500 {
		sealed = append(sealed, objectDefinition(fmt.Sprintf("1-secret-%05d", i), "acme", `{"sealed":true}`))
	}
	for some := range slices.Chunk(sealed, 1000) {
		w.store(some...)
	}
	request := requestMembers("user ann", "read", "book -")
	first := w.page(resource, request, "null")
	second := w.page(resource, request, `{"token":"`+first.Page.NextToken+`"}`)
	if got := fmt.Sprint(first.Results, second.Results, second.Page.NextToken); got != "[{book 1 }] [{book 3 }]" {
		t.Error(got)
	}
	if token := must(base64.RawURLEncoding.DecodeString(first.Page.NextToken)); strings.Contains(string(token), "secret") {
		t.Errorf("the token shows an id: %q", token)
	}
	got := w.audit("search") + w.audit("decision")
	if strings.Count(got, `"kind"`) != 2 || !strings.Contains(got, `"subject":"ann","action":"read","data":{"examined":10000,"found":1}`) {
		t.Error(got)
	}
}

func TestTokenIsBoundToItsRequest(t *testing.T) {
	w := newBookFixture(t)
	request := requestMembers("user ann", "read", "book 1")
	token := w.page(resource, request, `{"limit":1}`).Page.NextToken
	next := `,"page":{"token":"` + token + `"`
	for _, same := range []string{
		request + next, request + next + `,"limit":1`,
		`"unknown":1,"resource":{"type":"book"},"action":{"name":"read"},"subject":{"id":"ann","type":"user"}` + next,
	} {
		if got := w.post("search/resource", "{"+same+"}}"); !strings.HasSuffix(got, `"","count":1},"results":[{"type":"book","id":"3"}]}`) {
			t.Errorf("%s: got %s", same, got)
		}
	}
	for _, changed := range []string{
		requestMembers("user ben", "read", "book 1") + next, requestMembers("user ann", "edit-acme", "book 1") + next, requestMembers("user ann", "read", "film 1") + next,
		requestMembers("user ann", "read", `book 1 {"a":1}`) + next, request + `,"context":{"a":1}` + next,
		request + next + `,"limit":2`, request + next + `,"properties":{"a":1}`,
		request + `,"page":{"token":"` + token[4:] + `"`, request + `,"page":{"token":"?"`,
	} {
		w.wantError("search/resource", "{"+changed+"}}", 400, "page.")
	}
	w.wantError("search/subject", "{"+request+next+"}}", 400, "page.token")
	w.as(ucon.Caller{Kind: ucon.AsPEP, Tenant: "acme"}).wantError("search/resource", "{"+request+next+"}}", 400, "page.token")
}

func TestLimitOfZero(t *testing.T) {
	w := newBookFixture(t)
	request := requestMembers("user ann", "read", "book -")
	answer := w.page(resource, request, `{"limit":0}`)
	if len(answer.Results) > 0 || answer.Page.NextToken == "" {
		t.Errorf("got %+v", answer)
	}
	w.wantError("search/resource", "{"+request+`,"page":{"token":"`+answer.Page.NextToken+`"}}`, 400, "was 0")
}

func TestAnotherTenantsTypeIsNotSeen(t *testing.T) {
	w := newBookFixture(t)
	w.store(subjectDefinition("both", "acme globex", "reader", "{}"), objectDefinition("shared", "acme globex", "{}"))
	for _, refusal := range must(w.Import(ucon.Caller{Kind: ucon.AsAdmin, Tenant: "globex"}, []ucon.Definition{objectDefinition("shared", "globex", `{"type":"bid"}`)})) {
		must(0, refusal)
	}
	inAcme := w.as(ucon.Caller{Kind: ucon.AsPEP, Tenant: "acme"})
	request := requestMembers("user both", "read", "book shared")
	inAcme.want(request, "true")
	if got := inAcme.search(resource, request, 10); !slices.Contains(got, "shared") {
		t.Errorf("the search finds %q", got)
	}
	w.as(ucon.Caller{Kind: ucon.AsPEP, Tenant: "globex"}).want(request, "type-mismatch")
	w.want(request, "type-mismatch")
}
