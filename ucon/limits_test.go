package ucon_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/xacml"
)

func (w *world) limit(tenant string, limits ucon.Limits) {
	w.t.Helper()
	w.ok(errorOf(w.PutLimits(w.t.Context(), operator, tenant, limits)))
}

func (w *world) used(tenant string, name ucon.Limit) int64 {
	return must(w.Usage(w.t.Context(), operator, tenant))[name]
}

func (w *world) wantUsed(tenant string, name ucon.Limit, want int64) {
	w.t.Helper()
	if got := w.used(tenant, name); got != want {
		w.t.Errorf("%s uses %d of %s, want %d", tenant, got, name, want)
	}
}

func wantLimit(t *testing.T, err, kind error, name ucon.Limit) {
	t.Helper()
	e, _ := errors.AsType[*ucon.Error](err)
	if !errors.Is(err, kind) || e.Limit != name || !strings.Contains(e.Message, string(name)) || (e.RetryAfter > 0) != errors.Is(err, ucon.ErrOverLimit) {
		t.Errorf("got %#v, want %v for %s", err, kind, name)
	}
}

// wantAdmitted makes n calls at once, of which so many must succeed, and the rest meet a limit.
func wantAdmitted(t *testing.T, want, n int, kind error, name ucon.Limit, call func(i int) error) {
	t.Helper()
	var admitted atomic.Int64
	together(n, func(i int) {
		if err := call(i); err == nil {
			admitted.Add(1)
		} else {
			wantLimit(t, err, kind, name)
		}
	})
	if admitted.Load() != int64(want) {
		t.Errorf("%d of %d calls have passed the limit of %s, want %d", admitted.Load(), n, name, want)
	}
}

func TestOnlyTheOperatorSetsLimits(t *testing.T) {
	w := open(t, ucon.Config{Limits: ucon.Limits{model.LimitSessions: 7, model.LimitTokens: 8}}).populate()
	inForce := func() []int64 {
		all := must(w.Limits(t.Context(), admin("a"), "a"))
		return []int64{all[model.LimitSessions], all[model.LimitTokens], all[model.LimitEntities]}
	}
	wantJSON(t, inForce(), `[7,8,-1]`)
	w.limit("a", ucon.Limits{model.LimitSessions: model.NoLimit, model.LimitEntities: 0})
	wantError(t, errorOf(w.PutLimits(t.Context(), admin("a"), "a", nil)), ucon.ErrForbidden, "")
	wantError(t, errorOf(w.Limits(t.Context(), admin("b"), "a")), ucon.ErrForbidden, "")
	wantError(t, errorOf(w.PutLimits(t.Context(), operator, "a", ucon.Limits{"session": 1})), ucon.ErrInvalid, `no limit "session"`)
	wantError(t, errorOf(w.PutLimits(t.Context(), operator, "a", ucon.Limits{model.LimitTokens: -2})), ucon.ErrInvalid, "tokens: ")
	must(w.PutTenant(admin("a"), ucon.Tenant{ID: "a", MaxRolesPerSubject: new(3)}))
	w.restart()
	wantJSON(t, inForce(), `[-1,8,0]`)
	w.limit("a", nil)
	wantJSON(t, inForce(), `[7,8,-1]`)
}

func TestLimitsAreExactUnderConcurrency(t *testing.T) {
	w := newWorld(t, permit(always, charge("before add", -1)))
	w.upload("b", policy("p", permit(always)))
	w.limit("a", ucon.Limits{model.LimitSessions: 5, model.LimitEntities: 12, model.LimitTokens: 3})
	wantAdmitted(t, 5, 40, ucon.ErrOverLimit, model.LimitSessions, func(int) error { return errorOf(w.StartSession(pep, reading("ann", "doc"))) })
	w.wantCredits(5)
	wantAdmitted(t, 10, 40, ucon.ErrNoRoom, model.LimitEntities, func(i int) error { return w.define(admin("a"), fmt.Sprint("o", i), `{}`) })
	wantAdmitted(t, 3, 40, ucon.ErrNoRoom, model.LimitTokens, func(int) error { return errorOf(w.IssueToken(admin("a"), ucon.Token{Kind: ucon.AsPEP})) })

	w.end(w.start("bob", "memo"), 0)
	w.wantRefusal(pep, "bob", "doc", ucon.ReasonTenantMismatch)
	wantJSON(t, w.Outcomes(),
		`{"Refusals":{"entities":30,"sessions":35,"tokens":37},"RefusedStarts":{"over-limit":35,"tenant-mismatch":1},"Ends":{"ended":1}}`)
	w.tick(5 * time.Minute)
	w.start("ann", "doc")
}

