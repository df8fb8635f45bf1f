package webdav_test

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"path"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/trucon/trucon/internal/filepdp"
	"github.com/trucon/trucon/internal/room"
	"github.com/trucon/trucon/internal/testing/rpctest"
	"github.com/trucon/trucon/pep/internal/files"
	"github.com/trucon/trucon/pep/internal/storage"
	"github.com/trucon/trucon/pep/internal/webdav"
	"github.com/trucon/trucon/policies"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store/bolt"
	"github.com/trucon/trucon/xacml"
)

var (
	operator = ucon.Caller{Kind: ucon.AsOperator}
	admin    = ucon.Caller{Kind: ucon.AsAdmin, Tenant: "acme"}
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

// A world is a gateway on loopback, with a real PDP and real storage. In the tenant acme
// are ann, with the clearance 3, and bob, with 1, both staff. eve is in the tenant rival.
type world struct {
	*ucon.Service
	t        testing.TB
	pdpStore ucon.Store
	// cluster and location are for further gateways, if the world is clustered.
	cluster     *rpctest.Cluster
	location    string
	store       storage.Store
	faults      *faults
	fileService *files.Service
	server      *httptest.Server
	tokens      map[string]string
	// clockAhead is by how much the PDP's clock is ahead of the system's.
	clockAhead atomic.Int64
	// serving counts the requests whose handlers have not returned.
	serving sync.WaitGroup
	options
}

type options struct {
	http2 bool
	// clustered puts gRPC and two nodes between the gateway and the Service.
	clustered bool
	// timeout is the server's, for both reading and writing.
	timeout, idle, lease time.Duration
	// disk is by default the real one.
	disk *room.Disk
}

func newWorld(t *testing.T, rules ...string) *world {
	return openWorld(t, freshLocation(t), options{}, rules...)
}

func openWorld(t testing.TB, location string, o options, rules ...string) *world {
	o.disk = cmp.Or(o.disk, room.Of(location, 0))
	w := &world{t: t, options: o, location: location, tokens: map[string]string{}, store: must(storage.Open(location, o.disk))}
	pdpStore := must(bolt.Open(filepath.Join(t.TempDir(), "store"), bolt.Options{Scratch: true}))
	w.pdpStore = pdpStore
	w.start()
	t.Cleanup(func() {
		w.stop()
		check(errors.Join(pdpStore.Close(), w.store.Close()))
	})
	for _, tenant := range []string{"acme", "rival"} {
		must(w.PutTenant(operator, ucon.Tenant{ID: tenant}))
		must(w.PutRole(operator, tenant, ucon.Role{ID: "staff"}))
		w.upload(tenant, base)
	}
	w.addStaff("acme", "ann", `{"clearance":3}`)
	w.addStaff("acme", "bob", `{"clearance":1}`)
	w.addStaff("rival", "eve", `{"clearance":9}`)
	if len(rules) > 0 {
		w.upload("acme", policy("more", rules...))
	}
	return w
}

func (w *world) openService() {
	now := func() time.Time { return time.Now().Add(time.Duration(w.clockAhead.Load())) }
	w.Service = must(ucon.Open(ucon.Config{Engine: must(xacml.New(xacml.Config{Now: now})), Store: w.pdpStore, Now: now}))
}

func (w *world) start() {
	w.openService()
	if w.clustered {
		w.cluster = rpctest.Start(w.t, w.Service, 3)
		w.serve(w.cluster.Client(map[*rpctest.Node]int{w.cluster.Nodes[1]: 1}))
	} else {
		w.serve(filepdp.NewLocal(w.Service))
	}
}

func (w *world) serve(pdp filepdp.PDP) {
	w.faults = new(faults)
	w.fileService = files.New(files.Config{
		PDP: faultyPDP{pdp, w.faults}, Store: faultyStore{w.store, w.faults}, Clustered: w.clustered, Lease: w.lease, InFlightWindow: time.Nanosecond,
		Log: slog.New(slog.DiscardHandler),
	})
	handler := webdav.New(webdav.Config{Files: w.fileService, Log: slog.New(slog.DiscardHandler), IdleTimeout: w.idle, Authenticate: pdp.Authenticate})
	w.server = httptest.NewUnstartedServer(http.HandlerFunc(func(out http.ResponseWriter, r *http.Request) {
		defer w.serving.Done()
		handler.ServeHTTP(out, r)
	}))
	w.server.Config.ReadTimeout, w.server.Config.WriteTimeout = w.timeout, w.timeout
	w.server.EnableHTTP2 = w.http2
	if w.http2 {
		w.server.StartTLS()
	} else {
		w.server.Start()
	}
	w.server.Client().Transport.(*http.Transport).ExpectContinueTimeout = time.Minute
}

func (w *world) stop() {
	w.server.CloseClientConnections()
	w.server.Close()
	check(w.Close())
}

func attributes(text string) (a ucon.Attributes) {
	check(json.Unmarshal([]byte(text), &a))
	return a
}

func (w *world) addStaff(tenant, subject, attrs string) {
	if _, _, err := w.PutEntity(operator, ucon.Definition{ID: subject, Tenants: []string{tenant}, Attributes: attributes(attrs), Roles: map[string][]string{tenant: {"staff"}}}); err != nil {
		panic(err)
	}
	w.tokens[subject] = must(w.IssueToken(operator, ucon.Token{Kind: ucon.AsSubject, Subject: subject})).Secret
}

func (w *world) upload(tenant, document string) {
	_, _, err := w.PutPolicy(operator, tenant, []byte(document))
	check(err)
}

// example puts a file under one of the example policies.
func (w *world) example(model, name string) {
	w.upload("acme", string(must(policies.FS.ReadFile(must(fs.Glob(policies.FS, "usage/"+model+"-*"))[0]))))
	w.label(name, `{"model":"`+model+`"}`)
}

func (w *world) label(name, attrs string) {
	must(w.PatchEntity(admin, ucon.Object, "/files/acme/"+name, attributes(attrs)))
}

func (w *world) patchAnn(attrs string) {
	must(w.PatchEntity(admin, ucon.Subject, "ann", attributes(attrs)))
}

// writeDirectly writes a file of acme's as another program would.
func (w *world) writeDirectly(name, content string) {
	ctx, folder := w.t.Context(), ""
	for element := range strings.SplitSeq(path.Dir("acme/"+name), "/") {
		folder = path.Join(folder, element)
		if !errors.Is(w.store.Mkdir(ctx, folder), fs.ErrExist) {
			must(w.store.Stat(ctx, folder))
		}
	}
	staged := must(w.store.Stage(ctx))
	must(io.WriteString(staged, content))
	check(errors.Join(staged.Close(), staged.Publish(ctx, "acme/"+name, true)))
}

// request takes a line such as "GET a.txt", whose path is acme's unless it starts with a slash.
func (w *world) request(who, line string, body io.Reader, headers ...string) *http.Request {
	method, target, _ := strings.Cut(line, " ")
	if !strings.HasPrefix(target, "/") {
		target = "/files/acme/" + target
	}
	r := must(http.NewRequestWithContext(w.t.Context(), method, w.server.URL+target, body))
	if who != "" {
		r.Header.Set("Authorization", "Bearer "+w.tokens[who])
	}
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		r.Header.Set(name, value)
	}
	w.serving.Add(1)
	return r
}

