package authzen

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/trucon/trucon/internal/cluster/clusterkey"
	"github.com/trucon/trucon/internal/http/api"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store/bolt"
	"github.com/trucon/trucon/xacml"
)

var (
	operator = ucon.Caller{Kind: ucon.AsOperator}
	anyPEP   = ucon.Caller{Kind: ucon.AsPEP}
)

// A fixture is the endpoints on a Service with the tenants acme and globex. In both, the
// role editor inherits reader.
type fixture struct {
	testing.TB
	*ucon.Service
	config   Config
	caller   ucon.Caller
	policies int
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newFixture(tb testing.TB) *fixture {
	engine := must(xacml.New(xacml.Config{}))
	store := must(bolt.Open(filepath.Join(tb.TempDir(), "store"), bolt.Options{Scratch: true}))
	tb.Cleanup(func() { store.Close() })
	s := must(ucon.Open(ucon.Config{Engine: engine, Store: store}))
	tb.Cleanup(func() { s.Close() })
	for _, tenant := range []string{"acme", "globex"} {
		must(s.PutTenant(operator, ucon.Tenant{ID: tenant}))
		must(s.PutRole(operator, tenant, ucon.Role{ID: "reader"}))
		must(s.PutRole(operator, tenant, ucon.Role{ID: "editor", Inherits: []string{"reader"}}))
	}
	return &fixture{TB: tb, Service: s, caller: anyPEP, config: Config{
		Engine: engine, Service: func() *ucon.Service { return s }, Key: clusterkey.New([]byte("the secret of a test")),
		Timeout: time.Hour, Decided: func(*http.Request, []ucon.Verdict, time.Duration) {},
	}}
}

// newBookFixture has, in acme, the editor ann and the reader ben, who may read the books 1 and 3.
func newBookFixture(tb testing.TB) *fixture {
	w := newFixture(tb)
	w.store(
		subjectDefinition("ann", "acme", "editor", `{"type":"user"}`), subjectDefinition("ben", "acme", "reader", `{"level":1}`), subjectDefinition("gus", "globex", "editor", `{}`),
		objectDefinition("1", "acme", `{"type":"book"}`), objectDefinition("2", "acme", `{"type":"book","sealed":true}`), objectDefinition("3", "acme", `{}`),
		objectDefinition("g", "globex", `{"type":"book"}`),
	)
	for _, tenant := range []string{"acme", "globex"} {
		w.publish(tenant,
			rule("Permit", "", hasRole("reader"), hasAction("read")), rule("Permit", "", hasRole("editor"), hasAction("edit-"+tenant)),
			rule("Deny", "", has(xacml.Resource, "sealed", "boolean", "true")))
	}
	return w
}

func (w *fixture) as(c ucon.Caller) *fixture {
	other := *w
	other.caller = c
	return &other
}

// objectDefinition takes a space-separated list of tenants, and attributes in JSON.
func objectDefinition(id, tenants, attributes string) ucon.Definition {
	d := ucon.Definition{Kind: ucon.Object, ID: id, Tenants: strings.Fields(tenants)}
	must(0, json.Unmarshal([]byte(attributes), &d.Attributes))
	return d
}

func subjectDefinition(id, tenants, role, attributes string) ucon.Definition {
	d := objectDefinition(id, tenants, attributes)
	d.Kind = ucon.Subject
	d.Roles = map[string][]string{d.Tenants[0]: {role}}
	return d
}

func (w *fixture) store(definitions ...ucon.Definition) {
	for _, refusal := range must(w.Import(operator, definitions)) {
		must(0, refusal)
	}
}

func (w *fixture) publish(tenant string, rules ...string) {
	w.policies++
	_, _, err := w.PutPolicy(operator, tenant, fmt.Appendf(nil, `<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicyId="p%d" Version="1"
	  RuleCombiningAlgId="urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:deny-overrides"><Target/>%s</Policy>`, w.policies, strings.Join(rules, "")))
	must(0, err)
}

const xsd = "http://www.w3.org/2001/XMLSchema#"

func rule(effect, obligations string, matches ...string) string {
	return fmt.Sprintf(`<Rule RuleId="r" Effect=%q><Target><AnyOf><AllOf>%s</AllOf></AnyOf></Target>%s</Rule>`, effect, strings.Join(matches, ""), obligations)
}

func has(category, id, dataType, value string) string {
	return fmt.Sprintf(`<Match MatchId="urn:oasis:names:tc:xacml:1.0:function:%s-equal"><AttributeValue DataType=%[2]q>%s</AttributeValue>
	  <AttributeDesignator Category=%q AttributeId=%q DataType=%[2]q MustBePresent="false"/></Match>`, dataType, xsd+dataType, value, category, id)
}

func hasRole(name string) string   { return has(xacml.AccessSubject, xacml.Role, "string", name) }
func hasAction(name string) string { return has(xacml.Action, xacml.ActionID, "string", name) }

// send returns the status and the body, which for an error is its message.
func (w *fixture) send(endpoint, contentType, body string) (int, string) {
	r := httptest.NewRequest(http.MethodPost, "/access/v1/"+endpoint, strings.NewReader(body))
	answer := httptest.NewRecorder()
	r.Header.Set("Content-Type", contentType)
	if err := Endpoints(w.config)[r.URL.Path](answer, r, w.caller); err != nil {
		return api.ErrorResponse(answer.Header(), err)
	}
	return answer.Code, strings.TrimSpace(answer.Body.String())
}

func (w *fixture) post(endpoint, body string) string {
	w.Helper()
	status, answer := w.send(endpoint, "application/json", body)
	if status != http.StatusOK {
		w.Fatalf("%s: got %d %s", body, status, answer)
	}
	return answer
}

func (w *fixture) wantError(endpoint, body string, want int, message string) {
	w.Helper()
	if status, answer := w.send(endpoint, "application/json", body); status != want || !strings.Contains(answer, message) {
		w.Errorf("%.300s: got %d %s, want %d %s", body, status, answer, want, message)
	}
}

// requestMembers writes the members of a request. An entity is "TYPE ID" or "TYPE ID PROPERTIES".
func requestMembers(subject, action, resource string) string {
	entity := func(text string) string {
		parts := append(strings.SplitN(text, " ", 3), "null")
		return fmt.Sprintf(`{"type":%q,"id":%q,"properties":%s}`, parts[0], parts[1], parts[2])
	}
	return fmt.Sprintf(`"subject":%s,"action":{"name":%q},"resource":%s`, entity(subject), action, entity(resource))
}

type decisionResponse struct {
	Decision bool
	Context  struct {
		Reason string
		Error  struct{ Status int }
	}
}

// String is "true", or the reason, or the status of an error.
func (a decisionResponse) String() string {
	switch {
	case a.Decision:
		return "true"
	case a.Context.Error.Status != 0:
		return fmt.Sprint(a.Context.Error.Status)
	}
	return a.Context.Reason
}

func parse[T any](text string) (value T) {
	must(0, json.Unmarshal([]byte(text), &value))
	return value
}

func (w *fixture) decide(members string) string {
	w.Helper()
	return parse[decisionResponse](w.post("evaluation", "{"+members+"}")).String()
}

func (w *fixture) want(members, want string) {
	w.Helper()
	if got := w.decide(members); got != want {
		w.Errorf("%s: got %s, want %s", members, got, want)
	}
}

func (w *fixture) audit(kind string) string {
	return string(must(json.Marshal(must(w.Audit(operator, ucon.AuditQuery{Kind: kind}, ucon.Paging{})).Items)))
}
