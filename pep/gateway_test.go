package pep_test

import (
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/trucon/trucon/pep"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// gateway returns one at which ann may use the file f, and her request to read that.
func (p *pdp) gateway(files string) (*pep.Gateway, *http.Request) {
	p.put(ucon.Object, "/files/acme/f", ucon.Attributes{"model": {xacml.String("onA0")}})
	r := httptest.NewRequest(http.MethodGet, "/files/acme/f", nil)
	r.SetBasicAuth("", must(p.IssueToken(operator, ucon.Token{Kind: ucon.AsSubject, Subject: "ann"})).Secret)
	return must(pep.NewGateway(pep.GatewayConfig{Service: p.Service, Files: files, Log: slog.New(slog.DiscardHandler)})), r
}

func wantStatus(t *testing.T, g *pep.Gateway, r *http.Request, want int) {
	t.Helper()
	got := httptest.NewRecorder()
	if g.ServeHTTP(got, r); got.Code != want {
		t.Errorf("got %d %s, want %d", got.Code, got.Body, want)
	}
}

func TestGatewaySweepsAndCloses(t *testing.T) {
	root := t.TempDir()
	inWorld(t, func(t *testing.T, w *world) {
		g, r := w.gateway(root)
		leftover := filepath.Join(root, ".staging", "leftover")
		check(errors.Join(os.WriteFile(leftover, nil, 0o600), os.Chtimes(leftover, time.Now(), time.Now())))
		go g.Run(t.Context())
		synctest.Wait()
		if _, err := os.Stat(leftover); !errors.Is(err, os.ErrNotExist) {
			t.Errorf("the leftover is not swept: %v", err)
		}
		r.Method, r.Body, r.ContentLength = http.MethodPut, io.NopCloser(strings.NewReader("x")), 1
		wantStatus(t, g, r, http.StatusCreated)
		check(errors.Join(g.Close(), g.Close()))
		wantStatus(t, g, r, http.StatusServiceUnavailable)
	})
}

func TestClosingAGatewayCutsTransfers(t *testing.T) {
	p, root := newPDP(), t.TempDir()
	defer p.close()
	check(errors.Join(os.Mkdir(filepath.Join(root, "acme"), 0o700), os.WriteFile(filepath.Join(root, "acme", "f"), make([]byte, 32<<20), 0o600)))
	g, r := p.gateway(root)
	server := httptest.NewServer(g)
	defer server.Close()
	r.RequestURI, r.URL.Scheme, r.URL.Host = "", "http", server.Listener.Addr().String()
	response := must(server.Client().Do(r)) //nolint:bodyclose // the linter does not see through must
	defer response.Body.Close()
	check(g.Close())
	if n, err := io.Copy(io.Discard, response.Body); err == nil || response.StatusCode != http.StatusOK || p.Stats().Sessions != 0 {
		t.Errorf("got %s with %d bytes (%v), and %d sessions", response.Status, n, err, p.Stats().Sessions)
	}
}

func TestGatewayStartsWithoutHDFS(t *testing.T) {
	p, listener := newPDP(), must(net.Listen("tcp", "127.0.0.1:0"))
	defer p.close()
	defer listener.Close()
	go func() { // a NameNode that hangs up
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			conn.Close()
		}
	}()
	g, r := p.gateway("hdfs://" + listener.Addr().String() + "/files")
	defer g.Close()
	wantStatus(t, g, r, http.StatusServiceUnavailable)
}