func TestARefusalTellsNothingOfAnotherTenant(t *testing.T) {
	w := newWorld(t).share()
	w.upload("", policy("p", permit(always)))
	w.limit("b", ucon.Limits{model.LimitSessions: 0})
	err := errorOf(w.StartSession(admin("a"), reading("sam", "wiki")))
	wantLimit(t, err, ucon.ErrOverLimit, model.LimitSessions)
	if strings.Contains(fmt.Sprint(err), `"b"`) {
		t.Errorf("a learns %q", err)
	}
	before := w.used("b", model.LimitEntityBytes)
	w.patch(admin("a"), "sam", `{"note":"only for a"}`)
	w.wantUsed("b", model.LimitEntityBytes, before)
}

func TestNoLimitRefusesWhatTakesAccessAwayOrGivesRoomBack(t *testing.T) {
	w := newWorld(t, permit(always, update("after set", assign(sub, "log", str(strings.Repeat("x", 5000)))), duty("ack", "PT1H")))
	w.role("a", ucon.Role{ID: "staff"}, "ann")
	w.ok(w.ReportDuty(ann, "", "ann", "ack"))
	token := must(w.IssueToken(admin("a"), ucon.Token{Kind: ucon.AsPEP}))
	first, second := w.start("ann", "doc"), w.start("ann", "doc")
	none := ucon.DefaultLimits()
	for name := range none {
		none[name] = 0
	}
	none[model.LimitWork] = model.NoLimit // which the scheduler's tests cover
	w.limit("a", none)

	a := admin("a")
	w.ok(errorOf(w.RenewSession(a, first, 1)))
	w.ok(w.ReportDuty(ann, "", "ann", "ack"))
	w.patch(a, "ann", `{"banned":true}`)
	w.ok(thirdOf(w.PutEntity(a, ucon.Definition{ID: "ann"})))
	w.end(first, 2)
	if log := must(w.Entity(a, ucon.Subject, "ann")).Attributes["log"]; len(log) != 1 {
		t.Error("the after-use update was not made")
	}
	w.ok(w.Withdraw(a, "a", "staff", "ann"))
	w.ok(w.RevokeToken(a, token.ID))
	w.ok(w.CheckFileTenant(ann, "/files/a/f", ucon.ActionDelete))
	file := onFile(ucon.ActionDelete, "f")
	change := must(w.BeginFileChange(ann, ucon.FileChange{Steps: []ucon.FileStep{{Kind: ucon.DeleteFile, File: file.File}}}, []ucon.FileAccess{file}))
	w.ok(w.FinishFileChange(pep, change.ID, []bool{true}))
	w.ok(w.DeleteEntity(a, ucon.Object, "doc"))
	w.wantEnded(second, ucon.ReasonUnknownObject)
	w.ok(w.DeletePolicy(a, "a", "p"))
	w.ok(w.DeleteOldRevisions(t.Context(), a, "a"))
	w.ok(w.DeleteEntity(a, ucon.Subject, "ann"))
	w.ok(w.Sweep(t.Context()))
	wantJSON(t, storedUsage(w, "a"), `{"endedSessions":0,"entities":0,"entityBytes":0,"fileBytes":0,"fileChanges":0,"policyBytes":65,"sessions":0,"tokens":0}`)
}

