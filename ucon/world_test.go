package ucon_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store/bolt"
	"github.com/trucon/trucon/xacml"
)

var (
	operator = ucon.Caller{Kind: ucon.AsOperator}
	pep      = ucon.Caller{Kind: ucon.AsPEP}
	epoch    = time.Date(2030, 1, 7, 9, 0, 0, 0, time.UTC)
)

func admin(tenant string) ucon.Caller { return ucon.Caller{Kind: ucon.AsAdmin, Tenant: tenant} }

// A world is a Service with a clock of its own. Its helpers fail the test on an error.
type world struct {
	*ucon.Service
	t       *testing.T
	config  ucon.Config
	store   *recordingStore
	elapsed atomic.Int64
}

// open starts at the epoch. Without a Store in the config, it uses an empty recordingStore.
func open(t *testing.T, config ucon.Config) *world {
	t.Helper()
	w := &world{t: t}
	if config.Store == nil {
		config.Store = replay()
	}
	if config.Engine == nil {
		config.Engine = must(xacml.New(xacml.Config{Now: w.now}))
	}
	config.Now = w.now
	w.config = config
	w.store, _ = config.Store.(*recordingStore)
	w.Service = must(ucon.Open(config))
	t.Cleanup(func() { _ = w.Close() })
	return w
}

// newWorld has the tenants a and b. In a are ann, with 10 credits, the object doc,
// and a policy of the given rules. In b are bob and the object memo.
func newWorld(t *testing.T, rules ...string) *world {
	t.Helper()
	return open(t, ucon.Config{}).populate(rules...)
}

func (w *world) populate(rules ...string) *world {
	w.t.Helper()
	must(w.PutTenant(operator, ucon.Tenant{ID: "a"}))
	must(w.PutTenant(operator, ucon.Tenant{ID: "b"}))
	w.put(ucon.Subject, "ann", `{"credits":10}`, "a")
	w.put(ucon.Object, "doc", `{}`, "a")
	w.put(ucon.Subject, "bob", `{}`, "b")
	w.put(ucon.Object, "memo", `{}`, "b")
	if len(rules) > 0 {
		w.upload("a", policy("p", rules...))
	}
	return w
}

// share adds the subject sam, with 10 credits, and the object wiki, both in a and b.
func (w *world) share() *world {
	w.t.Helper()
	w.put(ucon.Subject, "sam", `{"credits":10}`, "a", "b")
	w.put(ucon.Object, "wiki", `{}`, "a", "b")
	return w
}

func (w *world) now() time.Time { return epoch.Add(time.Duration(w.elapsed.Load())) }

func (w *world) wait(d time.Duration) { w.elapsed.Add(int64(d)) }

func (w *world) tick(after time.Duration) {
	w.t.Helper()
	w.wait(after)
	w.ok(w.Tick())
}

func (w *world) restart() {
	w.t.Helper()
	w.ok(w.Close())
	w.Service = must(ucon.Open(w.config))
}

