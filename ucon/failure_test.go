package ucon_test

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

func TestAFailedSweepIsLoggedCountedAndRetried(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log bytes.Buffer
		w := open(t, ucon.Config{Retention: time.Hour, Log: slog.New(slog.NewTextHandler(&log, nil))}).populate(permit(always))
		id := w.start("ann", "doc")
		w.end(id, 0)
		w.wait(2 * time.Hour)
		w.store.locked(func() { w.store.readErr = errDisk })
		ctx, stop := context.WithCancel(t.Context())
		stopped := make(chan error, 1)
		go func() { stopped <- w.Run(ctx, time.Second) }()

		time.Sleep(2 * time.Second)
		synctest.Wait()
		if !strings.Contains(log.String(), errDisk.Error()) || w.SweepFailures() != 1 {
			t.Errorf("%d failures are counted, and the log has %q", w.SweepFailures(), &log)
		}
		w.store.locked(func() { w.store.readErr = nil })
		time.Sleep(time.Minute)
		wantError(t, errorOf(w.Session(pep, id)), ucon.ErrNotFound, "")
		time.Sleep(time.Hour)
		w.wantDecision(pep, request("ann", "doc"), xacml.Permit)
		stop()
		w.ok(<-stopped)
	})
}

func TestADamagedTokenKeepsNothingElseFromBeingSwept(t *testing.T) {
	w := open(t, ucon.Config{Retention: time.Hour}).populate(permit(always))
	id := w.start("ann", "doc")
	w.end(id, 0)
	w.wait(2 * time.Hour)
	w.ok(w.store.Commit(tables{"tokens": {"x": []byte("{")}}))
	if err := w.Sweep(t.Context()); !strings.Contains(fmt.Sprint(err), "damaged") {
		t.Errorf("got %v", err)
	}
	wantError(t, errorOf(w.Session(pep, id)), ucon.ErrNotFound, "")
}

// That is what a JWT gives whose exp is in milliseconds.
func TestACredentialMayExpireAfterTheYear9999(t *testing.T) {
	w := newWorld(t, permit(always, charge("before add", -1)))
	c := ucon.Caller{Kind: ucon.AsSubject, Subject: "ann", Expires: time.Unix(epoch.UnixMilli(), 0)}
	started := must(w.StartSession(c, reading("ann", "doc"))).ID
	onAFile := must(w.StartFileSession(c, "", onFile("read", "f"), 0))
	change := must(w.BeginFileChange(c, ucon.FileChange{Steps: []ucon.FileStep{{Kind: ucon.DeleteFile, File: ucon.File{ID: "/files/a/g"}}}}, nil))
	w.restart()
	w.wantLive(started)
	w.wantLive(onAFile)
	w.wantCredits(8)
	wantLines(t, []string{must(w.FileChanges(pep))[0].ID}, change.ID)
}

func TestARecordThatCannotBeStoredChangesNothing(t *testing.T) {
	w := newWorld(t, permit(always, charge("before add", -1)))
	before, access := w.contents(), onFile("read", "f")
	access.Modified = time.Date(20_000, 1, 1, 0, 0, 0, 0, time.UTC)
	if _, err := w.StartFileSession(ann, "", access, 0); !strings.Contains(fmt.Sprint(err), "cannot be stored") {
		t.Errorf("got %v", err)
	}
	w.wantCredits(10)
	wantError(t, errorOf(w.Entity(operator, ucon.Object, access.ID)), ucon.ErrNotFound, "")
	if w.Stats().Sessions != 0 || w.contents() != before {
		t.Errorf("%d sessions are live, or the store has changed", w.Stats().Sessions)
	}
	w.start("ann", "doc")
}

// inMemory tells what a Service answers from its memory.
func inMemory(w *world) string {
	state := []any{w.Stats(), w.Grant(operator, "a", "r", "sam")}
	for _, id := range []string{"ann", "sam"} {
		subject, err := w.Entity(operator, ucon.Subject, id)
		state = append(state, subject, err)
	}
	return fmt.Sprint(state)
}

// The clock is read at many points of a call, and panics at each in turn.
func TestAPanicLeavesMemoryAndStoreAlike(t *testing.T) {
	for name, call := range map[string]func(w *world, session string) error{
		"start":    func(w *world, _ string) error { return errorOf(w.StartSession(pep, reading("ann", "doc"))) },
		"end":      func(w *world, id string) error { return errorOf(w.EndSession(pep, id, 0)) },
		"withdraw": func(w *world, _ string) error { return w.Withdraw(operator, "a", "r", "ann") },
		"delete":   func(w *world, _ string) error { return w.DeleteEntity(operator, ucon.Object, "doc") },
	} {
		for readings, panicked := 0, true; panicked; readings++ {
			w := open(t, ucon.Config{Log: slog.New(slog.DiscardHandler)}).populate(permit(hasRole("r"), charge("before add", -1), charge("after add", -2))).share()
			w.role("a", ucon.Role{ID: "r", MaxHolders: new(1)}, "ann")
			id, left := w.start("ann", "doc"), -1
			w.config.Now = func() time.Time {
				left--
				if left == 0 {
					panic("the clock is broken")
				}
				return epoch
			}
			w.restart()
			left = readings + 1
			func() {
				defer func() { _ = recover() }()
				_ = call(w, id)
			}()
			panicked, left = left <= 0, -1
			if w.Sync() != nil { // It has stopped, and permits nothing.
				continue
			}
			reopened := open(t, ucon.Config{Store: replay(w.store.history()...)})
			if got, want := inMemory(w), inMemory(reopened); got != want {
				t.Errorf("%s, after %d readings: memory has\n%s\nand the store\n%s", name, readings, got, want)
			}
		}
	}
}

func TestAContextThatHasEndedChangesNothing(t *testing.T) {
	w := newWorld(t, permit(always))
	id, before := w.start("ann", "doc"), w.contents()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, err := range []error{
		errorOf(w.StartSessionContext(ctx, pep, reading("ann", "doc"))), errorOf(w.EndSessionContext(ctx, pep, id, 0)),
		w.DeleteEntityContext(ctx, operator, ucon.Subject, "ann"), w.DeletePolicyContext(ctx, operator, "a", "p"),
		errorOf(w.EntitiesContext(ctx, operator, ucon.Subject, "", ucon.Paging{})), errorOf(w.AuditContext(ctx, operator, ucon.AuditQuery{}, ucon.Paging{})),
	} {
		wantError(t, err, context.Canceled, "")
	}
	if w.contents() != before {
		t.Error("the store has changed")
	}
	w.wantLive(id)
}

func TestACallThatGivesUpOnTheStoreStillChecksItsSessions(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, permit(above(sub, "credits", 0)))
		id := w.start("ann", "doc")
		release := w.store.block()
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		wantError(t, errorOf(w.PatchEntityContext(ctx, operator, ucon.Subject, "ann", attributes(`{"credits":0}`))), context.DeadlineExceeded, "")
		wantReason(t, w.SessionErr(t.Context(), pep, id), ucon.ReasonNotApplicable)
		release()
		w.restart()
		w.wantCredits(0)
	})
}
