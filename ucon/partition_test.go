package ucon_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/trucon/trucon/ucon"
)

// A gate holds up one call, at a point that the test chooses.
type gate struct {
	// passes is how many calls get through before one is held. It holds none while this is negative.
	passes          atomic.Int32
	reached, opened chan struct{}
}

func newGate() *gate {
	g := &gate{reached: make(chan struct{}), opened: make(chan struct{})}
	g.passes.Store(-1)
	return g
}

func (g *gate) pass() {
	if g.passes.Add(-1) == -1 {
		close(g.reached)
		<-g.opened
	}
}

// during starts held, and calls meanwhile once that has got to the gate.
func (g *gate) during(t *testing.T, passes int32, held, meanwhile func()) {
	t.Helper()
	g.passes.Store(passes)
	heldDone := make(chan struct{})
	go func() {
		defer close(heldDone)
		held()
	}()
	<-g.reached
	stuck := time.AfterFunc(time.Minute, func() { close(g.opened) })
	meanwhile()
	if stuck.Stop() {
		close(g.opened)
	} else {
		t.Error("the other calls have waited for the one that was held up")
	}
	<-heldDone
}

// A gatedStore has a gate before each read.
type gatedStore struct {
	ucon.Store
	*gate
}

func (s gatedStore) Get(table, id string) ([]byte, error) {
	s.pass()
	return s.Store.Get(table, id)
}

func (s gatedStore) Scan(table, from string, reverse bool, visit func(string, []byte) bool) error {
	s.pass()
	return s.Store.Scan(table, from, reverse, visit)
}

func TestNoLockIsHeldWhileTheStoreIsRead(t *testing.T) {
	for name, slow := range map[string]func(w *world){
		"an unknown token":   func(w *world) { _, _ = w.Authenticate("trucon_unknown_secret") },
		"an entity to patch": func(w *world) { _, _ = w.PatchEntity(admin("a"), ucon.Subject, "sam", nil) },
		"a role's holder":    func(w *world) { _ = w.Grant(admin("a"), "a", "r", "sam") },
		"a start":            func(w *world) { _, _ = w.StartSession(pep, reading("sam", "wiki")) },
		"an ended session":   func(w *world) { _, _ = w.EndSession(pep, "unknown", 0) },
		"a tenant to delete": func(w *world) { _ = w.DeleteTenant(operator, "a") },
	} {
		t.Run(name, func(t *testing.T) {
			g := newGate()
			w := open(t, ucon.Config{Store: gatedStore{replay(), g}}).populate(permit(hasRole("r"))).share()
			w.role("a", ucon.Role{ID: "r"}, "ann")
			w.restart()
			id := w.start("ann", "doc")
			g.during(t, 0, func() { slow(w) }, func() { w.ok(w.Withdraw(operator, "a", "r", "ann")) })
			w.wantEnded(id, ucon.ReasonNotApplicable)
		})
	}
}

// sam is in both tenants, and a's decision on sam is held up in its second evaluation.
func TestNoLockIsHeldWhileADecisionIsMadeAgain(t *testing.T) {
	g, interfere := newGate(), func() {}
	w, probe := probed(t, func() {
		once := interfere
		interfere = func() {}
		once()
		g.pass()
	})
	w.share().upload("a", policy("p", permit(apply("and", above(sub, "credits", 0), probe))))
	w.upload("b", policy("p", permit(above(sub, "credits", 0), charge("before add", -1))))
	interfere = func() { w.patch(admin("a"), "sam", `{"credits":5}`) }
	g.during(t, 1, func() { must(w.StartSession(pep, reading("sam", "doc"))) }, func() {
		id := w.start("sam", "memo")
		w.patch(admin("b"), "sam", `{"credits":0}`)
		w.wantEnded(id, ucon.ReasonNotApplicable)
		w.patch(admin("a"), "ann", `{"credits":1}`)
	})
}

func TestABusyEntityCannotKeepADecisionFromBeingCurrent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var w *world
		var evaluations atomic.Int32
		var starting atomic.Bool
		w, probe := probed(t, func() {
			if n := evaluations.Add(1); starting.Load() && n < 10 {
				go w.PatchEntity(operator, ucon.Subject, "ann", attributes(fmt.Sprintf(`{"credits":%d}`, 100+n))) //nolint:errcheck // the credits show it
				synctest.Wait()
				starting.Store(n < 2)
			}
		})
		w.upload("a", policy("p", permit(apply("and", above(sub, "credits", 0), probe))))
		starting.Store(true)
		w.start("ann", "doc")
		synctest.Wait()
		// The second change has waited for the start, and has then had the session checked.
		wantLines(t, w.audit(operator, ucon.AuditQuery{Subject: "ann"}, "kind")[1:], "patch-subject", "session-start", "patch-subject", "session-check")
		w.wantCredits(102)
	})
}

