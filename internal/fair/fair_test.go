package fair

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

// The tests run on the clock of synctest, on which a sleep stands for computing.
const step = 100 * time.Microsecond

type refusalError struct{ Refusal }

func (e refusalError) Error() string { return fmt.Sprintf("%+v", e.Refusal) }

// A machine is a Scheduler with the tenants a and b, and work that lasts until the test ends.
type machine struct {
	*Scheduler
	a, b    *Account
	ctx     context.Context
	workers sync.WaitGroup
}

func onMachine(t *testing.T, processors int, test func(*testing.T, *machine)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		m := &machine{Scheduler: NewScheduler(processors), ctx: ctx}
		m.a, m.b = m.account(), m.account()
		test(t, m)
		cancel()
		m.workers.Wait()
		if len(m.running)+len(m.waiting)+len(m.bulk) > 0 || m.a.costly.Load() != 0 {
			t.Errorf("left over: %d slots, %d waiting, %d bulk, %d costly", len(m.running), len(m.waiting), len(m.bulk), m.a.costly.Load())
		}
	})
}

func (m *machine) account() *Account {
	return m.NewAccount(func(r Refusal) error { return refusalError{r} })
}

func compute(ctx context.Context, d time.Duration, done *atomic.Int64) error {
	for range d / step {
		if err := Pace(ctx); err != nil {
			return err
		}
		time.Sleep(step)
		done.Add(int64(step))
	}
	return nil
}

// flood starts endless Jobs, and returns the sum of the time that they have had.
func (m *machine) flood(a *Account, class Class, jobs int) *atomic.Int64 {
	done := new(atomic.Int64)
	for range jobs {
		m.workers.Go(func() {
			_ = a.Run(m.ctx, class, func(ctx context.Context) error { return compute(ctx, time.Hour, done) })
		})
	}
	return done
}

// stayActive has a tenant do cheap work ten times a second.
func (m *machine) stayActive(a *Account) {
	a.Begin(m.ctx, Call).End()
	m.workers.Go(func() {
		for m.ctx.Err() == nil {
			time.Sleep(100 * time.Millisecond)
			a.Begin(m.ctx, Call).End()
		}
	})
}

// took returns how long some work takes, with its waits.
func (m *machine) took(t *testing.T, a *Account, class Class, work time.Duration) time.Duration {
	t.Helper()
	began := time.Now()
	if err := a.Run(m.ctx, class, func(ctx context.Context) error { return compute(ctx, work, new(atomic.Int64)) }); err != nil {
		t.Fatal(err)
	}
	return time.Since(began)
}

// wantShares lets a second pass, and checks how many processors each flood has had in it.
func wantShares(t *testing.T, floods []*atomic.Int64, want ...float64) {
	t.Helper()
	for _, done := range floods {
		done.Store(0)
	}
	time.Sleep(time.Second)
	for i, done := range floods {
		if got := time.Duration(done.Load()).Seconds(); got < want[i]-0.03 || got > want[i]+0.03 {
			t.Errorf("flood %d has had %.2f processors, want %.2f", i, got, want[i])
		}
	}
}

func shares(floods ...*atomic.Int64) []*atomic.Int64 { return floods }

func TestATenantHasAllProcessorsOnlyWhileItIsAlone(t *testing.T) {
	for processors, shared := range map[int]float64{1: 1, 2: 1, 4: 3} {
		onMachine(t, processors, func(t *testing.T, m *machine) {
			a := shares(m.flood(m.a, Call, 32))
			m.b.Begin(m.ctx, Background).End()
			wantShares(t, a, float64(processors))
			m.b.Begin(m.ctx, Call).End()
			wantShares(t, a, shared)
			wantShares(t, a, float64(processors))
		})
	}
}

func TestSlotsGoToTenantsAndNotToGoroutines(t *testing.T) {
	onMachine(t, 2, func(t *testing.T, m *machine) {
		m.stayActive(m.account())
		floods := shares(m.flood(m.a, Call, 32), m.flood(m.b, Call, 1))
		time.Sleep(time.Second)
		wantShares(t, floods, 0.5, 0.5)
	})
}

func TestCheapWorkAndLightTenantsDoNotWait(t *testing.T) {
	onMachine(t, 2, func(t *testing.T, m *machine) {
		m.stayActive(m.b)
		m.flood(m.a, Call, 32)
		time.Sleep(time.Second + step/2)
		if took := m.took(t, m.a, Call, 2*step); took != 2*step {
			t.Errorf("cheap work of the busy tenant took %v", took)
		}
		if took := m.took(t, m.b, Call, 50*time.Millisecond); took > 50*time.Millisecond+slice {
			t.Errorf("50 ms of another tenant's took %v", took)
		}
	})
}