func to(name string) string { return "Destination: /files/acme/" + name }

type reply struct {
	status int
	header http.Header
	body   string
	err    error
}

func (w *world) send(r *http.Request) reply {
	response, err := w.server.Client().Do(r)
	if err != nil {
		return reply{err: err}
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	return reply{response.StatusCode, response.Header, string(body), err}
}

// do also waits for the handler, which ends the session after the last byte.
func (w *world) do(who, line, body string, headers ...string) reply {
	defer w.serving.Wait()
	return w.send(w.request(who, line, strings.NewReader(body), headers...))
}

func (w *world) want(status int, who, line, body string, headers ...string) reply {
	w.t.Helper()
	got := w.do(who, line, body, headers...)
	if got.status != status || got.err != nil {
		w.t.Fatalf("%s: %s %q: got %d %.200s (%v), want %d", who, line, headers, got.status, got.body, got.err, status)
	}
	return got
}

func (w *world) equal(got, want any) {
	w.t.Helper()
	if got != want {
		w.t.Errorf("got %.300s, want %.300s", fmt.Sprint(got), fmt.Sprint(want))
	}
}

func (w *world) wantContent(who, name, want string) {
	w.t.Helper()
	w.equal(w.want(200, who, "GET "+name, "").body, want)
}

// listing returns the names that a subject sees in a folder.
func (w *world) listing(who, folder string) string {
	w.t.Helper()
	var listing struct{ Entries []struct{ Name string } }
	check(json.Unmarshal([]byte(w.want(200, who, "GET "+folder, "").body), &listing))
	var names []string
	for _, e := range listing.Entries {
		names = append(names, e.Name)
	}
	return strings.Join(names, " ")
}

// attributesOf returns some attributes of a subject or of a file's object, as JSON.
func (w *world) attributesOf(kind ucon.Kind, id, names string) string {
	if kind == ucon.Object {
		id = "/files/acme/" + id
	}
	e, err := w.Entity(operator, kind, id)
	if err != nil {
		return "none"
	}
	var values []string
	for name := range strings.FieldsSeq(names) {
		values = append(values, string(must(json.Marshal(e.Attributes[name]))))
	}
	return strings.Join(values, " ")
}

func (w *world) objects() string {
	var ids []string
	for _, e := range must(w.Entities(admin, ucon.Object, "", ucon.Paging{})).Items {
		ids = append(ids, strings.TrimPrefix(e.ID, "/files/acme/"))
	}
	return strings.Join(ids, " ")
}

// lastSession returns the session that started last, once all have ended.
func (w *world) lastSession() ucon.Session {
	w.t.Helper()
	w.serving.Wait()
	w.equal(w.Stats().Sessions, 0)
	var last ucon.Session
	for _, s := range must(w.Sessions(operator, ucon.SessionQuery{Ended: true}, ucon.Paging{})).Items {
		if s.Started.After(last.Started) {
			last = s
		}
	}
	return last
}
