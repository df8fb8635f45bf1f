package ucon_test

import (
	"context"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/trucon/trucon/ucon"
)

// overloaded returns a world on the bubble's clock. ann has 200 sessions in a, each of whose
// checks takes as long as cost says. bob has one in b, which may last for two seconds.
func overloaded(t *testing.T, cost *atomic.Int64) (w *world, anns []string, bobs string) {
	w, probe := probed(t, func() { time.Sleep(time.Duration(cost.Load())) })
	began := time.Now()
	w.config.Now = func() time.Time { return epoch.Add(time.Since(began)) }
	w.restart()
	w.upload("a", policy("p", permit(apply("and", probe, below(env, sessionSeconds, 10_000)))))
	w.upload("b", policy("p", permit(below(env, sessionSeconds, 2))))
	for range 200 {
		anns = append(anns, w.start("ann", "doc"))
	}
	return w, anns, w.start("bob", "memo")
}

// run has w tick each second, until stop is called.
func (w *world) run() (stop func()) {
	ctx, cancel := context.WithCancel(w.t.Context())
	stopped := make(chan error)
	go func() { stopped <- w.Run(ctx, time.Second) }()
	return func() {
		cancel()
		w.ok(<-stopped)
	}
}

func TestACostlyTenantDelaysNoOthersTick(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var cost atomic.Int64
		w, _, bobs := overloaded(t, &cost)
		cost.Store(int64(40 * time.Millisecond))
		defer w.run()()
		time.Sleep(2*time.Second + time.Millisecond)
		w.wantEnded(bobs, ucon.ReasonNotApplicable)
	})
}

func TestTenantsTakeTurnsInTheChecksOfOneChange(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var cost atomic.Int64
		w, _, bobs := overloaded(t, &cost)
		cost.Store(int64(40 * time.Millisecond))
		time.Sleep(2 * time.Second)
		done := make(chan error)
		go func() { done <- w.Tick() }() // It takes a first.
		time.Sleep(41 * time.Millisecond)
		wantReason(t, w.SessionErr(t.Context(), pep, bobs), ucon.ReasonNotApplicable)
		w.ok(<-done)
	})
}

func TestALeaseExpiresOnTimeWhateverPoliciesCost(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var cost atomic.Int64
		w, _, _ := overloaded(t, &cost)
		leased := must(w.StartSession(pep, ucon.SessionRequest{Subject: "ann", Object: "doc", Action: "read", Lease: 3 * time.Second})).ID
		cost.Store(int64(40 * time.Millisecond))
		defer w.run()()
		time.Sleep(3*time.Second + time.Millisecond)
		w.wantEnded(leased, ucon.ReasonLeaseExpired)
	})
}

func TestASessionThatIsNotCheckedWithinAMinuteEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var cost atomic.Int64
		w, anns, bobs := overloaded(t, &cost)
		w.upload("b", policy("p", permit(below(env, sessionSeconds, 10_000))))
		cost.Store(int64(time.Second))
		defer w.run()()
		time.Sleep(time.Minute + time.Millisecond) // They have been due since the first tick.
		wantJSON(t, w.Stats().Sessions, "201")
		time.Sleep(time.Second)
		w.wantEnded(anns[len(anns)-1], ucon.ReasonCheckOverdue)
		cost.Store(0)
		time.Sleep(2 * time.Minute)
		// Those that were checked in time go on.
		w.wantLive(anns[30])
		w.wantLive(bobs)
	})
}

func TestAChangeThatDoesNotReachASessionWithinAMinuteEndsIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := newGate()
		w, probe := probed(t, g.pass)
		w.upload("a", policy("p", permit(apply("and", probe, above(sub, "credits", 0)), charge("after add", -1))))
		id := w.start("ann", "doc")
		g.during(t, 0, func() { w.patch(operator, "ann", `{"credits":5}`) }, func() {
			w.tick(59 * time.Second)
			w.ok(w.SessionErr(t.Context(), pep, id))
			w.tick(time.Second)
			w.wantEnded(id, ucon.ReasonCheckOverdue)
		})
		w.wantCredits(4)
	})
}
