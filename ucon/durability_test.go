package ucon_test

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

var errDisk = errors.New("the disk is broken")

func TestACrashAfterAnyCommitDoublesAndLosesNoUpdate(t *testing.T) {
	w := newWorld(t, permit(hasRole("r"), update("before add", assign(sub, "started", integer(1))),
		update("after add", assign(sub, "ended", integer(1))), update("tick add byte", assign(sub, "bytes", integer(1)))))
	w.role("a", ucon.Role{ID: "r"}, "ann")
	w.put(ucon.Subject, "ann", `{"started":0,"ended":0,"bytes":0}`)
	first := len(w.store.history())
	for i := range 6 {
		id := w.start("ann", "doc")
		must(w.RenewSession(pep, id, 3))
		w.tick(time.Second)
		must(w.RenewSession(pep, id, 5))
		if i%3 == 0 {
			w.end(id, 8)
		}
	}
	w.ok(w.Withdraw(operator, "a", "r", "ann"))

	commits := w.store.history()
	for n := first; n <= len(commits); n++ {
		after := open(t, ucon.Config{Store: replay(commits[:n]...)})
		if live := after.Stats().Sessions; live > 0 && len(must(after.Holders(operator, "a", "r", ucon.Paging{})).Items) == 0 {
			t.Errorf("after %d commits, %d sessions outlive the role", n, live)
		}
		after.wait(time.Hour)
		after.restart()
		after.restart()
		var bytes int64
		ended := must(after.Sessions(operator, ucon.SessionQuery{Ended: true}, ucon.Paging{})).Items
		for _, s := range ended {
			bytes += s.Bytes
		}
		after.wantAttributes(operator, "ann", fmt.Sprintf(`{"bytes":%d,"ended":%d,"started":%[2]d}`, bytes, len(ended)))
		if n == len(commits) && (len(ended) != 6 || bytes != 2*8+4*5) {
			t.Errorf("in the end there are %d sessions, with %d bytes", len(ended), bytes)
		}
	}
}

func TestNothingIsAcknowledgedBeforeItIsDurable(t *testing.T) {
	for name, call := range map[string]func(w *world, id string) error{
		"start":   func(w *world, _ string) error { return errorOf(w.StartSession(pep, reading("ann", "doc"))) },
		"renewal": func(w *world, id string) error { return errorOf(w.RenewSession(pep, id, 1)) },
		"end":     func(w *world, id string) error { return errorOf(w.EndSession(pep, id, 0)) },
		"grant":   func(w *world, _ string) error { return w.Grant(operator, "a", "r", "ann") },
		"upload":  func(w *world, _ string) error { return putPolicy(w, operator, "b", policy("q")) },
		"token":   func(w *world, _ string) error { return errorOf(w.IssueToken(operator, ucon.Token{Kind: ucon.AsPEP})) },
		"import":  func(w *world, _ string) error { return errorOf(w.Import(operator, []ucon.Definition{{ID: "ann"}})) },
	} {
		synctest.Test(t, func(t *testing.T) {
			w := newWorld(t, permit(always))
			w.role("a", ucon.Role{ID: "r"})
			id, release, answers := w.start("ann", "doc"), w.store.block(), make(chan error, 2)
			for range 2 { // the second may find nothing left to do
				go func() { answers <- call(w, id) }()
				synctest.Wait()
			}
			w.wantDecision(pep, request("ann", "doc"), xacml.Permit) // no lock is held meanwhile
			if len(answers) > 0 {
				t.Errorf("%s: answered before the commit", name)
			}
			release()
			w.ok(errors.Join(<-answers, <-answers))
		})
	}
}

func TestAccessIsCutBeforeTheCommit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, permit(above(sub, "credits", 0)))
		changed := must(w.WatchSession(pep, w.start("ann", "doc")))
		defer w.store.block()()
		go func() { _ = errorOf(w.PatchEntity(operator, ucon.Subject, "ann", attributes(`{"credits":0}`))) }()
		synctest.Wait()
		if !isClosed(changed) {
			t.Error("the watcher waits for the store")
		}
	})
}