func TestEntityBytesHaveAMarginForSmallChanges(t *testing.T) {
	w := newWorld(t, permit(always, charge("after add", 1)))
	w.limit("a", ucon.Limits{model.LimitEntityBytes: w.used("a", model.LimitEntityBytes)})
	grow := func(name string, bytes int) error {
		return errorOf(w.PatchEntity(admin("a"), ucon.Subject, "ann", ucon.Attributes{name: {xacml.String(strings.Repeat("x", bytes))}}))
	}
	for _, err := range []error{grow("large", 1500), w.define(operator, "new", `{}`, "a"), w.ReportDuty(ann, "", "ann", "new")} {
		wantLimit(t, err, ucon.ErrNoRoom, model.LimitEntityBytes)
	}
	w.ok(errors.Join(grow("1", 1000), grow("2", 1000)))
	wantLimit(t, grow("3", 1000), ucon.ErrNoRoom, model.LimitEntityBytes)
	w.start("ann", "doc")
	w.limit("a", ucon.Limits{model.LimitEntityBytes: 0})
	wantLimit(t, errorOf(w.StartSession(pep, reading("ann", "doc"))), ucon.ErrNoRoom, model.LimitEntityBytes)
}

func TestDeletingOldRevisionsMakesRoomForPolicies(t *testing.T) {
	w, a := newWorld(t), admin("a")
	f := follow(w)
	padding := "<!--" + strings.Repeat(" ", 10_000) + "-->"
	first, second, third := policy("p", padding, permit(always)), policy("p", padding, deny(always)), policy("p", padding)
	w.upload("a", policy("gone"))
	w.ok(w.DeletePolicy(a, "a", "gone"))
	w.limit("a", ucon.Limits{model.LimitPolicyBytes: 25_000})
	for _, document := range []string{first, second, first} {
		w.upload("a", document)
	}
	wantLimit(t, putPolicy(w, a, "a", third), ucon.ErrNoRoom, model.LimitPolicyBytes)

	w.ok(w.DeleteOldRevisions(t.Context(), a, "a"))
	f.catchUp()
	w.restart()
	for _, node := range []*world{w, f.world} {
		node.wantUsed("a", model.LimitPolicyBytes, int64(len(first)+256+len("p1")+64+len("p")+64+len("gone")))
		node.wantDecision(pep, request("ann", "doc"), xacml.Permit)
	}
	if left := must(w.Revisions(a, "a", "p", ucon.Paging{})).Items; len(left) != 1 || left[0].Revision != 3 {
		t.Errorf("these revisions are left: %v", left)
	}
	for _, table := range []string{"policyRevisions", "policyDocuments"} {
		if n := len(w.store.tables[table]); n != 1 {
			t.Errorf("%s has %d records", table, n)
		}
	}
	w.upload("a", third)
}

func TestARevisionsNumberIsNeverUsedAgain(t *testing.T) {
	w := newWorld(t, permit(always))
	w.ok(w.DeletePolicy(operator, "a", "p"))
	w.ok(w.DeleteOldRevisions(t.Context(), operator, "a"))
	w.restart()
	w.upload("a", policy("p", deny(always)))
	if left := must(w.Revisions(operator, "a", "p", ucon.Paging{})).Items; len(left) != 1 || left[0].Revision != 2 {
		t.Errorf("the revisions are %v, want only the second", left)
	}
}

func TestAFollowerForgetsTheUsageOfATenantThatIsMadeAgain(t *testing.T) {
	w := newWorld(t)
	must(w.PutTenant(operator, ucon.Tenant{ID: "c"}))
	w.upload("c", policy("p"))
	f := follow(w)
	w.ok(w.DeleteTenant(operator, "c"))
	must(w.PutTenant(operator, ucon.Tenant{ID: "c"}))
	f.catchUp()
	f.wantUsed("c", model.LimitPolicyBytes, 0)
}

func TestATenantAtItsLimitOfPolicyBytesCanReplaceAPolicy(t *testing.T) {
	w, a := newWorld(t, permit(always)), admin("a")
	w.upload("a", policy("large", "<!--"+strings.Repeat(" ", 20_000)+"-->"))
	id := w.start("ann", "doc")
	w.limit("a", ucon.Limits{model.LimitPolicyBytes: w.used("a", model.LimitPolicyBytes)})
	wantLimit(t, putPolicy(w, a, "a", policy("new")), ucon.ErrNoRoom, model.LimitPolicyBytes)
	w.ok(putPolicy(w, a, "a", policy("p", deny(always))))
	w.wantEnded(id, ucon.ReasonDenied)

	// Once the margin is used up, deleting the old revisions opens it again.
	var err error
	for i := 0; i < 20 && err == nil; i++ {
		err = putPolicy(w, a, "a", policy("p", deny(always)))
	}
	wantLimit(t, err, ucon.ErrNoRoom, model.LimitPolicyBytes)
	w.ok(w.DeleteOldRevisions(t.Context(), a, "a"))
	w.ok(putPolicy(w, a, "a", policy("p", permit(always))))
}

