package ucon_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// A busyWorld has two processors, and the clock of synctest, on which a sleep stands for computing.
// bob has just started a session in b.
type busyWorld struct {
	*world
	// probe is a condition that is true, and takes probeTime.
	probe string
	// computed counts the probes.
	computed atomic.Int64
	bobs     string
}

const probeTime = 200 * time.Microsecond

func onTwoProcessors(t *testing.T, test func(*testing.T, *busyWorld)) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	synctest.Test(t, func(t *testing.T) {
		w := new(busyWorld)
		w.world, w.probe = probed(t, func() {
			time.Sleep(probeTime)
			w.computed.Add(1)
		})
		w.upload("b", policy("p", permit(always)))
		w.bobs = w.start("bob", "memo")
		test(t, w)
	})
}

// taking returns a condition that is true and takes this long, with a batch of steps after each probe.
func (w *busyWorld) taking(d time.Duration) string {
	w.put(ucon.Object, "doc", fmt.Sprintf(`{"text":%q}`, strings.Repeat("ab", 10_000)), "a")
	text := apply("string-one-and-only", bag(res, "text", "string"))
	steps := apply("string-equal", apply("string-normalize-to-lower-case", text), text)
	return apply("and", strings.Repeat(w.probe+steps, int(d/probeTime)))
}

// processorsUsedBy repeats a call on 32 goroutines, and returns how many processors they use once
// they are under way.
func (w *busyWorld) processorsUsedBy(call func(context.Context) error, meanwhile func()) float64 {
	ctx, cancel := context.WithCancel(w.t.Context())
	var callers sync.WaitGroup
	defer callers.Wait()
	defer cancel()
	for range 32 {
		callers.Go(func() {
			for ctx.Err() == nil {
				if err := call(ctx); err != nil && ctx.Err() == nil {
					w.t.Error(err)
					return
				}
			}
		})
	}
	const window = 100 * time.Millisecond
	time.Sleep(10 * time.Millisecond)
	before := w.computed.Load()
	time.Sleep(window)
	used := float64(w.computed.Load()-before) * float64(probeTime) / float64(window)
	meanwhile()
	return used
}

func TestCostlyCallsOfOneTenantLeaveAProcessorToTheOthers(t *testing.T) {
	inquiry := ucon.Inquiry{Subject: ucon.Party{ID: "ann"}, Object: ucon.Party{ID: "doc"}, Action: ucon.Party{ID: "read"}}
	ann := ucon.Caller{Kind: ucon.AsSubject, Subject: "ann", Tenant: "a"}
	file := func(name string) ucon.FileAccess {
		return ucon.FileAccess{File: ucon.File{ID: "/files/a/folder" + name}, Action: "read"}
	}
	for name, c := range map[string]struct {
		// each is the time of one decision, and call makes one or many.
		each time.Duration
		call func(context.Context, *busyWorld) error
	}{
		"starts with a counter": {40 * time.Millisecond, func(ctx context.Context, w *busyWorld) error {
			_, err := w.StartSessionContext(ctx, pep, reading("ann", "doc"))
			return err
		}},
		"decisions": {40 * time.Millisecond, func(ctx context.Context, w *busyWorld) error {
			_, err := w.Decide(ctx, pep, request("ann", "doc"))
			return err
		}},
		"explanations": {40 * time.Millisecond, func(ctx context.Context, w *busyWorld) error {
			_, err := w.Explain(ctx, admin("a"), request("ann", "doc"))
			return err
		}},
		"a batch of cheap decisions": {0, func(ctx context.Context, w *busyWorld) error {
			batch := make([]ucon.Inquiry, 200)
			for i := range batch {
				batch[i] = inquiry
			}
			_, err := w.Judge(ctx, pep, batch, func(ucon.Verdict) bool { return false })
			return err
		}},
		"a search": {0, func(ctx context.Context, w *busyWorld) error {
			_, err := w.Search(ctx, pep, ucon.Inquiry{Object: inquiry.Object, Action: inquiry.Action}, ucon.Paging{})
			return err
		}},
		"a folder's filter": {0, func(ctx context.Context, w *busyWorld) error {
			entries := make([]ucon.FileAccess, 200)
			for i := range entries {
				entries[i] = file(fmt.Sprint("/", i))
			}
			_, err := w.FilterFilesContext(ctx, ann, file(""), entries)
			return err
		}},
	} {
		t.Run(name, func(t *testing.T) {
			onTwoProcessors(t, func(t *testing.T, w *busyWorld) {
				if c.each > 0 {
					w.upload("a", policy("p", permit(apply("and", above(sub, "credits", -100), w.taking(c.each)), charge("before add", -1))))
				} else {
					w.upload("a", policy("p", permit(apply("and", w.probe, apply("not", has(res, xacml.ResourceID, "other"))))))
					for i := range 100 {
						w.put(ucon.Subject, fmt.Sprint("s", i), `{}`, "a")
					}
				}
				used := w.processorsUsedBy(func(ctx context.Context) error { return c.call(ctx, w) }, func() {
					began := time.Now()
					w.start("bob", "memo")
					w.upload("b", policy("p", deny(always)))
					w.wantEnded(w.bobs, ucon.ReasonDenied)
					if took := time.Since(began); took > 0 {
						t.Errorf("the other tenant has waited %v", took)
					}
				})
				if used < 0.9 || used > 1.1 {
					t.Errorf("they have used %.1f processors", used)
				}
			})
		})
	}
}