func TestAFailedCommitStopsTheService(t *testing.T) {
	for name, fail := range map[string]func(*world) error{
		"a change": func(w *world) error { return errorOf(w.StartSession(pep, reading("ann", "doc"))) },
		"a decision's record": func(w *world) error {
			w.wantDecision(pep, request("ann", "doc"), xacml.Permit)
			return w.Run(w.t.Context(), time.Second)
		},
	} {
		synctest.Test(t, func(t *testing.T) {
			w := newWorld(t, permit(always, charge("before add", -1)))
			id := w.start("ann", "doc")
			changed := must(w.WatchSession(pep, id))
			w.store.locked(func() { w.store.commitErr = errDisk })
			wantError(t, fail(w), errDisk, "")
			if !isClosed(changed) {
				t.Errorf("%s: the watcher is left waiting", name)
			}
			w.store.locked(func() { w.store.commitErr = nil })
			for _, err := range []error{
				errorOf(w.Decide(t.Context(), pep, request("ann", "doc"))), errorOf(w.StartSession(pep, reading("ann", "doc"))),
				errorOf(w.RenewSession(pep, id, 0)), errorOf(w.Session(pep, id)), errorOf(w.WatchSession(pep, id)), w.Tick(), w.Err(), w.Close(),
			} {
				wantError(t, err, errDisk, "")
			}
			open(t, w.config).wantCredits(9)
		})
	}
}

func TestAnUnreadableEntityIsNotAnUnknownOne(t *testing.T) {
	w := newWorld(t)
	w.upload("", policy("open", permit(always)))
	w.restart()
	w.store.locked(func() { w.store.readErr = errDisk })
	wantError(t, errorOf(w.Decide(t.Context(), pep, request("bob", "doc"))), errDisk, "")
	wantError(t, errorOf(w.StartSession(pep, reading("bob", "doc"))), errDisk, "")
	wantError(t, thirdOf(w.PutEntity(admin("b"), ucon.Definition{ID: "ann"})), errDisk, "")
	wantError(t, errorOf(ucon.Open(w.config)), errDisk, "")
	w.store.locked(func() { w.store.readErr = nil })
	w.wantDecision(pep, request("bob", "doc"), xacml.Deny)
}

func TestCloseWakesWatchers(t *testing.T) {
	w := newWorld(t, permit(always))
	changed := must(w.WatchSession(pep, w.start("ann", "doc")))
	w.ok(w.Close())
	if !isClosed(changed) || w.Err() == nil {
		t.Error("the watcher is left waiting")
	}
}

func TestDecisionsAreDurableWithin100Milliseconds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, permit(always))
		before := len(w.store.history())
		for range 50 {
			w.wantDecision(pep, request("ann", "doc"), xacml.Permit)
		}
		time.Sleep(100 * time.Millisecond)
		commits := w.store.history()
		recorded := open(t, ucon.Config{Store: replay(commits...)}).audit(operator, ucon.AuditQuery{Kind: "decision"}, "kind")
		if len(recorded) != 50 || len(commits) != before+1 {
			t.Errorf("%d are recorded, in %d commits", len(recorded), len(commits)-before)
		}
	})
}

func TestDecisionsWaitForAStoreThatIsBehind(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t)
		const total = 3000 // of 6 KB each
		long := strings.Repeat("x", 2048)
		r := new(xacml.Request).Add(sub, xacml.SubjectID, text(long)).Add(res, xacml.ResourceID, text(long)).Add(xacml.Action, xacml.ActionID, text(long))
		release := w.store.block()
		var decided atomic.Int32
		go func() {
			for range total {
				must(w.Decide(t.Context(), pep, r))
				decided.Add(1)
			}
		}()
		synctest.Wait()
		if decided.Load() == total {
			t.Error("none has waited")
		}
		release()
		synctest.Wait()
		last := must(w.Audit(operator, ucon.AuditQuery{NewestFirst: true}, ucon.Paging{Limit: 1}))
		if want := strconv.Itoa(6 + total); last.Next != want {
			t.Errorf("the last record is number %s, want %s", last.Next, want)
		}
	})
}
