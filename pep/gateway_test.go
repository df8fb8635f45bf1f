package pep_test

import (
	"context"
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

	"github.com/trucon/trucon/internal/filepdp"
	"github.com/trucon/trucon/pep"
	"github.com/trucon/trucon/ucon"
)

// gateway returns a Gateway at which ann may use the file f, and her request to read that.
func (p *pdp) gateway(files string) (*pep.Gateway, *http.Request) {
	p.allowEmployees("/files/acme/f")
	return must(pep.NewGateway(pep.GatewayConfig{Service: p.Service, Files: files, Log: slog.New(slog.DiscardHandler)})), p.request(http.MethodGet, "")
}

// request returns one of ann's for the file f.
func (p *pdp) request(method, body string) *http.Request {
	r := httptest.NewRequest(method, "/files/acme/f", strings.NewReader(body))
	r.SetBasicAuth("", must(p.IssueToken(operator, ucon.Token{Kind: ucon.AsSubject, Subject: "ann"})).Secret)
	return r
}

func wantStatus(t *testing.T, g *pep.Gateway, r *http.Request, want int) {
	t.Helper()
	got := httptest.NewRecorder()
	g.ServeHTTP(got, r)
	if got.Code != want {
		t.Errorf("got %d %s, want %d", got.Code, got.Body, want)
	}
}

func TestGatewaySweepsAndCloses(t *testing.T) {
	root := t.TempDir()
	synctest.Test(t, func(t *testing.T) {
		p := newPDP(t)
		g, r := p.gateway(root)
		leftover := filepath.Join(root, ".staging", "leftover")
		check(errors.Join(os.WriteFile(leftover, nil, 0o600), os.Chtimes(leftover, time.Now(), time.Now())))
		go g.Run(t.Context())
		synctest.Wait()
		if _, err := os.Stat(leftover); !errors.Is(err, os.ErrNotExist) {
			t.Errorf("the leftover is not swept: %v", err)
		}
		wantStatus(t, g, p.request(http.MethodPut, "x"), http.StatusCreated)
		check(errors.Join(g.Close(), g.Close()))
		wantStatus(t, g, r, http.StatusServiceUnavailable)
	})
}

func TestClosingAGatewayCutsTransfers(t *testing.T) {
	p, root := newPDP(t), t.TempDir()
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
	p, listener := newPDP(t), must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	go func() { // a NameNode that hangs up
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			conn.Close()
		}
	}()
	g, r := p.gateway("hdfs://" + listener.Addr().String() + "/files")
	defer g.Close()
	wantStatus(t, g, r, http.StatusServiceUnavailable)
}

// cannotEnd is a PDP that is out of reach whenever a session is to be ended.
type cannotEnd struct{ filepdp.PDP }

func (cannotEnd) EndSession(context.Context, ucon.Caller, string, int64) error {
	return errors.New("the writer is gone")
}

func TestASessionThatCannotBeEndedIsLogged(t *testing.T) {
	for method, c := range map[string]struct {
		status, sessions int
		file, content    string
	}{
		"GET":  {http.StatusOK, 1, "f", "old"},
		"PUT":  {http.StatusNoContent, 1, "f", "new"},
		"COPY": {http.StatusCreated, 2, "g", "old"},
	} {
		t.Run(method, func(t *testing.T) {
			root := t.TempDir()
			check(errors.Join(os.Mkdir(filepath.Join(root, "acme"), 0o700), os.WriteFile(filepath.Join(root, "acme", "f"), []byte("old"), 0o600)))
			synctest.Test(t, func(t *testing.T) {
				p := newPDP(t)
				var log strings.Builder
				p.allowEmployees("/files/acme/f")
				p.allowEmployees("/files/acme/g")
				g := must(pep.NewGateway(pep.GatewayConfig{Cluster: cannotEnd{filepdp.NewLocal(p.Service)}, Files: root, Log: slog.New(slog.NewTextHandler(&log, nil))}))
				defer g.Close()
				r := p.request(method, "new")
				r.Header.Set("Destination", "/files/acme/g")
				wantStatus(t, g, r, c.status)
				if got := string(must(os.ReadFile(filepath.Join(root, "acme", c.file)))); got != c.content {
					t.Errorf("%s has %q, want %q", c.file, got, c.content)
				}
				live := must(p.Sessions(operator, ucon.SessionQuery{}, ucon.Paging{})).Items
				for _, s := range live {
					if want := "session=" + s.ID + " action=" + s.Action + " path=" + s.Object + ` bytes=3 error="the writer is gone"`; !strings.Contains(log.String(), want) {
						t.Errorf("the log %q lacks %s", &log, want)
					}
				}
				time.Sleep(31 * time.Second)
				check(p.Tick())
				if len(live) != c.sessions || p.Stats().Sessions != 0 {
					t.Errorf("%d sessions were left, want %d; %d outlast their lease", len(live), c.sessions, p.Stats().Sessions)
				}
			})
		})
	}
}

func TestAnAuthenticatorsOwnFailureIsNotShown(t *testing.T) {
	p := newPDP(t)
	g := must(pep.NewGateway(pep.GatewayConfig{
		Service: p.Service, Files: t.TempDir(), Log: slog.New(slog.DiscardHandler),
		Authenticate: func(context.Context, string) (ucon.Caller, error) {
			return ucon.Caller{}, &ucon.Error{Kind: errors.New("down"), Message: "the directory is out of reach"}
		},
	}))
	defer g.Close()
	r := httptest.NewRequest(http.MethodGet, "/files/acme/f", nil)
	r.SetBasicAuth("", "secret")
	wantStatus(t, g, r, http.StatusServiceUnavailable)
}
