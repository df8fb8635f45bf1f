package server

import (
	"errors"
	"net"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

var operator = ucon.Caller{Kind: ucon.AsOperator}

// seed stores alice and her file in the tenant acme. bearer issues a token, and returns
// its Authorization header.
func seed(service *ucon.Service) (bearer func(ucon.Token) string) {
	must(service.PutTenant(operator, ucon.Tenant{ID: "acme"}))
	if _, _, err := service.PutEntity(operator, ucon.Definition{Kind: ucon.Subject, ID: "alice", Tenants: []string{"acme"}}); err != nil {
		panic(err)
	}
	if _, _, err := service.PutEntity(operator, ucon.Definition{Kind: ucon.Object, ID: "file", Tenants: []string{"acme"}}); err != nil {
		panic(err)
	}
	return func(wanted ucon.Token) string {
		return "Authorization: Bearer " + must(service.IssueToken(operator, wanted)).Secret
	}
}

func TestWhoMayCall(t *testing.T) {
	config := newConfig(t)
	s, bearer := New(config), seed(config.Service())
	paths := []string{"/pdp", "/", "/metrics", "/healthz", "/readyz", "/nowhere", "/v1/whoami"}
	const (
		local     = "200 200 200 200 200 404 401"
		foreign   = "403 403 403 403 403 403 401"
		anonymous = "401 401 401 200 200 401 401"
		refused   = "401 401 401 401 401 401 401"
		all       = "200 200 200 200 200 404 200"
		oneTenant = "200 200 403 200 200 404 200"
		subject   = "403 200 403 200 200 404 200"
	)
	tests := []struct{ host, header, onLoopback, beyond string }{
		{"localhost:8181", "", local, anonymous},
		{"LOCALHOST", "", local, anonymous},
		{"127.0.0.2:8181", "", local, anonymous},
		{"[::1]:8181", "", local, anonymous},
		{"[::1]", "", local, anonymous},
		{"localhost:8181", "Origin: http://localhost:8181", local, anonymous},
		{"localhost:8181", "Origin: http://localhost:3000", foreign, anonymous},
		{"localhost:8181", "Origin: https://localhost:8181", foreign, anonymous},
		{"localhost:8181", "Origin: null", foreign, anonymous},
		{"example.com", "Origin: http://example.com", foreign, anonymous},
		{"localhost.example.com", "", foreign, anonymous},
		{"127.0.0.1.example.com", "", foreign, anonymous},
		{"0.0.0.0:8181", "", foreign, anonymous},
		{"", "", foreign, anonymous},
		{"localhost", "Authorization: Bearer wrong", refused, refused},
		{"localhost", "Authorization: ", refused, refused},
		{"example.com", "Authorization: Bearer " + operatorToken, all, all},
		{"example.com", bearer(ucon.Token{Kind: ucon.AsPEP}), all, all},
		{"localhost", bearer(ucon.Token{Kind: ucon.AsPEP, Tenant: "acme"}), oneTenant, oneTenant},
		{"localhost", bearer(ucon.Token{Kind: ucon.AsAdmin, Tenant: "acme"}), oneTenant, oneTenant},
		{"localhost", bearer(ucon.Token{Kind: ucon.AsSubject, Subject: "alice"}), subject, subject},
	}
	for _, tt := range tests {
		for loopback, want := range map[bool]string{true: tt.onLoopback, false: tt.beyond} {
			var codes []string
			for _, path := range paths {
				r := newRequest(http.MethodGet, path, "", tt.header)
				w := httptest.NewRecorder()
				if path == pdpPath {
					r = newRequest(http.MethodPost, path, jsonRequest("café"), tt.header)
				}
				r.Host = tt.host
				s.routes(loopback).ServeHTTP(w, r)
				checkRefusal(t, path, w)
				codes = append(codes, strconv.Itoa(w.Code))
			}
			if got := strings.Join(codes, " "); got != want {
				t.Errorf("host %q, %q, loopback %t: got %s, want %s", tt.host, tt.header, loopback, got, want)
			}
		}
	}
}

func checkRefusal(t *testing.T, path string, w *httptest.ResponseRecorder) {
	t.Helper()
	if challenge := w.Header().Get("WWW-Authenticate"); (challenge != "") != (w.Code == http.StatusUnauthorized) {
		t.Errorf("%s: got %d with the challenge %q", path, w.Code, challenge)
	}
	if path != pdpPath || w.Code == http.StatusOK {
		return
	}
	if got := decode(t, xacmlJSON, w.Body.Bytes()); got.Decision != "Indeterminate" || got.Status.StatusCode.Value != xacml.StatusProcessingError {
		t.Errorf("a %d has %+v, want a processing-error", w.Code, got)
	}
}

func TestServeDetectsALoopbackListener(t *testing.T) {
	for address, want := range map[string]int{"127.0.0.1": 200, "::1": 200, "0.0.0.0": 401, "::": 401, "192.0.2.1": 401} {
		synctest.Test(t, func(t *testing.T) {
			network := newPipeListener()
			network.ip = net.ParseIP(address)
			start(t, newConfig(t), network)
			expect(t, network.send(t, get("/")), want, "")
		})
	}
}

func TestPDPDecidesAsItsCaller(t *testing.T) {
	config := newConfig(t)
	s, bearer := New(config), seed(config.Service())
	must(config.Service().PutTenant(operator, ucon.Tenant{ID: "globex"}))
	request := strings.Replace(jsonRequest("café"), `"Action"`, `"AccessSubject":{"Attribute":[{"AttributeId":"`+xacml.SubjectID+`","Value":"alice"}]},
		"Resource":{"Attribute":[{"AttributeId":"`+xacml.ResourceID+`","Value":"file"}]},"Action"`, 1)
	for tenant, want := range map[string]string{"acme": "Permit", "globex": "Deny"} {
		w := s.answer(newRequest(http.MethodPost, "/pdp", request, bearer(ucon.Token{Kind: ucon.AsPEP, Tenant: tenant})))
		if got := decode(t, xacmlJSON, w.Body.Bytes()); got.Decision != want {
			t.Errorf("for %s: got %+v, want %s", tenant, got, want)
		}
	}
}

func TestNoPathIsRedirected(t *testing.T) {
	config := newConfig(t)
	seed(config.Service())
	s := New(config)
	for path, want := range map[string]int{"/v1": 404, "/v1/subjects/x/../alice": 400, "//v1/subjects/alice": 404, "/x/../v1/subjects/alice": 404} {
		if w := s.answer(newRequest(http.MethodDelete, path, "", "Authorization: Bearer "+operatorToken)); w.Code != want {
			t.Errorf("%s: got %d, want %d", path, w.Code, want)
		}
	}
}

// A fullStore stores nothing, and fails every commit after the first.
type fullStore struct{ commits int }

func (*fullStore) Get(string, string) ([]byte, error)                         { return nil, nil }
func (*fullStore) Scan(string, string, bool, func(string, []byte) bool) error { return nil }

func (s *fullStore) Commit(map[string]map[string][]byte) error {
	s.commits++
	if s.commits > 1 {
		return errors.New("the disk is full")
	}
	return nil
}

func TestFailedStore(t *testing.T) {
	config := newConfig(t)
	full := must(ucon.Open(ucon.Config{Engine: config.Engine, Store: &fullStore{}}))
	config.Service = func() *ucon.Service { return full }
	defer config.Service().Close()
	if _, err := config.Service().PutTenant(operator, ucon.Tenant{ID: "acme"}); err == nil {
		t.Fatal("the store has not failed")
	}
	s := New(config)
	for line, want := range map[string]int{"GET /healthz": 200, "GET /readyz": 503, "POST /pdp": 503} {
		method, path, _ := strings.Cut(line, " ")
		w := s.answer(newRequest(method, path, jsonRequest("café")))
		checkRefusal(t, path, w)
		if w.Code != want || strings.Contains(w.Body.String(), "disk") {
			t.Errorf("%s: got %d %s, want %d without the cause", line, w.Code, w.Body, want)
		}
	}
}