func writing(name string, size int64) ucon.FileAccess {
	return ucon.FileAccess{File: ucon.File{ID: "/files/a/" + name, Type: "text/plain", New: true}, Action: ucon.ActionWrite, Incoming: size}
}

func (w *world) changeFile(step ucon.FileStep) {
	w.t.Helper()
	w.ok(w.FinishFileChange(pep, must(w.BeginFileChange(ann, ucon.FileChange{Steps: []ucon.FileStep{step}}, nil)).ID, []bool{true}))
}

func TestUploadsReserveTheirRoom(t *testing.T) {
	w := newWorld(t, permit(always))
	w.limit("a", ucon.Limits{model.LimitFileBytes: 1000})
	start := func(a ucon.FileAccess) error { return errorOf(w.StartFileSession(ann, "", a, 0)) }
	wantAdmitted(t, 3, 20, ucon.ErrNoRoom, model.LimitFileBytes, func(i int) error { return start(writing(fmt.Sprint(i), 300)) })
	w.restart()
	w.wantUsed("a", model.LimitFileBytes, 900)

	unknown := must(w.StartFileSession(ann, "", writing("unknown", -1), 0))
	w.ok(errorOf(w.MeterSession(ann, unknown, 100)))
	wantLimit(t, errorOf(w.MeterSession(ann, unknown, 101)), ucon.ErrNoRoom, model.LimitFileBytes)
	wantLimit(t, w.ConfirmFileSession(ann, unknown, writing("unknown", 101)), ucon.ErrNoRoom, model.LimitFileBytes)
	w.tick(5 * time.Minute)
	w.wantUsed("a", model.LimitFileBytes, 0)

	// The bytes do not count twice between the change and the end of the session.
	a := writing("f", 800)
	id := must(w.StartFileSession(ann, "", a, 0))
	a.Size = 800
	w.changeFile(ucon.FileStep{Kind: ucon.PutFile, File: a.File})
	w.wantUsed("a", model.LimitFileBytes, 800)
	w.end(id, 800)

	// Only one of several overwrites gets the room of the file.
	a.New = false
	wantAdmitted(t, 1, 10, ucon.ErrNoRoom, model.LimitFileBytes, func(int) error { return start(a) })
}

func TestARenewalGetsNoUploadPastTheLimit(t *testing.T) {
	w := newWorld(t, permit(always))
	w.limit("a", ucon.Limits{model.LimitFileBytes: 1000})
	id := must(w.StartFileSession(ann, "", writing("f", -1), 0))
	w.ok(errorOf(w.RenewSession(ann, id, 5000))) // which no limit refuses
	wantLimit(t, w.ConfirmFileSession(ann, id, writing("f", 5000)), ucon.ErrNoRoom, model.LimitFileBytes)
}

func TestUnfinishedFileChangesAreBounded(t *testing.T) {
	w := newWorld(t, permit(always))
	w.limit("a", ucon.Limits{model.LimitFileChanges: 2})
	wantAdmitted(t, 2, 10, ucon.ErrOverLimit, model.LimitFileChanges, func(i int) error {
		return errorOf(w.BeginFileChange(ann, ucon.FileChange{Steps: []ucon.FileStep{{Kind: ucon.PutFile, File: writing(fmt.Sprint(i), 0).File}}}, nil))
	})
	w.ok(w.FinishFileChange(pep, must(w.FileChanges(pep))[0].ID, nil))
	w.wantUsed("a", model.LimitFileChanges, 1)
}

func TestTheOldestEndedSessionsGoPastTheLimit(t *testing.T) {
	w := newWorld(t)
	w.upload("", policy("p", permit(always)))
	w.limit("a", ucon.Limits{model.LimitEndedSessions: 2})
	ids := []string{w.start("bob", "memo")}
	for range 5 {
		w.wait(time.Second)
		ids = append(ids, w.start("ann", "doc"))
	}
	for _, id := range ids {
		w.end(id, 1)
		w.end(id, 2) // which writes its record again
	}
	w.wantUsed("a", model.LimitEndedSessions, 5)
	together(3, func(int) { w.ok(w.Sweep(t.Context())) })
	var left []string
	for _, s := range must(w.Sessions(operator, ucon.SessionQuery{Ended: true}, ucon.Paging{})).Items {
		left = append(left, s.ID)
	}
	wantLines(t, left, ids[0], ids[4], ids[5])
	w.wantUsed("a", model.LimitEndedSessions, 2)
}