func TestManyChecksUseAllProcessorsOfAQuietServer(t *testing.T) {
	onTwoProcessors(t, func(t *testing.T, w *busyWorld) {
		const sessions = 1024
		w.upload("a", policy("p", permit(always)))
		for range sessions {
			w.start("ann", "doc")
		}
		for _, processors := range []time.Duration{1, 2} {
			began := time.Now()
			w.upload("a", policy("p", permit(apply("and", w.probe, above(sub, "credits", int(processors))))))
			if took, want := time.Since(began), sessions*probeTime/processors; (took - want).Abs() > want/10 {
				t.Errorf("the checks took %v, want %v", took, want)
			}
			time.Sleep(time.Second) // b is quiet now.
		}
	})
}

func TestAStartThatIsAbandonedStopsAndChangesNothing(t *testing.T) {
	onTwoProcessors(t, func(t *testing.T, w *busyWorld) {
		w.upload("a", policy("p", permit(w.taking(40*time.Millisecond), charge("before add", -1))))
		ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
		defer cancel()
		_, err := w.StartSessionContext(ctx, pep, reading("ann", "doc"))
		if took := time.Duration(w.computed.Load()) * probeTime; !errors.Is(err, context.DeadlineExceeded) || took > 11*time.Millisecond {
			t.Errorf("after %v: %v", took, err)
		}
		w.wantCredits(10)
		wantLines(t, w.audit(operator, ucon.AuditQuery{Subject: "ann", Decision: "Indeterminate"}, "kind"))
	})
}

func wantOverLimit(t *testing.T, what string, err error, limit ucon.Limit) {
	t.Helper()
	if e, ok := errors.AsType[*ucon.Error](err); !ok || !errors.Is(err, ucon.ErrOverLimit) || e.Limit != limit || e.RetryAfter <= 0 {
		t.Errorf("%s: got %v, want a refusal by %s", what, err, limit)
	}
}

func errOf[T any](_ T, err error) error { return err }