func TestChecksGoFirstAndCallsStillGetThrough(t *testing.T) {
	onMachine(t, 2, func(t *testing.T, m *machine) {
		m.stayActive(m.b)
		calls := m.flood(m.a, Call, 32)
		time.Sleep(time.Second)
		if took := m.took(t, m.a, Check, slice); took > 2*slice {
			t.Errorf("a check took %v beside its tenant's calls", took)
		}
		wantShares(t, shares(m.flood(m.a, Check, 1), calls), 0.75, 0.25)
	})
}

func TestWorkThatCannotYieldHoldsUpNoOtherTenant(t *testing.T) {
	for class, delay := range map[Class]time.Duration{Bulk: 0, Call: 2 * overrun} {
		onMachine(t, 2, func(t *testing.T, m *machine) {
			m.stayActive(m.account())
			m.took(t, m.b, Check, time.Second) // b is not light.
			var running, most atomic.Int32
			for range 8 {
				m.workers.Go(func() {
					_ = m.a.Run(m.ctx, class, func(ctx context.Context) error {
						if err := JobOf(ctx).TakeSlot(); err != nil {
							return err
						}
						most.Store(max(most.Load(), running.Add(1)))
						time.Sleep(time.Second)
						running.Add(-1)
						return nil
					})
				})
			}
			synctest.Wait()
			if took := m.took(t, m.b, Check, 500*time.Millisecond); took > 500*time.Millisecond+delay {
				t.Errorf("class %d: 500 ms of checks took %v", class, took)
			}
			time.Sleep(10 * time.Second)
			if most.Load() != 1 {
				t.Errorf("class %d: %d ran at once", class, most.Load())
			}
		})
	}
}

func TestFewBulkJobsAreUnderWay(t *testing.T) {
	onMachine(t, 2, func(t *testing.T, m *machine) {
		var begun atomic.Int32
		begin := func(a *Account) {
			for range 8 {
				m.workers.Go(func() {
					_ = a.Run(m.ctx, Bulk, func(ctx context.Context) error {
						begun.Add(1)
						return compute(ctx, time.Hour, new(atomic.Int64))
					})
				})
			}
			time.Sleep(100 * time.Millisecond)
		}
		for i, want := range []int32{2, 4, 6, 6} {
			begin(m.account())
			if begun.Load() != want {
				t.Errorf("%d have begun for %d tenants, want %d", begun.Load(), i+1, want)
			}
		}
	})
}

func TestAWaitEndsWhenTheCallerLeaves(t *testing.T) {
	onMachine(t, 1, func(t *testing.T, m *machine) {
		holder := m.a.Begin(m.ctx, Call)
		defer holder.End()
		if err := holder.TakeSlot(); err != nil {
			t.Fatal(err)
		}
		ctx, cancel := context.WithTimeout(m.ctx, time.Second)
		defer cancel()
		err := m.a.Compute(ctx, func(context.Context) error { return errors.New("it has run") })
		if !errors.Is(err, context.DeadlineExceeded) || m.Waiting() != 0 || m.Waited() != time.Second {
			t.Errorf("got %v, with %d waiting and %v waited", err, m.Waiting(), m.Waited())
		}
	})
}

func TestNoSlotIsHeldDuringAWait(t *testing.T) {
	for name, wait := range map[string]func(m *machine, job *Job) error{
		"on its context":  func(_ *machine, job *Job) error { _ = job.Done(); return nil },
		"without cancel":  func(_ *machine, job *Job) error { _ = job.WithoutCancel().Done(); return nil },
		"for another Job": func(m *machine, job *Job) error { return m.a.Compute(job, Pace) },
	} {
		onMachine(t, 1, func(t *testing.T, m *machine) {
			job := m.a.Begin(m.ctx, Call)
			defer job.End()
			if err := errors.Join(job.TakeSlot(), wait(m, job)); err != nil {
				t.Fatal(err)
			}
			wantShares(t, shares(m.flood(m.a, Call, 1)), 1)
			if m.Waited() != 0 {
				t.Errorf("%s: others have waited %v", name, m.Waited())
			}
		})
	}
}

func TestTheQueueIsBoundedForCallsAlone(t *testing.T) {
	onMachine(t, 2, func(t *testing.T, m *machine) {
		m.flood(m.a, Call, MaxCostly)
		time.Sleep(10 * time.Millisecond)
		err := m.a.Compute(m.ctx, Pace)
		if refusal, _ := errors.AsType[refusalError](err); !refusal.QueueFull {
			t.Errorf("one more costly call got %v", err)
		}
		m.took(t, m.a, Call, step)
		m.took(t, m.a, Check, 2*slice)
		m.took(t, m.b, Call, 2*slice)
	})
}

