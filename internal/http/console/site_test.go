package console_test

import (
	"context"
	"encoding/json"
	"io"
	"log/slog"
	"net"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/trucon/trucon/internal/daemon/demo"
	"github.com/trucon/trucon/internal/http/server"
	"github.com/trucon/trucon/pep"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store/bolt"
	"github.com/trucon/trucon/xacml"
)

const operatorToken = "the-operator"

// A site is a running server, usually with the demo's data.
type site struct {
	t       *testing.T
	url     string
	service *ucon.Service
}

func newSite(t *testing.T) *site {
	t.Helper()
	return serve(t, true)
}

func serve(t *testing.T, seeded bool) *site {
	t.Helper()
	engine, err := xacml.New(xacml.Config{})
	check(t, err)
	store, err := bolt.Open(filepath.Join(t.TempDir(), "store"), bolt.Options{Scratch: true})
	check(t, err)
	t.Cleanup(func() { store.Close() })
	config := ucon.Config{Engine: engine, Store: store, OperatorToken: operatorToken}
	files := t.TempDir()
	service, err := ucon.Open(config)
	check(t, err)
	t.Cleanup(func() { service.Close() })
	if seeded {
		check(t, demo.Seed(t.Context(), service, config, files))
	}
	gateway, err := pep.NewGateway(pep.GatewayConfig{Service: service, Files: files})
	check(t, err)
	t.Cleanup(func() { gateway.Close() })

	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	httpServer := server.New(server.Config{
		Engine: engine, Service: func() *ucon.Service { return service }, Backups: store, Files: gateway,
		Timeouts: server.DefaultTimeouts(), Log: slog.New(slog.DiscardHandler), Metrics: prometheus.NewRegistry(),
	})
	// It outlives the test's context, so that the tabs close first.
	serving, stop := context.WithCancel(context.WithoutCancel(t.Context()))
	stopped := make(chan error)
	go func() { stopped <- httpServer.Serve(serving, listener) }()
	t.Cleanup(func() {
		stop()
		check(t, <-stopped)
	})
	return &site{t, "http://" + listener.Addr().String(), service}
}

// call makes a request under /v1 as the operator, which must succeed, and returns the answer.
func (s *site) call(method, path, body string) string {
	s.t.Helper()
	request, err := http.NewRequestWithContext(s.t.Context(), method, s.url+"/v1"+path, strings.NewReader(body))
	check(s.t, err)
	request.Header.Set("Authorization", "Bearer "+operatorToken)
	response, err := http.DefaultClient.Do(request)
	check(s.t, err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	check(s.t, err)
	if response.StatusCode >= http.StatusMultipleChoices {
		s.t.Fatalf("%s %s: %s", method, path, answer)
	}
	return string(answer)
}

// issueToken returns the token that a body of POST /v1/tokens asks for.
func (s *site) issueToken(body string) (token ucon.Token) {
	s.t.Helper()
	check(s.t, json.Unmarshal([]byte(s.call("POST", "/tokens", body)), &token))
	return token
}

// open returns a tab that is signed in with a token, on a page such as "audit?kind=decision".
func (s *site) open(token, page string) *tab {
	s.t.Helper()
	separator := "?"
	if strings.Contains(page, "?") {
		separator = "&"
	}
	b := newTab(s.t, s.url+"/console/#/"+page+separator+"token="+token)
	b.see("Signed in as")
	return b
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