func TestAChangeToWhatWasNotReadBringsNoSecondEvaluation(t *testing.T) {
	var w *world
	evaluations := 0
	w, probe := probed(t, func() {
		evaluations++
		w.patch(operator, "ann", fmt.Sprintf(`{"credits":%d}`, 20*evaluations))
	})
	w.upload("a", policy("p", permit(probe, charge("before add", -1))))
	w.start("ann", "doc")
	w.wantCredits(19)
}

func TestASlowTickHoldsUpNoOtherPartition(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := newGate()
		w, probe := probed(t, g.pass)
		inTime := below(env, sessionSeconds, 2)
		w.upload("a", policy("p", permit(apply("and", probe, inTime))))
		w.upload("b", policy("p", permit(inTime)))
		slow, other := w.start("ann", "doc"), w.start("bob", "memo")
		ctx, stop := context.WithCancel(t.Context())
		g.during(t, 0, func() { wantError(t, w.Run(ctx, time.Second), nil, "") }, func() {
			w.wait(2 * time.Second)
			time.Sleep(time.Second + time.Millisecond)
			w.wantEnded(other, ucon.ReasonNotApplicable)
			wantJSON(t, must(w.Session(pep, slow)).State, `"checking"`)
			stop()
		})
	})
}

// inManyTenants adds tenants that each have an object of their own name, and the subject
// support, with 10 credits, in all of them.
func (w *world) inManyTenants(n int) (tenants []string) {
	for i := range n {
		name := fmt.Sprint("tenant-", i)
		must(w.PutTenant(operator, ucon.Tenant{ID: name}))
		w.put(ucon.Object, name, `{}`, name)
		tenants = append(tenants, name)
	}
	w.put(ucon.Subject, "support", `{"credits":10}`, tenants...)
	return tenants
}

func TestTenCreditsAdmitTenAcrossPartitions(t *testing.T) {
	w := open(t, ucon.Config{CacheSize: 1})
	tenants := w.inManyTenants(64)
	w.upload("", policy("p", permit(apply("or", ongoing, above(sub, "credits", 0)), charge("before add", -1))))
	together(128, func(i int) { _, _ = w.StartSession(pep, reading("support", tenants[i%64])) })
	if n := w.Stats().Sessions; n != 10 {
		t.Errorf("%d were admitted", n)
	}
	w.wantAttributes(operator, "support", `{"credits":0}`)
}

func TestAnIDIsCreatedInOnePartitionAlone(t *testing.T) {
	w := open(t, ucon.Config{})
	tenants := w.inManyTenants(16)
	for round := range 50 {
		var created atomic.Int32
		together(len(tenants), func(i int) {
			if thirdOf(w.PutEntity(admin(tenants[i]), ucon.Definition{ID: fmt.Sprint("new-", round)})) == nil {
				created.Add(1)
			}
		})
		if created.Load() != 1 {
			t.Fatalf("it was created %d times", created.Load())
		}
	}
}

func TestATenantIsNotDeletedUnderANewEntity(t *testing.T) {
	g := newGate()
	w := open(t, ucon.Config{Store: gatedStore{replay(), g}})
	must(w.PutTenant(operator, ucon.Tenant{ID: "a"}))
	const afterTheScansOfEntities = 2
	g.during(t, afterTheScansOfEntities,
		func() { wantError(t, w.DeleteTenant(operator, "a"), ucon.ErrConflict, `"ann"`) },
		func() { w.put(ucon.Subject, "ann", `{}`, "a") })
}

// Afterwards each live session must be permitted, and the leader, a follower and a restarted
// Service must agree.
func TestConcurrentChangesAcrossPartitions(t *testing.T) {
	for seed := range uint64(10) {
		leader := open(t, ucon.Config{CacheSize: 2}).populate().share()
		f := follow(leader)
		together(8, func(i int) {
			random := rand.New(rand.NewPCG(seed, uint64(i)))
			for range 60 {
				changeAtRandom(leader, random)
			}
		})
		f.catchUp()
		want, live := decisions(leader), leader.Stats().Sessions
		wantLines(t, decisions(f.world), want...)
		leader.restart() // which checks every session
		wantLines(t, decisions(leader), want...)
		if n := len(must(leader.Sessions(operator, ucon.SessionQuery{}, ucon.Paging{Limit: 1000})).Items); n != live {
			t.Errorf("with the seed %d, %d sessions were live, and %d pass a check", seed, live, n)
		}
	}
}