func TestTheLimit(t *testing.T) {
	onMachine(t, 2, func(t *testing.T, m *machine) {
		m.a.SetLimit(100)
		var done atomic.Int64
		for began := time.Now(); time.Since(began) < 100*time.Second; {
			err := m.a.Run(m.ctx, Call, func(ctx context.Context) error { return compute(ctx, 10*time.Millisecond, &done) })
			if refusal, refused := errors.AsType[refusalError](err); refused {
				time.Sleep(refusal.RetryAfter)
			}
		}
		if got, want := time.Duration(done.Load()), (100*time.Second+burst)/10; got < want-20*time.Millisecond || got > want+20*time.Millisecond {
			t.Errorf("it has had %v, want %v", got, want)
		}

		m.took(t, m.a, Check, 10*time.Second)
		if load := m.a.Load(); load < 990*time.Millisecond || load > 1010*time.Millisecond {
			t.Errorf("the load of one busy processor is %v", load)
		}
		if refusal, _ := errors.AsType[refusalError](m.a.Run(m.ctx, Call, Pace)); refusal.RetryAfter.Round(time.Second) != maxDebt {
			t.Errorf("after its checks a call is refused for %v", refusal.RetryAfter)
		}
		m.a.SetLimit(-1)
		m.took(t, m.a, Call, slice)
		m.a.SetLimit(0)
		if m.a.Run(m.ctx, Call, Pace) == nil {
			t.Error("a limit of 0 has admitted a call")
		}
	})
}

func TestTimeGoesToTheTenantThatWasEntered(t *testing.T) {
	onMachine(t, 2, func(t *testing.T, m *machine) {
		home := m.account()
		job := home.Begin(m.ctx, Call)
		for range 100 {
			err := errors.Join(job.Enter(m.a), compute(job, step, new(atomic.Int64)), job.Enter(m.b), compute(job, 3*step, new(atomic.Int64)))
			if err != nil {
				t.Fatal(err)
			}
		}
		job.End()
		got := [...]time.Duration{home.Load(), m.a.Load(), m.b.Load()}
		for i, want := range [...]time.Duration{0, 10 * time.Millisecond, 30 * time.Millisecond} {
			if got[i] > want || got[i] < want-2*slice {
				t.Errorf("account %d has %v, want %v", i, got[i], want)
			}
		}
	})
}

func TestAJobThatIsSharedOrOutlivedLosesNoSlot(t *testing.T) {
	onMachine(t, 2, func(_ *testing.T, m *machine) { // which checks the slots at its end
		job := m.a.Begin(m.ctx, Call)
		var users sync.WaitGroup
		for range 4 {
			users.Go(func() { _ = compute(job, 20*slice, new(atomic.Int64)) })
		}
		time.Sleep(10 * slice)
		job.End()
		users.Wait()
	})
}

func TestAFullQueueRefusesNoCallOfAnotherTenant(t *testing.T) {
	onMachine(t, 2, func(t *testing.T, m *machine) {
		m.flood(m.a, Call, MaxCostly)
		time.Sleep(10 * time.Millisecond)
		job := m.b.Begin(m.ctx, Call)
		defer job.End()
		if err := errors.Join(job.Admit(m.b), job.Enter(m.a), job.TakeSlot()); err != nil {
			t.Error(err)
		}
	})
}

func TestBulkWorkGetsTurnsWhileItsTenantHasAllProcessors(t *testing.T) {
	for _, processors := range []int{1, 2, 4} {
		for _, class := range []Class{Call, Check} {
			onMachine(t, processors, func(t *testing.T, m *machine) {
				m.flood(m.a, class, 8)
				time.Sleep(time.Second)
				ctx, cancel := context.WithTimeout(m.ctx, time.Second)
				defer cancel()
				err := m.a.Run(ctx, Bulk, func(ctx context.Context) error { return compute(ctx, 10*slice, new(atomic.Int64)) })
				if err != nil {
					t.Errorf("on %d processors, beside class %d: %v", processors, class, err)
				}
			})
		}
	}
}

func TestBulkWorkLeavesAProcessorEvenIfItsTenantIsAlone(t *testing.T) {
	onMachine(t, 2, func(t *testing.T, m *machine) {
		wantShares(t, shares(m.flood(m.a, Bulk, 2)), 1)
	})
}
