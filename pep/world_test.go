package pep_test

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/trucon/trucon/internal/http/api"
	"github.com/trucon/trucon/pep"
	"github.com/trucon/trucon/policies"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store/bolt"
	"github.com/trucon/trucon/xacml"
)

var operator = ucon.Caller{Kind: ucon.AsOperator}

// The objects, each under one of the example policies.
const (
	handbook = "handbook" // for employees
	film     = "film"     // for a credit
	archive  = "archive"  // after accepting the terms
	console  = "console"  // while acknowledging
	dataset  = "dataset"  // within a quota
)

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// A pdp is the real one, with the subject ann and a token for enforcement points.
type pdp struct {
	*ucon.Service
	handler http.Handler
	token   ucon.Token
	close   func()
}

func newPDP() *pdp {
	dir := must(os.MkdirTemp("", "pep"))
	store := must(bolt.Open(filepath.Join(dir, "store"), bolt.Options{Scratch: true}))
	p := &pdp{Service: must(ucon.Open(ucon.Config{Engine: must(xacml.New(xacml.Config{})), Store: store}))}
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
		check(errors.Join(<-stopped, p.Close(), store.Close(), os.RemoveAll(dir)))
	}
	return p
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
func (p *pdp) dismiss() {
	must(p.PatchEntity(operator, ucon.Subject, "ann", ucon.Attributes{"employed": {xacml.Boolean(false)}}))
}

// A world is a pdp and a client, with a network between them.
type world struct {
	*pdp
	t       *testing.T
	network *network
	config  pep.Config
}

// inWorld runs a test on a fake clock. It fails if any goroutine is left behind.
func inWorld(t *testing.T, test func(*testing.T, *world)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		w := &world{pdp: newPDP(), t: t}
		t.Cleanup(w.close)
		w.network = &network{next: serve(t, w.handler, 1), faults: map[string]fault{}, calls: map[string]int{}}
		w.config = pep.Config{
			URL: "http://127.0.0.1/", Token: w.token.Secret,
			HTTPClient: &http.Client{Transport: w.network}, Log: slog.New(slog.DiscardHandler),
		}
		test(t, w)
	})
}

func (w *world) client() *pep.Client { return must(pep.New(w.config)) }

func reading(object string) pep.Access {
	return pep.Access{Subject: "ann", Object: object, Action: "read"}
}

func (w *world) start(object string) *pep.Session {
	w.t.Helper()
	s, err := w.client().Start(w.t.Context(), reading(object))
	if err != nil {
		w.t.Fatal(err)
	}
	w.t.Cleanup(func() { _ = s.End() })
	synctest.Wait()
	return s
}

// pass lets time pass, and all that is then due happen.
func pass(d time.Duration) {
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

func wantCause(t *testing.T, s *pep.Session, want error) {
	t.Helper()
	if got := context.Cause(s.Context()); !errors.Is(got, want) {
		t.Fatalf("the cause is %v, want %v", got, want)
	}
}

func wantRevocation(t *testing.T, err error, reason string) {
	t.Helper()
	if r, _ := errors.AsType[*pep.Revocation](err); r == nil || r.Reason != reason {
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

// answered is a fault in which something other than the PDP answers.
func answered(status int, body string) fault {
	return func(*http.Request, http.RoundTripper) (*http.Response, error) {
		return &http.Response{
			StatusCode: status, Status: http.StatusText(status),
			Header: http.Header{"Location": {"/v1/sessions"}}, Body: io.NopCloser(strings.NewReader(body)),
		}, nil
	}
}
