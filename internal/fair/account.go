package fair

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync/atomic"
	"time"
)

const (
	// MaxCostly is how many costly calls a tenant may have under way or waiting.
	MaxCostly = 512
	// maxBulk is how many [Bulk] Jobs it may have under way. Each may hold much memory.
	maxBulk = 2
	// checkWeight is how many times as much time a tenant's checks get as its calls, while both
	// wait. The calls get some, or the tenant could not replace a policy that costs too much.
	checkWeight = 3
	// burst is for how long a tenant's limit can be saved up, and maxDebt for how long at most it
	// is refused once it has stopped.
	burst   = 5 * time.Second
	maxDebt = time.Minute
)

// An Account is the processor time of one tenant.
type Account struct {
	scheduler *Scheduler
	refuse    func(Refusal) error
	// bulk has an element for each of its Bulk Jobs that is under way.
	bulk chan struct{}

	// These let cheap Jobs do without the Scheduler's lock.
	unsettled, refusedUntil, activeAt atomic.Int64
	costly                            atomic.Int32

	// The Scheduler's lock guards the rest.
	checks, calls []*turn
	// owedToChecks is how long the checks go first, for the time that calls have had.
	owedToChecks time.Duration
	// load is as of loadTime.
	load, loadTime time.Duration
	// limit is the seconds of work that a second allows, and paidAt when it will have covered all so far.
	limit  float64
	paidAt time.Duration
}

// A Refusal is why an Account takes no further call for now.
type Refusal struct {
	// QueueFull is set if it has [MaxCostly] calls. Otherwise it is past its limit.
	QueueFull  bool
	RetryAfter time.Duration
}

// NewAccount returns an Account without a limit. refuse makes the errors of its refusals.
func (s *Scheduler) NewAccount(refuse func(Refusal) error) *Account {
	a := &Account{scheduler: s, refuse: refuse, bulk: make(chan struct{}, maxBulk), limit: math.Inf(1)}
	a.activeAt.Store(int64(-quietTime))
	return a
}

// SetLimit sets the milliseconds of work that a second allows, or with a negative number any.
// Another limit than before begins without debt.
func (a *Account) SetLimit(milliseconds int64) {
	limit := float64(milliseconds) / 1000
	if milliseconds < 0 {
		limit = math.Inf(1)
	}
	a.scheduler.mu.Lock()
	defer a.scheduler.mu.Unlock()
	if limit == a.limit {
		return
	}
	a.limit, a.paidAt = limit, 0
	a.refusedUntil.Store(0)
	if limit == 0 {
		a.refusedUntil.Store(math.MaxInt64)
	}
}

func (a *Account) admit() error {
	until := time.Duration(a.refusedUntil.Load())
	if until == 0 {
		return nil
	}
	left := until - a.scheduler.now()
	if left <= 0 {
		return nil
	}
	return a.refuse(Refusal{RetryAfter: min(left, maxDebt)})
}

// Run does work that may turn out costly, in a Job. It refuses a call while a is past its limit.
func (a *Account) Run(ctx context.Context, class Class, work func(context.Context) error) error {
	job := a.Begin(ctx, class)
	defer job.End()
	if err := job.Admit(a); err != nil {
		return err
	}
	if class == Bulk {
		if err := job.becomeCostly(); err != nil {
			return err
		}
		for _, places := range [...]chan struct{}{a.bulk, a.scheduler.bulk} {
			select {
			case places <- struct{}{}:
				defer func() { <-places }()
			case <-job.Done():
				return job.Err()
			}
		}
		if err := job.TakeSlot(); err != nil {
			return err
		}
	}
	err := work(job)
	return cmp.Or(job.Refused(), err)
}

// Compute does one step of a call with a slot from the start, for work that may not yield soon.
// Unlike [Account.Run] it does not apply the limit, so the steps before cannot get it refused.
func (a *Account) Compute(ctx context.Context, work func(context.Context) error) error {
	job := a.Begin(ctx, Call)
	defer job.End()
	if err := job.TakeSlot(); err != nil {
		return err
	}
	return work(job)
}

// Load returns the time that a has used in a second, as a moving average over about one.
func (a *Account) Load() time.Duration {
	a.scheduler.mu.Lock()
	defer a.scheduler.mu.Unlock()
	return a.loadAt(a.scheduler.now())
}

// IsLight reports whether a has used so little lately that its work should not wait for others'.
func (a *Account) IsLight() bool { return a.Load() < lightLoad }

func (a *Account) loadAt(now time.Duration) time.Duration {
	return time.Duration(float64(a.load) * math.Exp(-(now - a.loadTime).Seconds()))
}

// charge adds time that a has used. It takes the lock once for each slice's worth.
func (a *Account) charge(used time.Duration) {
	if time.Duration(a.unsettled.Add(int64(used))) < slice {
		return
	}
	a.scheduler.mu.Lock()
	defer a.scheduler.mu.Unlock()
	now := a.scheduler.now()
	used = time.Duration(a.unsettled.Swap(0))
	// A long stretch was spread over its time, and has partly decayed.
	a.load = a.loadAt(now) + time.Duration(-math.Expm1(-used.Seconds())*float64(time.Second))
	a.loadTime = now
	if a.limit == 0 {
		return
	}
	a.paidAt = min(max(a.paidAt, now)+time.Duration(float64(used)/a.limit), now+burst+maxDebt)
	if a.paidAt > now+burst {
		a.refusedUntil.Store(int64(a.paidAt - burst))
	} else {
		a.refusedUntil.Store(0)
	}
}

// noteActive tells the Scheduler, now and then, that a has finished a Job.
func (a *Account) noteActive(now time.Duration) {
	if now-time.Duration(a.activeAt.Load()) >= quietTime/10 {
		a.activeAt.Store(int64(now))
		a.scheduler.noteActive(a, now)
	}
}

func (a *Account) isWaiting() bool { return len(a.checks)+len(a.calls) > 0 }

func (a *Account) queue(class Class) *[]*turn {
	if class == Check {
		return &a.checks
	}
	return &a.calls
}

// next returns the first of a's turns that there is room for, or nil.
func (a *Account) next(roomForYielding, roomForBulk bool) *turn {
	if !roomForYielding {
		return nil
	}
	call := slices.IndexFunc(a.calls, func(t *turn) bool { return roomForBulk || t.class != Bulk })
	switch {
	case len(a.checks) > 0 && (a.owedToChecks > 0 || call < 0):
		return a.checks[0]
	case call >= 0:
		return a.calls[call]
	}
	return nil
}

func (a *Account) endTurn(class Class, took time.Duration) {
	switch {
	case class == Check:
		a.owedToChecks = max(0, a.owedToChecks-took)
	case len(a.checks) > 0:
		a.owedToChecks += checkWeight * took
	default:
		a.owedToChecks = checkWeight * slice // A check that comes next goes first.
	}
}
