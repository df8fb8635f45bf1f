package ucon_test

import (
	"context"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// onBubbleClock returns a world on the clock of synctest, and a condition that is true and takes
// as long as cost says.
func onBubbleClock(t *testing.T, cost *atomic.Int64) (w *world, costly string) {
	w, costly = probed(t, func() { time.Sleep(time.Duration(cost.Load())) })
	began := time.Now()
	w.config.Now = func() time.Time { return epoch.Add(time.Since(began)) }
	w.restart()
	return w, costly
}

// overloaded gives ann 200 sessions in a, each of whose checks takes as long as cost says. bob has
// one in b, which may last for two seconds.
func overloaded(t *testing.T, cost *atomic.Int64) (w *world, bobs string) {
	w, costly := onBubbleClock(t, cost)
	w.upload("a", policy("p", permit(apply("and", costly, below(env, sessionSeconds, 10_000)))))
	w.upload("b", policy("p", permit(below(env, sessionSeconds, 2))))
	for range 200 {
		w.start("ann", "doc")
	}
	return w, w.start("bob", "memo")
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
		w, bobs := overloaded(t, &cost)
		cost.Store(int64(40 * time.Millisecond))
		defer w.run()()
		time.Sleep(2*time.Second + time.Millisecond)
		w.wantEnded(bobs, ucon.ReasonNotApplicable)
	})
}

func TestACostlyTenantDoesNotHoldUpAShutdown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var cost atomic.Int64
		w, _ := overloaded(t, &cost)
		cost.Store(int64(40 * time.Millisecond))
		stop := w.run()
		time.Sleep(1100 * time.Millisecond)
		began := time.Now()
		stop()
		w.ok(w.Close())
		if took := time.Since(began); took > 1040*time.Millisecond { // a second, and the evaluation that is under way
			t.Errorf("it took %v", took)
		}
	})
}

func TestTenantsTakeTurnsInTheChecksOfOneChange(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var cost atomic.Int64
		w, bobs := overloaded(t, &cost)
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
		w, _ := overloaded(t, &cost)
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
		w, bobs := overloaded(t, &cost)
		w.upload("b", policy("p", permit(below(env, sessionSeconds, 10_000))))
		cost.Store(int64(time.Second))
		defer w.run()()
		time.Sleep(time.Minute + time.Millisecond) // They have been due since the first tick.
		wantJSON(t, w.Stats().Sessions, "201")
		time.Sleep(time.Second)
		ended := must(w.Sessions(operator, ucon.SessionQuery{Ended: true}, ucon.Paging{})).Items
		wantLines(t, []string{ended[0].Subject, ended[0].Reason}, "ann", ucon.ReasonCheckOverdue)
		cost.Store(0)
		time.Sleep(2 * time.Minute)
		if n := w.Stats().Sessions; n < 50 || n > 62 {
			t.Errorf("%d sessions go on, and about 60 were checked in time", n)
		}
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

func TestSessionsSharedWithACostlyTenantDelayNoOthers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var cost atomic.Int64
		w, costly := onBubbleClock(t, &cost)
		w.share().upload("a", policy("p", permit(below(env, sessionSeconds, 2))))
		w.upload("b", policy("p", permit(apply("and", costly, below(env, sessionSeconds, 10_000)))))
		for range 200 {
			w.start("sam", "wiki")
		}
		anns := w.start("ann", "doc")
		cost.Store(int64(time.Second))
		defer w.run()()
		time.Sleep(2*time.Second + time.Millisecond)
		w.wantEnded(anns, ucon.ReasonNotApplicable)
	})
}

// Each of b's ticks charges sam, whose sessions in a must then be checked.
func TestChecksThatATickCausesElsewhereDelayNoFurtherTick(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var cost atomic.Int64
		w, costly := onBubbleClock(t, &cost)
		w.share().upload("a", policy("p", permit(apply("and", costly, above(sub, "credits", -10_000)))))
		w.upload("b", policy("p", permit(below(env, sessionSeconds, 3))))
		w.upload("", policy("charge", permit(has(res, xacml.ResourceID, "memo"), charge("tick add", -1))))
		for range 200 {
			w.start("sam", "doc")
		}
		w.start("sam", "memo")
		bobs := w.start("bob", "wiki")
		cost.Store(int64(time.Second))
		defer w.run()()
		time.Sleep(3*time.Second + time.Millisecond)
		wantReason(t, w.SessionErr(t.Context(), pep, bobs), ucon.ReasonNotApplicable)
	})
}

// The first tick takes ann's last credit, and its other checks then take 200 s.
func TestTheMinuteStartsWithTheChangeEvenWithinATick(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var cost atomic.Int64
		w, costly := onBubbleClock(t, &cost)
		on := func(object string) string { return has(res, xacml.ResourceID, object) }
		w.share().put(ucon.Object, "paid", `{}`, "a")
		w.upload("a", policy("p", permit(apply("and", on("doc"), costly, below(env, sessionSeconds, 10_000), above(sub, "credits", -10_000))),
			permit(on("paid"), charge("tick add", -10)), permit(apply("and", on("wiki"), costly, above(sub, "credits", 0)))))
		w.start("ann", "paid")
		var unpaid []string
		for range 200 {
			w.start("sam", "doc")
			unpaid = append(unpaid, w.start("ann", "wiki"))
		}
		cost.Store(int64(time.Second))
		defer w.run()()
		time.Sleep(time.Minute + 5*time.Second)
		for _, id := range unpaid {
			if w.SessionErr(t.Context(), pep, id) == nil {
				t.Fatal("a session has outlived its credits by more than a minute")
			}
		}
	})
}
