package fair

import (
	"cmp"
	"context"
	"runtime"
	"sync"
	"time"
)

// A Class is a kind of work.
type Class uint8

const (
	// Call is work for a caller. It is refused if it turns out costly while its tenant has [MaxCostly] such.
	Call Class = iota
	// Check may take access away, or has others waiting for it. It goes before the tenant's
	// other work, and is never refused.
	Check
	// Bulk is a Call that seldom or never yields, such as compiling a large document. It is begun by
	// [Account.Run], and has a slot from the start. Such Jobs do not get all processors just because
	// other tenants are quiet.
	Bulk
	// Background is the server's own work. It is never refused, and does not keep a tenant from
	// having all processors.
	Background
	// Change is a Call that is never refused, since it may take access away.
	Change
)

func (c Class) isRefusable() bool { return c == Call || c == Bulk }

// A Job is the work of one goroutine, and the context for it. The work calls [Pace] now and
// then, and never while it holds a lock that cheap work needs.
//
// A Job does not keep its slot through a wait that its context can end: see [Job.Done].
type Job struct {
	context.Context
	class Class
	// home is the Account that it was begun in, and admitted the last that [Job.Admit] has asked.
	home, admitted *Account
	// refused is the error of a Job that found the queue full.
	refused error

	// mu guards the rest, since any goroutine may call Done.
	mu      sync.Mutex
	account *Account
	// entered is set once the Job has been told whose work it does.
	entered bool
	// running is set while its time counts, from since on.
	running bool
	// ended is set by End. An attribute source may keep the context for longer.
	ended bool
	since time.Duration
	// left is what remained of its allowance or its slice at since.
	left time.Duration
	// turn is set while it has a slot.
	turn *turn
	// costlyIn is the Account among whose costly calls it counts, once it has needed one.
	costlyIn *Account
}

type jobKey struct{}

// Begin returns a Job, which the caller must End. It does not wait, and refuses nothing.
func (a *Account) Begin(ctx context.Context, class Class) *Job {
	return &Job{Context: ctx, class: class, home: a, account: a, running: true, since: a.scheduler.now(), left: allowance}
}

// JobOf returns the Job that a context is or derives from, or nil.
func JobOf(ctx context.Context) *Job {
	if job, ok := ctx.(*Job); ok {
		return job
	}
	job, _ := ctx.Value(jobKey{}).(*Job)
	return job
}

// Value implements [context.Context].
func (j *Job) Value(key any) any {
	if key == (jobKey{}) {
		return j
	}
	return j.Context.Value(key)
}

// Done implements [context.Context]. Whoever asks for the channel is about to wait, so it also
// pauses j. Thus a queue, a lock by key or an attribute source needs no knowledge of Jobs.
func (j *Job) Done() <-chan struct{} {
	j.Pause()
	return j.Context.Done()
}

// WithoutCancel is [context.WithoutCancel] of j, except that a wait still pauses j. It does not allocate.
func (j *Job) WithoutCancel() context.Context { return (*uncancelled)(j) }

type uncancelled Job

func (*uncancelled) Deadline() (_ time.Time, set bool) { return }
func (*uncancelled) Err() error                        { return nil }
func (u *uncancelled) Value(key any) any               { return context.WithoutCancel((*Job)(u)).Value(key) }

func (u *uncancelled) Done() <-chan struct{} {
	(*Job)(u).Pause()
	return nil
}