func TestBusyPoliciesCannotKeepADecisionFromBeingCurrent(t *testing.T) {
	for _, owner := range []string{"a", ""} {
		synctest.Test(t, func(t *testing.T) {
			var w *world
			var evaluations atomic.Int32
			w, probe := probed(t, func() {
				// The third upload waits for the start, and so is not followed by a fourth.
				if n := evaluations.Add(1); n <= 3 {
					go func() { wantError(t, putPolicy(w, operator, owner, policy(fmt.Sprint("other", n))), nil, "") }()
					synctest.Wait()
				}
			})
			w.upload("a", policy("p", permit(probe)))
			w.start("ann", "doc")
			synctest.Wait()
			kinds := w.audit(operator, ucon.AuditQuery{}, "kind")
			wantLines(t, kinds[len(kinds)-5:], "put-policy", "put-policy", "session-start", "put-policy", "session-check")
		})
	}
}

// The end of sam's session in b changes what a's decision has reserved, and so must wait. bob's need not.
func TestAReservationHoldsUpNoOtherSessionOfABatch(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g, interfere := newGate(), func() {}
		w, probe := probed(t, func() {
			once := interfere
			interfere = func() {}
			once()
			g.pass()
		})
		w.share().upload("", policy("charge", permit(always, charge("after add", -1))))
		w.upload("a", policy("p", permit(apply("and", above(sub, "credits", 0), probe))))
		sams, bobs := w.start("sam", "memo"), w.start("bob", "memo")
		interfere = func() { w.patch(admin("a"), "sam", `{"credits":5}`) }
		g.during(t, 1, func() { must(w.StartSession(pep, reading("sam", "doc"))) }, func() {
			w.wait(time.Hour)
			go func() { wantError(t, w.Tick(), nil, "") }()
			synctest.Wait()
			w.wantEnded(bobs, ucon.ReasonLeaseExpired)
		})
		synctest.Wait()
		w.wantEnded(sams, ucon.ReasonLeaseExpired)
	})
}

func TestAStartReadsTheClockAfterItHasWaitedForTheStore(t *testing.T) {
	g := newGate()
	w := open(t, ucon.Config{Store: gatedStore{replay(), g}}).populate(permit(ongoing), permit(has(sub, "urn:trucon:temp:pass", "on")))
	w.ok(w.PutTemporary(operator, ucon.Subject, "ann", "pass", temporaryFor(time.Second)))
	w.restart()
	g.during(t, 0,
		func() { wantReason(t, errorOf(w.StartSession(pep, reading("ann", "doc"))), ucon.ReasonNotApplicable) },
		func() { w.wait(2 * time.Second) })
}

// A scan that has found an entity is not repeated, however many more are created.
func TestTheDeletionOfABusyTenantIsRefusedAtOnce(t *testing.T) {
	g := newGate()
	w := open(t, ucon.Config{Store: gatedStore{replay(), g}}).populate()
	var readsBefore int32
	g.during(t, 0, func() { wantError(t, w.DeleteTenant(operator, "a"), ucon.ErrConflict, `"ann"`) }, func() {
		w.put(ucon.Subject, "new", `{}`, "a")
		readsBefore = g.passes.Load()
	})
	if more := readsBefore - g.passes.Load(); more > 0 {
		t.Errorf("the store was read %d more times", more)
	}
}

// A token without a tenant is in no partition.
func TestNoChangeIsLostWhileTheStoreIsReplaced(t *testing.T) {
	w := newWorld(t)
	backup, issued := replay(w.store.history()...), make(chan ucon.Token, 1)
	w.ok(w.Restore(operator, backup, func() error {
		go func() { issued <- must(w.IssueToken(operator, ucon.Token{Kind: ucon.AsPEP})) }()
		time.Sleep(100 * time.Millisecond) // It waits for a mutex, which synctest cannot tell.
		w.store.locked(func() { w.store.tables = replay(backup.history()...).tables })
		return nil
	}))
	w.ok(errorOf(w.Authenticate((<-issued).Secret)))
}