func TestRequestsAreHeldToARate(t *testing.T) {
	w := newWorld(t)
	w.upload("", policy("p", permit(always)))
	w.limit("a", ucon.Limits{model.LimitRequests: 10})
	decide := func(c ucon.Caller, r *xacml.Request) error { return errorOf(w.Decide(t.Context(), c, r)) }
	inquiry := ucon.Inquiry{Subject: ucon.Party{ID: "ann"}, Object: ucon.Party{ID: "doc"}, Action: ucon.Party{ID: "read"}}
	search := ucon.Inquiry{Subject: inquiry.Subject, Action: inquiry.Action}
	never := func(ucon.Verdict) bool { return false }
	for name, c := range map[string]struct {
		admitted int
		call     func(i int) error
	}{
		"a confined caller":    {10, func(int) error { return decide(admin("a"), request("ann", "doc")) }},
		"one that is not":      {10, func(int) error { return decide(pep, request("ann", "doc")) }},
		"another's object":     {10, func(int) error { return decide(pep, request("ann", "memo")) }},
		"an outsider":          {30, func(int) error { return decide(pep, request("bob", "doc")) }},
		"another tenant":       {30, func(int) error { return decide(pep, request("bob", "memo")) }},
		"an inquiry":           {10, func(int) error { return errorOf(w.Judge(t.Context(), pep, []ucon.Inquiry{inquiry}, never)) }},
		"a search":             {10, func(int) error { return errorOf(w.Search(t.Context(), pep, search, ucon.Paging{})) }},
		"a start":              {10, func(int) error { return errorOf(w.StartSession(pep, reading("ann", "doc"))) }},
		"a file":               {10, func(int) error { return w.CheckFileTenant(ann, "/files/a/f", ucon.ActionRead) }},
		"a subject's own call": {10, func(int) error { return w.CountRequest(t.Context(), ann) }},
		"a new entity":         {10, func(i int) error { return w.define(admin("a"), fmt.Sprint("o", i), `{}`) }},
	} {
		t.Run(name, func(t *testing.T) {
			w.wait(time.Minute) // which fills the bucket, and no more
			wantAdmitted(t, c.admitted, 30, ucon.ErrOverLimit, model.LimitRequests, c.call)
		})
	}

	w.wait(time.Minute)
	several := request("ann", "doc")
	for i := range 6 {
		several.AddCategory(xacml.Category{ID: xacml.Action, Attributes: []xacml.Attribute{{ID: xacml.ActionID, Values: []xacml.Value{xacml.Integer(int64(i))}}}})
	}
	w.ok(decide(pep, several))
	one := func(int) error { return decide(pep, request("ann", "doc")) }
	wantAdmitted(t, 3, 30, ucon.ErrOverLimit, model.LimitRequests, one)
	w.wait(1500 * time.Millisecond)
	w.wantUsed("a", model.LimitRequests, 10)
	w.ok(one(0))

	// A clock that is set back does not keep the tenant waiting until it has caught up.
	w.wait(-time.Hour)
	refusal, _ := errors.AsType[*ucon.Error](one(0))
	if refusal == nil || refusal.RetryAfter != 100*time.Millisecond {
		t.Fatalf("got %#v", refusal)
	}
	w.wait(refusal.RetryAfter)
	wantAdmitted(t, 1, 30, ucon.ErrOverLimit, model.LimitRequests, one)
}

