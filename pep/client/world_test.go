package client_test

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/trucon/trucon/internal/http/api"
	"github.com/trucon/trucon/pep/client"
	"github.com/trucon/trucon/policies"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store/bolt"
	"github.com/trucon/trucon/xacml"
)

// The objects, each under one of the example policies.
const (
	handbook = "handbook" // for employees
	film     = "film"     // for a credit
	archive  = "archive"  // after accepting the terms
	console  = "console"  // while acknowledging
	dataset  = "dataset"  // within a quota
)

// A pdp is a real Service with its API, and with the subject ann and a token for enforcement points.
type pdp struct {
	*ucon.Service
	store   *faultyStore
	handler http.Handler
	token   ucon.Token
	close   func()
}

func newPDP() *pdp {
	dir := must(os.MkdirTemp("", "pep"))
	store := must(bolt.Open(filepath.Join(dir, "store"), bolt.Options{Scratch: true}))
	p := &pdp{store: &faultyStore{Store: store}}
	p.Service = must(ucon.Open(ucon.Config{Engine: must(xacml.New(xacml.Config{})), Store: p.store}))
	p.handler = api.New(api.Config{Service: func() *ucon.Service { return p.Service }, Log: slog.New(slog.DiscardHandler)})
	p.token = must(p.IssueToken(operator, ucon.Token{Kind: ucon.AsPEP}))
	must(p.PutTenant(operator, ucon.Tenant{ID: "acme"}))
	p.put(ucon.Subject, "ann", ucon.Attributes{"employed": {xacml.Boolean(true)}, "credits": {xacml.Integer(5)}, "quota": {xacml.Integer(1000)}})
	for object, model := range map[string]string{handbook: "onA0", film: "preA1", archive: "preB0", console: "onB0", dataset: "onA2"} {
		p.put(ucon.Object, object, ucon.Attributes{"model": {xacml.String(model)}})
		p.upload(must(policies.FS.ReadFile(must(fs.Glob(policies.FS, "usage/"+model+"-*"))[0])))
	}
	ctx, stop := context.WithCancel(context.Background())
	stopped := make(chan error)
	go func() { stopped <- p.Run(ctx, time.Second) }()
	p.close = func() {
		stop()
		if err := errors.Join(<-stopped, p.Close()); !errors.Is(err, errDisk) {
			check(err)
		}
		check(errors.Join(store.Close(), os.RemoveAll(dir)))
	}
	return p
}

// A faultyStore calls a hook before each commit, which may block or fail.
type faultyStore struct {
	ucon.Store
	beforeCommit atomic.Pointer[func() error]
}

var errDisk = errors.New("the disk has failed")

func (s *faultyStore) Commit(changes map[string]map[string][]byte) error {
	if hook := s.beforeCommit.Load(); hook != nil {
		if err := (*hook)(); err != nil {
			return err
		}
	}
	return s.Store.Commit(changes)
}

func (s *faultyStore) fail() { s.beforeCommit.Store(new(func() error { return errDisk })) }

// hang blocks commits until the test ends, and then fails them.
func (s *faultyStore) hang(t *testing.T) {
	s.beforeCommit.Store(new(func() error {
		<-t.Context().Done()
		return errDisk
	}))
}

func (p *pdp) put(kind ucon.Kind, id string, attributes ucon.Attributes) {
	if _, _, err := p.PutEntity(operator, ucon.Definition{Kind: kind, ID: id, Tenants: []string{"acme"}, Attributes: attributes}); err != nil {
		panic(err)
	}
}

func (p *pdp) upload(document []byte) {
	_, _, err := p.PutPolicy(operator, "acme", document)
	check(err)
}

// dismiss revokes ann's access to the handbook.
func (p *pdp) dismiss() { dismissAnn(p.Service) }

// A world is a pdp and the settings of its client. Over HTTP, a network is between them.
type world struct {
	*pdp
	t       *testing.T
	network *network
	config  client.Config
}

// bothWays runs a test over HTTP, and with the Service in process.
func bothWays(t *testing.T, test func(*testing.T, *world)) {
	t.Helper()
	t.Run("HTTP", func(t *testing.T) { overHTTP(t, test) })
	t.Run("in process", func(t *testing.T) { inProcess(t, test) })
}

// inProcess runs a test on a fake clock. It fails if any goroutine is left behind.
func inProcess(t *testing.T, test func(*testing.T, *world)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		w := &world{pdp: newPDP(), t: t}
		t.Cleanup(w.close)
		w.config = client.Config{Service: w.Service, Token: w.token.Secret, Log: slog.New(slog.DiscardHandler)}
		test(t, w)
	})
}

// overHTTP is like inProcess, for tests that need faults of the network.
func overHTTP(t *testing.T, test func(*testing.T, *world)) {
	t.Helper()
	inProcess(t, func(t *testing.T, w *world) {
		w.network = &network{next: serve(t, w.handler, 1), faults: map[string]fault{}, calls: map[string]int{}}
		w.config.Service, w.config.URL, w.config.HTTPClient = nil, "http://127.0.0.1/", &http.Client{Transport: w.network}
		test(t, w)
	})
}

func (w *world) client() *client.Client { return must(client.New(w.config)) }

func reading(object string) client.Access {
	return client.Access{Subject: "ann", Object: object, Action: "read"}
}

func (w *world) start(object string) *client.Session {
	w.t.Helper()
	s, err := w.client().Start(w.t.Context(), reading(object))
	if err != nil {
		w.t.Fatal(err)
	}
	w.t.Cleanup(func() { _ = s.End() })
	synctest.Wait()
	return s
}

// advance moves the clock, and waits for all that is then due.
func advance(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// wantEnded checks the one session that the PDP has had.
func (w *world) wantEnded(reason string, bytes int64) {
	w.t.Helper()
	ended := must(w.Sessions(operator, ucon.SessionQuery{Ended: true}, ucon.Paging{})).Items
	if len(ended) != 1 || ended[0].Reason != reason || ended[0].Bytes != bytes || w.Stats().Sessions != 0 {
		w.t.Errorf("got %+v and %d live, want one that ended for %s with %d bytes", ended, w.Stats().Sessions, reason, bytes)
	}
}

func (w *world) wantAttribute(name, want string) {
	w.t.Helper()
	if got := string(must(json.Marshal(must(w.Entity(operator, ucon.Subject, "ann")).Attributes[name]))); got != want {
		w.t.Errorf("%s is %s, want %s", name, got, want)
	}
}

func wantCause(t *testing.T, s *client.Session, want error) {
	t.Helper()
	if got := context.Cause(s.Context()); !errors.Is(got, want) {
		t.Fatalf("the cause is %v, want %v", got, want)
	}
}

func wantRevocation(t *testing.T, err error, reason string) {
	t.Helper()
	if r, _ := errors.AsType[*client.Revocation](err); r == nil || r.Reason != reason {
		t.Errorf("got %v, want a revocation for %s", err, reason)
	}
}

func wantRefusal(t *testing.T, err error, reason string) ucon.Refusal {
	t.Helper()
	r, _ := errors.AsType[*ucon.Refusal](err)
	if r == nil || r.Reason != reason {
		t.Fatalf("got %v, want a refusal for %s", err, reason)
	}
	return *r
}