func TestPastItsLimitOnWorkATenantIsStillCheckedAndCanMendIt(t *testing.T) {
	onTwoProcessors(t, func(t *testing.T, w *busyWorld) {
		ctx, cheap := t.Context(), policy("p", permit(always))
		w.share().upload("a", policy("p", permit(apply("and", w.taking(40*time.Millisecond), above(sub, "credits", 0)))))
		must(w.PutLimits(ctx, operator, "a", ucon.Limits{"workPerSecond": 5}))
		id := w.start("ann", "doc") // by a caller that belongs to no tenant
		if used := must(w.Usage(ctx, admin("a"), "a"))["workPerSecond"]; used < 38 || used > 40 {
			t.Errorf("a has used %d ms", used)
		}

		_, _, draftErr := w.CheckDraftContext(ctx, admin("a"), "a", []byte(cheap))
		for what, err := range map[string]error{
			"a start":        errOf(w.StartSession(pep, reading("ann", "doc"))),
			"a decision":     errOf(w.Decide(ctx, pep, request("ann", "doc"))),
			"an explanation": errOf(w.Explain(ctx, admin("a"), request("ann", "doc"))),
			"a search":       errOf(w.Search(ctx, admin("a"), ucon.Inquiry{Object: ucon.Party{ID: "doc"}, Action: ucon.Party{ID: "read"}}, ucon.Paging{})),
			"an import":      errOf(w.Import(admin("a"), nil)),
			"a large upload": putPolicy(w.world, admin("a"), "a", cheap+strings.Repeat(" ", 1<<20)),
			"a draft":        draftErr,
		} {
			wantOverLimit(t, what, err, "workPerSecond")
		}
		w.start("bob", "memo")

		must(w.Sessions(admin("a"), ucon.SessionQuery{}, ucon.Paging{}))
		w.patch(admin("a"), "ann", `{"credits":0}`)
		w.wantEnded(id, ucon.ReasonNotApplicable)
		w.ok(putPolicy(w.world, admin("a"), "a", cheap))
		w.wantDecision(admin("b"), request("sam", "wiki"), xacml.Permit) // It is made in a too.
		refusal, _ := errors.AsType[*ucon.Error](errOf(w.StartSession(pep, reading("ann", "doc"))))
		time.Sleep(refusal.RetryAfter)
		w.start("ann", "doc")
	})
}

func TestACostlyCallThatFindsTheQueueFullGetsNoDecision(t *testing.T) {
	onTwoProcessors(t, func(t *testing.T, w *busyWorld) {
		w.upload("a", policy("p", permit(w.taking(10*time.Millisecond))))
		ctx, cancel := context.WithCancel(t.Context())
		var callers sync.WaitGroup
		for range fair.MaxCostly {
			callers.Go(func() { _, _ = w.Decide(ctx, pep, request("ann", "doc")) })
		}
		time.Sleep(time.Millisecond)
		wantOverLimit(t, "a decision", errOf(w.Decide(ctx, pep, request("ann", "doc"))), "costlyCalls")
		wantOverLimit(t, "a start", errOf(w.StartSession(pep, reading("ann", "doc"))), "costlyCalls")
		if delays := w.Delays(); delays.Waiting != fair.MaxCostly-1 || delays.Waited == 0 {
			t.Errorf("the delays are %+v", delays)
		}
		cancel()
		callers.Wait()
		w.start("ann", "doc")
	})
}

func TestAFullQueueRefusesNoChangeOfPolicies(t *testing.T) {
	onTwoProcessors(t, func(t *testing.T, w *busyWorld) {
		w.upload("a", policy("p", permit(w.taking(40*time.Millisecond))))
		ctx, cancel := context.WithCancel(t.Context())
		var callers sync.WaitGroup
		defer callers.Wait()
		defer cancel()
		for range fair.MaxCostly {
			callers.Go(func() { _, _ = w.Decide(ctx, pep, request("ann", "doc")) })
		}
		time.Sleep(time.Millisecond)
		w.ok(putPolicy(w.world, admin("a"), "a", policy("p", permit(always))))
		w.ok(w.DeletePolicy(admin("a"), "a", "p"))
		wantOverLimit(t, "other work", w.Compute(ctx, admin("a"), "a", fair.Pace), "costlyCalls")
	})
}