func TestStreamsLeaveRoomForOthers(t *testing.T) {
	w := open(t, ucon.Config{MaxStreams: 80}).populate().share()
	w.upload("", policy("p", permit(always)))
	w.limit("a", ucon.Limits{model.LimitStreams: 16})
	w.limit("b", ucon.Limits{model.LimitStreamsPerSubject: 3})
	var releases []func()
	openAll := func(subject, object string, last ucon.Limit) (opened int) {
		t.Helper()
		for id := w.start(subject, object); opened <= 100; opened++ {
			release, err := w.OpenStream(t.Context(), pep, id)
			if err != nil {
				wantLimit(t, err, ucon.ErrOverLimit, last)
				break
			}
			releases = append(releases, release)
		}
		return opened
	}
	perSubject := model.LimitStreamsPerSubject
	wantJSON(t, []int{openAll("ann", "doc", perSubject), openAll("sam", "doc", perSubject), openAll("bob", "memo", perSubject)}, `[8,4,3]`)
	w.wantUsed("a", perSubject, 8)

	// However many subjects a tenant has, it gets three quarters of the 68 that a has left.
	w.limit("b", nil)
	for i := 0; w.used("b", model.LimitStreams) < 51 && i < 20; i++ {
		w.put(ucon.Subject, fmt.Sprint("s", i), `{}`, "b")
		for id := w.start(fmt.Sprint("s", i), "memo"); len(releases) < 100; {
			release, err := w.OpenStream(t.Context(), admin("b"), id)
			if err != nil {
				break
			}
			releases = append(releases, release)
		}
	}
	wantJSON(t, openAll("sam", "memo", model.LimitStreams), `0`)
	w.wantUsed("b", model.LimitStreams, 51)

	ended := w.start("bob", "memo")
	w.end(ended, 0)
	w.ok(errorOf(w.OpenStream(t.Context(), pep, ended)))
	for _, release := range releases {
		release()
	}
	w.wantUsed("b", model.LimitStreams, 0)
}

// storedUsage leaves out what a process measures for itself. It is nil for a tenant that is not there.
func storedUsage(w *world, tenant string) ucon.Usage {
	usage, _ := w.Usage(w.t.Context(), operator, tenant)
	maps.DeleteFunc(usage, func(name ucon.Limit, _ int64) bool {
		return strings.HasPrefix(string(name), "streams") || strings.HasSuffix(string(name), "PerSecond")
	})
	return usage
}

// uncounted returns a copy of a store without its counts, as the first release has written it.
func uncounted(store *recordingStore) *recordingStore {
	contents := replay(store.history()...).tables
	delete(contents, "usage")
	delete(contents["meta"], "counted")
	return replay(contents)
}

// useAtRandom makes the changes to usage that changeAtRandom does not.
func useAtRandom(w *world, random *rand.Rand) {
	pick := func(names ...string) string { return names[random.IntN(len(names))] }
	tenant, file := pick("a", "b", "c"), writing(pick("f", "g", "h"), random.Int64N(100))
	file.Size = file.Incoming
	changes := []func() error{
		func() error { return w.DeleteOldRevisions(w.t.Context(), operator, tenant) },
		func() error { return w.ReportDuty(admin(tenant), "", "sam", pick("x", "y")) },
		func() error {
			value := pick(`null`, `1.50`, `[1,2]`, `{"type":"integer","value":"+0099999999999999999999"}`, `"text"`, `{"type":"dateTime","value":"2030-01-01T01:00:00.10+01:00"}`)
			return errorOf(w.PatchEntity(ucon.Caller{Kind: ucon.AsAdmin, Tenant: tenant}, ucon.Subject, pick("ann", "sam"), attributes(`{"credits":`+value+`}`)))
		},
		func() error {
			return errorOf(w.IssueToken(operator, ucon.Token{Kind: ucon.AsPEP, Tenant: pick(tenant, ""), Expires: w.now().Add(3 * time.Minute)}))
		},
		func() error {
			if tokens := must(w.Tokens(operator, "", ucon.Paging{})).Items; len(tokens) > 0 {
				return w.RevokeToken(operator, tokens[0].ID)
			}
			return nil
		},
		func() error { return errorOf(w.StartFileSession(ann, "", file, 0)) },
		func() error {
			step := ucon.FileStep{Kind: ucon.FileStepKind(pick("put-file", "delete-file", "move-file")), File: file.File}
			if step.Kind == ucon.MoveFile {
				step.From, step.File.ID = file.ID, "/files/a/moved"
			}
			change := must(w.BeginFileChange(ann, ucon.FileChange{Steps: []ucon.FileStep{step}}, nil))
			if random.IntN(5) == 0 {
				return nil
			}
			return w.FinishFileChange(pep, change.ID, []bool{true})
		},
		func() error {
			w.tick(2 * time.Minute)
			return w.Sweep(w.t.Context())
		},
	}
	_ = changes[random.IntN(len(changes))]() // It may well be refused.
}