// Pause gives up j's slot, and stops its time until the next [Pace]. j may be nil.
func (j *Job) Pause() {
	if j == nil {
		return
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	j.pause(j.account.scheduler.now())
}

func (j *Job) pause(now time.Duration) {
	j.stopTime(now)
	if j.turn != nil {
		j.account.scheduler.exchange(j.turn, nil)
		j.turn, j.left = nil, 0
	}
}

// End ends j.
func (j *Job) End() {
	j.mu.Lock()
	defer j.mu.Unlock()
	now := j.account.scheduler.now()
	j.pause(now)
	j.ended = true
	if j.class != Background {
		j.account.noteActive(now)
	}
	if j.costlyIn != nil && j.class.isRefusable() {
		j.costlyIn.costly.Add(-1)
	}
}

func (j *Job) stopTime(now time.Duration) {
	if !j.running {
		return
	}
	used := now - j.since
	if j.turn == nil { // Any number of Jobs may be without a slot, and have waited for a processor.
		used = min(used, slice)
	}
	j.running, j.left = false, j.left-used
	j.account.charge(used)
}

// Refused returns the error with which [Pace] has refused j, or nil. Work that was stopped by
// it has no result.
func (j *Job) Refused() error { return j.refused }

// Admit refuses a call while an Account is past its limit. It does not ask the same Account
// twice in a row, so that a call is not refused for the work that it has done itself.
func (j *Job) Admit(a *Account) error {
	if a == j.admitted || !j.class.isRefusable() {
		return nil
	}
	j.admitted = a
	return a.admit()
}

// Enter is [Pace], and charges what follows to an Account of the same Scheduler, or for nil to
// the one that j was begun in. The first call also charges it with the time so far, and does not wait.
func (j *Job) Enter(a *Account) error {
	a = cmp.Or(a, j.home)
	j.mu.Lock()
	isFirst := !j.entered && j.costlyIn == nil && j.running
	if a != j.account && !isFirst {
		j.stopTime(a.scheduler.now())
		// It keeps the rest of its slice, or work that changes tenant often would mostly wait.
		a.scheduler.transfer(j.turn, a)
	}
	j.account, j.entered = a, true
	j.mu.Unlock()
	if isFirst {
		return nil
	}
	return j.expect(0)
}

// Pace lets other work go first, if the Job of ctx has used up its allowance or its slice. It
// fails if ctx has ended, or the Job is refused. Without a Job it only looks at ctx.
func Pace(ctx context.Context) error { return Expect(ctx, 0) }

// Expect is [Pace] before a step that will take about this long.
func Expect(ctx context.Context, step time.Duration) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if job := JobOf(ctx); job != nil {
		return job.expect(step)
	}
	return nil
}

// TakeSlot is [Pace] before a step of unknown length.
func (j *Job) TakeSlot() error { return Expect(j, allowance) }

func (j *Job) expect(step time.Duration) error {
	if mayGoOn, hasSlot := j.mayGoOn(step); mayGoOn {
		if hasSlot && j.account.scheduler.isShared.Load() {
			YieldThread()
		}
		return nil
	}
	if err := j.becomeCostly(); err != nil {
		return err
	}
	return j.awaitSlot()
}

func (j *Job) mayGoOn(step time.Duration) (yes, hasSlot bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.ended {
		return true, false
	}
	now := j.account.scheduler.now()
	if !j.running {
		j.running, j.since = true, now
	}
	if j.turn != nil {
		step = 0 // It has a slot for the step already.
	}
	return now-j.since+step < j.left, j.turn != nil
}

// becomeCostly counts j against a tenant's queue, once. That is one whose limit applies to it.
func (j *Job) becomeCostly() error {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.costlyIn != nil || j.ended {
		return j.refused
	}
	JobOf(j.Context).Pause() // The Job that j was begun in must not hold the slot that j waits for.
	j.costlyIn, j.left = cmp.Or(j.admitted, j.home), 0
	if j.class.isRefusable() && j.costlyIn.costly.Add(1) > MaxCostly {
		j.refused = j.costlyIn.refuse(Refusal{QueueFull: true, RetryAfter: time.Second})
	}
	return j.refused
}

func (j *Job) awaitSlot() error {
	j.mu.Lock()
	s := j.account.scheduler
	asked := s.now()
	j.stopTime(asked)
	next := &turn{account: j.account, class: j.class, granted: make(chan struct{})}
	s.exchange(j.turn, next)
	hadSlot := j.turn != nil
	j.turn, j.left = nil, 0
	j.mu.Unlock()
	if hadSlot {
		runtime.Gosched() // It may keep the slot, and timers and cheap work must not wait for that.
		YieldThread()
	}

	select {
	case <-next.granted:
	case <-j.Context.Done():
		s.exchange(next, nil)
		s.waited.Add(int64(s.now() - asked))
		return j.Err()
	}

	j.mu.Lock()
	defer j.mu.Unlock()
	s.waited.Add(int64(next.began - asked))
	if j.ended || j.turn != nil { // Another goroutine has the context too.
		s.exchange(next, nil)
		return nil
	}
	j.turn, j.running, j.since, j.left = next, true, s.now(), slice
	return nil
}
