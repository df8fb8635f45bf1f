package api

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store/bolt"
	"github.com/trucon/trucon/xacml"
)

// A spyStore counts commits, and fails on demand.
type spyStore struct {
	*bolt.Store
	commits atomic.Int64
	broken  atomic.Bool
}

var errDisk = errors.New("the disk is on fire")

func (s *spyStore) Commit(changes map[string]map[string][]byte) error {
	if s.broken.Load() {
		return errDisk
	}
	s.commits.Add(1)
	return s.Store.Commit(changes)
}

func (s *spyStore) Scan(table, from string, reverse bool, visit func(string, []byte) bool) error {
	if s.broken.Load() {
		return errDisk
	}
	return s.Store.Scan(table, from, reverse, visit)
}

// A fixture has the tenant acme, where alice is a dev and has a session on a file,
// and the tenant globex, which has bob.
type fixture struct {
	*testing.T
	store   *spyStore
	service *ucon.Service
	handler *Handler
	log     bytes.Buffer
	// tokens are by the name of their caller.
	tokens  map[string]ucon.Token
	session string
}

var operator = ucon.Caller{Kind: ucon.AsOperator}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newFixture(t *testing.T) *fixture {
	w := &fixture{T: t, tokens: map[string]ucon.Token{"operator": {Secret: "the-operator"}, "bad token": {Secret: "trucon_a_b"}}}
	w.store = &spyStore{Store: must(bolt.Open(filepath.Join(t.TempDir(), "store"), bolt.Options{Scratch: true}))}
	t.Cleanup(func() { w.store.Close() })
	w.service = must(ucon.Open(ucon.Config{Engine: must(xacml.New(xacml.Config{})), Store: w.store, OperatorToken: "the-operator"}))
	t.Cleanup(func() { w.service.Close() })
	w.handler = New(Config{Service: func() *ucon.Service { return w.service }, Backups: w.store, Log: slog.New(slog.NewTextHandler(&w.log, nil))})
	for _, step := range [][2]string{
		{"PUT /tenants/acme"}, {"PUT /tenants/globex"}, {"PUT /tenants/idle"},
		{"PUT /tenants/acme/roles/dev"}, {"PUT /tenants/acme/roles/spare"},
		{"POST /tenants/acme/policies", policy("rules", "dev", "")},
		{"POST /policies", policy("base", "auditor", "")},
		{"PUT /subjects/alice", `{"tenants":["acme"],"attributes":{"salary":9000},"roles":{"acme":["dev"]}}`},
		{"PUT /objects/file", `{"tenants":["acme"],"attributes":{"salary":1}}`},
		{"PUT /subjects/bob", `{"tenants":["globex"]}`},
	} {
		w.expect(201, "operator", step[0], step[1])
	}
	for name, wanted := range map[string]ucon.Token{
		"admin": {Kind: ucon.AsAdmin, Tenant: "acme"}, "other admin": {Kind: ucon.AsAdmin, Tenant: "globex"},
		"pep": {Kind: ucon.AsPEP, Tenant: "acme"}, "other pep": {Kind: ucon.AsPEP, Tenant: "globex"}, "pep of all": {Kind: ucon.AsPEP},
		"subject": {Kind: ucon.AsSubject, Tenant: "acme", Subject: "alice"}, "other subject": {Kind: ucon.AsSubject, Subject: "bob"},
	} {
		w.tokens[name] = must(w.service.IssueToken(operator, wanted))
	}
	w.session = w.start("subject")
	return w
}

const aliceReads = `{"subject":"alice","object":"file","action":"read"}`

func (w *fixture) start(caller string) string {
	return decodeBody[ucon.Session](w.expect(201, caller, "POST /sessions", aliceReads)).ID
}

// policy permits all to a role.
func policy(id, role, obligations string) string {
	return fmt.Sprintf(`<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicyId=%q Version="1"
  RuleCombiningAlgId="urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:deny-overrides"><Target/>
  <Rule RuleId="r" Effect="Permit"><Target><AnyOf><AllOf><Match MatchId="urn:oasis:names:tc:xacml:1.0:function:string-equal">
  <AttributeValue DataType=%[3]q>%[2]s</AttributeValue>
  <AttributeDesignator Category=%[4]q AttributeId=%[5]q DataType=%[3]q MustBePresent="false"/>
  </Match></AllOf></AnyOf></Target></Rule>%[6]s</Policy>`, id, role, xacml.TypeString, xacml.AccessSubject, xacml.Role, obligations)
}

// request takes a line such as "GET /whoami", in which $session and $token are
// alice's, and headers as "Name: value".
func (w *fixture) request(caller, line string, body io.Reader, headers ...string) *http.Request {
	line = strings.NewReplacer("$session", w.session, "$token", w.tokens["subject"].ID).Replace(line)
	method, path, _ := strings.Cut(line, " ")
	r := httptest.NewRequestWithContext(w.Context(), method, Prefix+path, body)
	if token, has := w.tokens[caller]; has {
		r.Header.Set("Authorization", "Bearer "+token.Secret)
	}
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		r.Header.Add(name, value)
	}
	return r
}

// serve handles a request, and checks the response against the OpenAPI document.
func (w *fixture) serve(r *http.Request) *httptest.ResponseRecorder {
	w.Helper()
	got := httptest.NewRecorder()
	w.handler.ServeHTTP(got, r)
	w.checkResponse(r, got)
	return got
}

func (w *fixture) expect(code int, caller, line, body string, headers ...string) *httptest.ResponseRecorder {
	w.Helper()
	got := w.serve(w.request(caller, line, strings.NewReader(body), headers...))
	if got.Code != code {
		w.Fatalf("%s by %s: got %d %.500s, want %d", line, caller, got.Code, got.Body, code)
	}
	return got
}

// get returns what the operator is shown.
func (w *fixture) get(path string) string {
	w.Helper()
	return strings.TrimSpace(w.expect(200, "operator", "GET "+path, "").Body.String())
}

func (w *fixture) expectBody(path, want string) {
	w.Helper()
	if got := w.get(path); got != want {
		w.Errorf("%s shows %s, want %s", path, got, want)
	}
}

func decodeBody[T any](got *httptest.ResponseRecorder) (value T) {
	err := json.Unmarshal(got.Body.Bytes(), &value)
	return must(value, err)
}

// state is all that belongs to acme and the operator, but for the audit log.
func (w *fixture) state() (all string) {
	for _, path := range []string{
		"/tenants", "/tenants/acme/limits", "/tenants/acme/roles", "/tenants/acme/policies", "/policies",
		"/subjects?tenant=acme", "/objects?tenant=acme", "/sessions", "/subjects/alice/tokens",
	} {
		all += w.get(path)
	}
	return all
}

// A pipeWriter is a ResponseWriter whose writes block until they are read, like those of a
// connection with full buffers.
type pipeWriter struct {
	*httptest.ResponseRecorder
	body io.Writer
}

func (a pipeWriter) Write(p []byte) (int, error) { return a.body.Write(p) }

// serveStreaming returns the body of an answer, which ends in http.ErrAbortHandler if the
// connection is broken.
func (w *fixture) serveStreaming(r *http.Request) io.Reader {
	body, out := io.Pipe()
	w.Cleanup(func() { body.Close() })
	go func() {
		defer func() {
			err, _ := recover().(error)
			out.CloseWithError(err)
		}()
		w.handler.ServeHTTP(pipeWriter{httptest.NewRecorder(), out}, r)
	}()
	return body
}