func TestRunningCountsAgreeWithTheStore(t *testing.T) {
	all := func(w *world) string {
		return fmt.Sprint(storedUsage(w, "a"), storedUsage(w, "b"), storedUsage(w, "c"))
	}
	seen := ucon.Usage{}
	for seed := range uint64(20) {
		w, random := open(t, ucon.Config{Retention: 10 * time.Minute}).populate().share(), rand.New(rand.NewPCG(seed, 1))
		w.upload("", policy("all", permit(always)))
		f := follow(w)
		for range 150 {
			changeAtRandom(w, random)
			useAtRandom(w, random)
		}
		for name, used := range storedUsage(w, "a") {
			seen[name] += used
		}
		w.restart()
		w.ok(w.Sync())
		f.catchUp()
		f.ok(f.replica.Lead())
		recounted := &world{t: t, config: w.config}
		recounted.config.Store = uncounted(w.store)
		recounted.Service = must(ucon.Open(recounted.config))
		wantLines(t, []string{all(w), all(f.world)}, all(recounted), all(recounted))
		w.ok(recounted.Close())
	}
	for name, used := range seen {
		if used == 0 {
			t.Errorf("no run has used any %s", name)
		}
	}
}

func TestAnUpgradeLeavesHeadroom(t *testing.T) {
	// In that store, a has four entities, a token and a session.
	defaults := ucon.Limits{model.LimitEntities: 1, model.LimitSessions: 0, model.LimitPolicyBytes: 10, model.LimitTokens: 50}
	for name, upgrade := range map[string]func(*testing.T) *world{
		"a start": func(t *testing.T) *world { return open(t, ucon.Config{Store: format1(), Limits: defaults}) },
		"a restore": func(t *testing.T) *world {
			w := open(t, ucon.Config{Limits: defaults})
			w.ok(w.restore(replay(format1().tables)))
			return w
		},
		"a leader": func(t *testing.T) *world {
			old := &world{t: t, store: replay(format1().tables)}
			old.config = ucon.Config{Engine: must(xacml.New(xacml.Config{})), Limits: defaults, Now: old.now}
			f := follow(old)
			f.ok(f.replica.Lead())
			return f.world
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := upgrade(t)
			limits := must(w.Limits(t.Context(), operator, "a"))
			wantJSON(t, []int64{limits[model.LimitEntities], limits[model.LimitSessions], limits[model.LimitTokens]}, `[8,2,50]`)
			w.ok(thirdOf(w.RollBack(operator, "a", "p", 1)))
			wantAdmitted(t, 4, 10, ucon.ErrNoRoom, model.LimitEntities, func(i int) error { return w.define(admin("a"), fmt.Sprint("o", i), `{}`) })

			// It is given once, outlasts other limits being set, and is not for a new tenant.
			w.limit("a", ucon.Limits{model.LimitTokens: 5})
			w.restart()
			wantLimit(t, w.define(admin("a"), "more", `{}`), ucon.ErrNoRoom, model.LimitEntities)
			wantJSON(t, must(w.Limits(t.Context(), operator, "a"))[model.LimitEntities], `8`)
			must(w.PutTenant(operator, ucon.Tenant{ID: "new"}))
			wantJSON(t, must(w.Limits(t.Context(), operator, "new"))[model.LimitEntities], `1`)
		})
	}
}

func TestACrashWhileCountingLosesNothing(t *testing.T) {
	w := open(t, ucon.Config{Store: replay(format1().tables), Limits: ucon.Limits{model.LimitEntities: 1}})
	w.ok(w.Sync())
	commits := w.store.history()
	for kept := 1; kept <= len(commits); kept++ {
		again := open(t, ucon.Config{Store: replay(commits[:kept]...), Limits: w.config.Limits})
		wantJSON(t, storedUsage(again, "a"), string(must(json.Marshal(storedUsage(w, "a")))))
		wantJSON(t, must(again.Limits(t.Context(), operator, "a"))[model.LimitEntities], `8`)
	}
}