// restartedUnderLoad has restarted with 200 sessions of ann, and one of amy, whose checks take 900 ms each.
// a's sessions may last for some seconds, and bob's for three.
func restartedUnderLoad(t *testing.T, seconds int) (w *world, amys, bobs string) {
	var cost atomic.Int64
	w, costly := onBubbleClock(t, &cost)
	w.put(ucon.Subject, "amy", `{"credits":1}`, "a")
	w.upload("a", policy("p", permit(apply("and", costly, above(sub, "credits", 0), below(env, sessionSeconds, seconds)))))
	w.upload("b", policy("p", permit(below(env, sessionSeconds, 3))))
	for i := range 200 {
		w.start("ann", "doc")
		if i == 100 { // They are checked in the order of their starts, so this is not in the batch under way.
			time.Sleep(time.Millisecond)
			amys = w.start("amy", "doc")
			time.Sleep(time.Millisecond)
		}
	}
	bobs = w.start("bob", "memo")
	w.config.Log = slog.New(slog.DiscardHandler)
	cost.Store(int64(900 * time.Millisecond))
	began := time.Now()
	w.restart()
	if took := time.Since(began); took > time.Second {
		t.Errorf("the restart took %v", took)
	}
	return w, amys, bobs
}

func (w *world) wantState(id string, want ucon.State) {
	w.t.Helper()
	if got := must(w.Session(pep, id)).State; got != want {
		w.t.Errorf("the session is %s, want %s", got, want)
	}
}

func TestARestartDoesNotWaitForCostlyChecks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w, amys, bobs := restartedUnderLoad(t, 10_000)
		defer w.run()()
		w.wantState(bobs, ucon.Accessing)
		w.wantState(amys, ucon.Checking)
		time.Sleep(2*time.Second + time.Millisecond)
		w.wantEnded(bobs, ucon.ReasonNotApplicable)
		time.Sleep(56 * time.Second)
		wantJSON(t, w.Stats().Sessions, "201")
		time.Sleep(time.Second)
		if n := w.Stats().Sessions; n > 67 {
			t.Errorf("%d sessions go on a minute after the restart, and at most 67 were checked", n)
		}
	})
}

func TestAChangeReachesASessionThatIsUncheckedSinceARestart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w, amys, _ := restartedUnderLoad(t, 10_000)
		w.patch(admin("a"), "amy", `{"credits":0}`)
		w.wantEnded(amys, ucon.ReasonNotApplicable)
	})
}

func TestARenewalChecksASessionThatIsUncheckedSinceARestart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w, amys, _ := restartedUnderLoad(t, 1)
		wantJSON(t, must(w.RenewSession(pep, amys, 0)).Reason, `"not-applicable"`)
	})
}

func TestChecksThatFallBehindAreLoggedOnceAMinute(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var cost atomic.Int64
		var log bytes.Buffer
		w, _ := overloaded(t, &cost)
		w.config.Log = slog.New(slog.NewTextHandler(&log, nil))
		w.restart()
		cost.Store(int64(40 * time.Millisecond))
		stop := w.run()
		time.Sleep(6*time.Second + time.Millisecond)
		wantJSON(t, w.Delays().Check.Seconds(), "5")
		time.Sleep(90 * time.Second)
		stop()
		if text := log.String(); strings.Count(text, "level=WARN") != 2 || strings.Count(text, "tenant=a ") != 2 {
			t.Errorf("the log is:\n%s", text)
		}
	})
}

func TestALightTenantIsCheckedBeforeACostlyOneInTheSameChange(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var cost atomic.Int64
		w, bobs := overloaded(t, &cost)
		for range 300 { // They need three turns.
			bobs = w.start("bob", "memo")
		}
		cost.Store(int64(200 * time.Millisecond))
		time.Sleep(2 * time.Second)
		done := make(chan error)
		go func() { done <- w.Tick() }() // It takes a first, which counts as costly after two turns.
		time.Sleep(401 * time.Millisecond)
		wantReason(t, w.SessionErr(t.Context(), pep, bobs), ucon.ReasonNotApplicable)
		w.ok(<-done)
	})
}