func (w *world) ok(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

func attributes(text string) (a ucon.Attributes) {
	return must(a, json.Unmarshal([]byte(text), &a))
}

func (w *world) put(kind ucon.Kind, id, attrs string, tenants ...string) {
	w.t.Helper()
	_, _, err := w.PutEntity(operator, ucon.Definition{Kind: kind, ID: id, Tenants: tenants, Attributes: attributes(attrs)})
	w.ok(err)
}

func (w *world) patch(c ucon.Caller, subject, attrs string) {
	w.t.Helper()
	w.ok(errorOf(w.PatchEntity(c, ucon.Subject, subject, attributes(attrs))))
}

func (w *world) upload(tenant, document string) {
	w.t.Helper()
	_, _, err := w.PutPolicy(operator, tenant, []byte(document))
	w.ok(err)
}

// role defines a role, and gives it to some subjects.
func (w *world) role(tenant string, role ucon.Role, holders ...string) {
	w.t.Helper()
	_, err := w.PutRole(operator, tenant, role)
	w.ok(err)
	for _, subject := range holders {
		w.ok(w.Grant(operator, tenant, role.ID, subject))
	}
}

func reading(subject, object string) ucon.SessionRequest {
	return ucon.SessionRequest{Subject: subject, Object: object, Action: "read"}
}

func (w *world) start(subject, object string) string {
	w.t.Helper()
	s, err := w.StartSession(pep, reading(subject, object))
	w.ok(err)
	return s.ID
}

func (w *world) end(id string, bytes int64) {
	w.t.Helper()
	_, err := w.EndSession(pep, id, bytes)
	w.ok(err)
}

func (w *world) wantRefusal(c ucon.Caller, subject, object, reason string) ucon.Refusal {
	w.t.Helper()
	_, err := w.StartSession(c, reading(subject, object))
	refusal, _ := errors.AsType[*ucon.Refusal](err)
	if refusal == nil || refusal.Reason != reason {
		w.t.Fatalf("%s on %s: got %v, want a refusal for %s", subject, object, err, reason)
	}
	return *refusal
}

func (w *world) wantLive(id string) {
	w.t.Helper()
	if s := must(w.Session(operator, id)); s.State != ucon.Accessing {
		w.t.Fatalf("the session is %s (%s: %s), want it live", s.State, s.Reason, s.Detail)
	}
}

func (w *world) wantEnded(id, reason string) {
	w.t.Helper()
	if s := must(w.Session(operator, id)); s.State != ucon.Ended || s.Reason != reason {
		w.t.Fatalf("the session is %s (%s: %s), want it ended for %s", s.State, s.Reason, s.Detail, reason)
	}
}

// wantAttributes compares a subject's attributes, as a caller sees them, with JSON.
func (w *world) wantAttributes(c ucon.Caller, subject, want string) {
	w.t.Helper()
	wantJSON(w.t, must(w.Entity(c, ucon.Subject, subject)).Attributes, want)
}

func (w *world) wantCredits(n int) {
	w.t.Helper()
	w.wantAttributes(operator, "ann", fmt.Sprintf(`{"credits":%d}`, n))
}

func request(subject, object string) *xacml.Request {
	return new(xacml.Request).Add(sub, xacml.SubjectID, xacml.String(subject)).Add(res, xacml.ResourceID, xacml.String(object)).
		Add(xacml.Action, xacml.ActionID, xacml.String("read"))
}

func (w *world) wantDecision(c ucon.Caller, r *xacml.Request, want xacml.Decision) xacml.Result {
	w.t.Helper()
	response, err := w.Decide(w.t.Context(), c, r)
	w.ok(err)
	if len(response.Results) != 1 || response.Results[0].Decision != want {
		w.t.Fatalf("got %+v, want %v", response.Results, want)
	}
	return response.Results[0]
}

// audit returns the given members of each record, such as "kind reason".
func (w *world) audit(c ucon.Caller, q ucon.AuditQuery, members string) (lines []string) {
	w.t.Helper()
	page, err := w.Audit(c, q, ucon.Paging{Limit: 1000})
	w.ok(err)
	for _, item := range page.Items {
		var record map[string]json.RawMessage
		w.ok(json.Unmarshal(item, &record))
		var words []string
		for name := range strings.FieldsSeq(members) {
			if value, found := record[name]; found {
				words = append(words, strings.Trim(string(value), `"`))
			}
		}
		lines = append(lines, strings.Join(words, " "))
	}
	return lines
}

func putPolicy(w *world, c ucon.Caller, tenant, document string) error {
	return thirdOf(w.PutPolicy(c, tenant, []byte(document)))
}

// temporaryFor returns a temporary attribute with the value "on".
func temporaryFor(d time.Duration) ucon.Temporary {
	return ucon.Temporary{Values: ucon.Values{xacml.String("on")}, Expires: epoch.Add(d)}
}

// contents returns all that is in w's store, apart from the audit log.
func (w *world) contents() string {
	stored := replay(w.store.history()...).tables
	maps.DeleteFunc(stored, func(table string, _ map[string][]byte) bool { return strings.HasPrefix(table, "audit") })
	return string(must(json.Marshal(stored)))
}

// onDisk returns an empty store of the kind that the server uses.
func onDisk(t *testing.T) ucon.Store {
	store := must(bolt.Open(filepath.Join(t.TempDir(), "store.db"), bolt.Options{Scratch: true}))
	t.Cleanup(func() { _ = store.Close() })
	return store
}
