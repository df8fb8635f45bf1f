// Package fair shares processor time, and memory for large requests, among tenants.
//
// Work is done in a [Job], which charges its time to a tenant's [Account]. A Job that stays
// cheap never waits. A costly one needs one of the [Scheduler]'s slots, which it gives back
// after a slice of time. There is one slot fewer than there are processors, so that cheap work
// and the network poller never queue behind costly work in Go's own scheduler.
//
// Time is that of the monotonic clock while a Job runs, since Go has none for a goroutine.
package fair

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// allowance is how long a Job may run before it needs a slot.
	allowance = 250 * time.Microsecond
	// slice is how long it may then run before it gives its slot back.
	slice = time.Millisecond
	// overrun is when a Job that has kept its slot counts as one that cannot yield.
	overrun = 10 * slice
	// quietTime is how long the other tenants must have done nothing for one to get all processors.
	quietTime = time.Second
	// lightLoad is the [Account.Load] below which a tenant may use the spare processor.
	lightLoad = 100 * time.Millisecond
)

// A Scheduler gives each free slot to the tenant that has used the least time lately. It is
// safe for concurrent use.
type Scheduler struct {
	processors int
	epoch      time.Time
	waited     atomic.Int64
	// isShared is whether another tenant was active when the last turn was granted.
	isShared atomic.Bool
	// bulk has an element for each Bulk Job that is under way, which bounds their memory.
	bulk chan struct{}

	// mu guards the rest, and the Scheduler's Accounts.
	mu      sync.Mutex
	running []*turn
	// waiting are the Accounts with a turn in a queue.
	waiting []*Account
	// active are the last two Accounts to have finished a Job, the latest first.
	active [2]activity
	// timer looks at the queues again, since time alone can make room.
	timer *time.Timer
}

type activity struct {
	account *Account
	at      time.Duration
}

// A turn is one use of a slot, from the request to the release.
type turn struct {
	account *Account
	class   Class
	// granted is closed when the turn has its slot, which is at began.
	granted chan struct{}
	began   time.Duration
}

// Processors returns how many goroutines can really run at once.
func Processors() int { return min(runtime.GOMAXPROCS(0), runtime.NumCPU()) }

// NewScheduler returns a Scheduler for a number of processors, which is at least one.
func NewScheduler(processors int) *Scheduler {
	return &Scheduler{processors: processors, epoch: time.Now(), bulk: make(chan struct{}, processors+2*maxBulk)}
}

func (s *Scheduler) now() time.Duration { return time.Since(s.epoch) }

// Waited returns the sum of the times that Jobs have waited for a slot.
func (s *Scheduler) Waited() time.Duration { return time.Duration(s.waited.Load()) }

// Waiting returns how many Jobs wait for a slot.
func (s *Scheduler) Waiting() (jobs int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, a := range s.waiting {
		jobs += len(a.checks) + len(a.calls)
	}
	return jobs
}

// exchange ends one turn and queues another, in one step, so that a tenant which has used the
// least keeps its slot. Either may be nil. old need not have been granted.
func (s *Scheduler) exchange(old, next *turn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := s.now()
	if old != nil {
		s.end(old, now)
	}
	if next != nil {
		s.enqueue(next)
	}
	s.dispatch(now)
}

// transfer makes a turn that has been granted another Account's. t may be nil.
func (s *Scheduler) transfer(t *turn, to *Account) {
	if t == nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	t.account = to
}

func (s *Scheduler) end(t *turn, now time.Duration) {
	i := slices.Index(s.running, t)
	if i < 0 {
		s.dequeue(t)
		return
	}
	s.running = slices.Delete(s.running, i, i+1)
	t.account.endTurn(t.class, now-t.began)
}

func (s *Scheduler) enqueue(t *turn) {
	a := t.account
	if !a.isWaiting() {
		s.waiting = append(s.waiting, a)
	}
	queue := a.queue(t.class)
	*queue = append(*queue, t)
}

func (s *Scheduler) dequeue(t *turn) {
	a := t.account
	queue := a.queue(t.class)
	*queue = without(*queue, t)
	if !a.isWaiting() {
		s.waiting = without(s.waiting, a)
	}
}

func without[T comparable](list []T, element T) []T {
	i := slices.Index(list, element)
	return slices.Delete(list, i, i+1)
}

// dispatch grants all the turns that there is room for.
func (s *Scheduler) dispatch(now time.Duration) {
	for t := s.choose(now); t != nil; t = s.choose(now) {
		s.dequeue(t)
		s.running = append(s.running, t)
		t.began = now
		s.isShared.Store(!s.isAlone(t.account, now))
		close(t.granted)
	}
	if len(s.waiting) > 0 && s.timer == nil {
		s.timer = time.AfterFunc(overrun, func() {
			s.mu.Lock()
			defer s.mu.Unlock()
			s.timer = nil
			s.dispatch(s.now())
		})
	}
}

// choose returns the turn to grant next, or nil.
func (s *Scheduler) choose(now time.Duration) (chosen *turn) {
	var least time.Duration
	for _, a := range s.waiting {
		load := a.loadAt(now)
		if chosen != nil && load >= least {
			continue
		}
		if t := a.next(s.roomFor(a, load, now)); t != nil {
			chosen, least = t, load
		}
	}
	return chosen
}

// roomFor reports whether an Account may have a slot for a Job that yields, and for a [Bulk] one.
func (s *Scheduler) roomFor(a *Account, load, now time.Duration) (forYielding, forBulk bool) {
	shared := max(1, s.processors-1)
	holdsAny, heldByOthers, heldForBulk := false, 0, 0
	for _, t := range s.running {
		if t.class == Bulk {
			heldForBulk++
		}
		if t.account == a {
			holdsAny = true
		} else if t.class == Bulk || now-t.began >= overrun {
			heldByOthers++
		}
	}
	slots := shared
	if !holdsAny && load < lightLoad {
		slots++
	}
	forBulk = len(s.running) < slots
	if s.isAlone(a, now) {
		slots = max(slots, s.processors)
		// Its other work may fill all slots, so Bulk Jobs are limited only by their own number.
		forBulk = forBulk || len(s.running) < slots && heldForBulk < shared
	}
	// What other tenants cannot yield never takes the last shared slot from one that can.
	return len(s.running)-max(0, heldByOthers-(shared-1)) < slots, forBulk
}

func (s *Scheduler) isAlone(a *Account, now time.Duration) bool {
	other := s.active[0]
	if other.account == a {
		other = s.active[1]
	}
	return other.account == nil || now-other.at >= quietTime
}

func (s *Scheduler) noteActive(a *Account, now time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.active[0].account != a {
		s.active[1] = s.active[0]
	}
	s.active[0] = activity{a, now}
}
