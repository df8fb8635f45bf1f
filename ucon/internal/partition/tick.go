package partition

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/ucon/internal/lanes"
	"github.com/trucon/trucon/ucon/internal/rights"
	"github.com/trucon/trucon/ucon/internal/session"
	"github.com/trucon/trucon/ucon/model"
)

// maxCheckDelay is how long a session may wait for a check. Then a tick ends it, so that an
// overloaded tenant loses access, and never keeps it for longer than its policies allow.
const maxCheckDelay = time.Minute

// A laneTick is the sessions of one lane that a tick has work for.
type laneTick struct {
	// due are to be checked. See [session.Session.NextTick].
	due []*liveSession
	// late have expired, or have waited too long for a check. Their end takes no evaluation.
	late []*liveSession
}

// RunTicks ticks at an interval, until ctx ends or a tick fails, which stops s. Each lane is
// ticked on goroutines of its own. One whose last checks are still under way skips the next,
// and holds up neither the other lanes nor the end of its own late sessions.
func (s *State) RunTicks(ctx context.Context, interval time.Duration) error {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	var ticks sync.WaitGroup
	defer s.awaitBriefly(&ticks)
	// start does work for a lane, unless it is in busy. The checks that follow from that work
	// may be another tenant's, so the lane is not busy during those.
	start := func(busy *sync.Map, l lane, work func(*Call) error) {
		if _, isBusy := busy.LoadOrStore(l, nil); isBusy {
			return
		}
		ticks.Go(func() {
			call := s.Begin(rights.System)
			outcome := work(call)
			busy.Delete(l)
			if err := call.Finish(context.WithoutCancel(ctx), outcome); err != nil {
				s.Stop(err)
			}
		})
	}
	var ending, checking sync.Map
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-ticker.C:
		}
		if err := s.Journal.Err(); err != nil {
			s.Stop(err)
			return err
		}
		work, err := s.scanForTick()
		if err != nil {
			return err
		}
		for l, tick := range work {
			if len(tick.late) > 0 {
				start(&ending, l, func(call *Call) error { return call.endLate(tick.late) })
			}
			if len(tick.due) > 0 {
				start(&checking, l, func(call *Call) error { return call.checkAll(tick.due, session.OnTick) })
			}
		}
	}
}

// awaitBriefly waits a second for some ticks, so that no tenant's policies hold up a shutdown.
// Those that take longer go on until s stops, and [State.Close] waits for that.
func (s *State) awaitBriefly(ticks *sync.WaitGroup) {
	done := make(chan struct{})
	started := s.inBackground(func() {
		ticks.Wait()
		close(done)
	})
	if !started { // s has stopped, so they end soon.
		ticks.Wait()
		return
	}
	select {
	case <-done:
	case <-time.After(time.Second):
	}
}

// Tick ticks all tenants once.
func (s *State) Tick(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	work, err := s.scanForTick()
	if err != nil || len(work) == 0 && s.Journal.Err() == nil {
		return err
	}
	var all laneTick
	// They go in the order of the tenants' names, so that a test on a fake clock repeats.
	byName := func(a, b lane) int {
		return cmp.Or(strings.Compare(a.home.name, b.home.name), cmp.Compare(a.locks, b.locks), a.tenants-b.tenants)
	}
	for _, l := range slices.SortedFunc(maps.Keys(work), byName) {
		all.due, all.late = append(all.due, work[l].due...), append(all.late, work[l].late...)
	}
	call := s.Begin(rights.System)
	if err := call.endLate(all.late); err != nil {
		return call.Finish(ctx, err)
	}
	return call.Finish(ctx, call.checkAll(all.due, session.OnTick))
}

// scanForTick returns the work of a tick, by lane.
func (s *State) scanForTick() (map[lane]laneTick, error) {
	now := s.Now()
	second := now.Unix()
	work := map[lane]laneTick{}
	var waiting lanes.Survey
	for i := range s.partitions {
		mu := &s.partitions[i].mu
		mu.RLock()
		for live := range s.sessionsIn(1 << i) {
			due := live.nextTick <= second && !live.current.NextTick().After(now)
			waited := live.waitedForCheck(now)
			if waited > 0 {
				waiting.Add(live.current.Tenants, waited)
			}
			overdue := waited >= maxCheckDelay
			if !due && !overdue {
				continue
			}
			tick := work[live.lane()]
			if overdue || live.current.HasExpired(now) {
				tick.late = append(tick.late, live)
			} else {
				live.markDue(now) // even if its lane skips this tick
				tick.due = append(tick.due, live)
			}
			work[live.lane()] = tick
		}
		mu.RUnlock()
	}
	s.Backlog.Report(&waiting, now, s.Log)
	if len(work) > 0 && !s.IsLeading() {
		return nil, ErrFollower
	}
	return work, nil
}

// markDue notes that a session needs a check, unless it has needed one since earlier.
func (live *liveSession) markDue(now time.Time) { live.dueSince.CompareAndSwap(0, now.UnixMilli()) }

// waitedForCheck returns 0 if the session needs none.
func (live *liveSession) waitedForCheck(now time.Time) time.Duration {
	since := live.dueSince.Load()
	if since == 0 {
		return 0
	}
	return time.Duration(now.UnixMilli()-since) * time.Millisecond
}

// endLate ends those of some sessions that are still late. It never waits for processor time.
func (c *Call) endLate(late []*liveSession) error {
	return c.state.inTurns(late, batchSize, func(_ *fair.Job, batch []*liveSession) ([]*liveSession, error) {
		return nil, c.updateAsSystem(c.state.working, func(tx *Tx) error {
			tx.ignoresReservations = true // Whoever holds one may be evaluating a costly policy.
			for _, live := range batch {
				s, err := tx.unexpired(live)
				if s != nil && live.waitedForCheck(tx.Now()) >= maxCheckDelay {
					err = session.End(tx, s, model.ReasonCheckOverdue, "the session could not be checked within a minute")
				}
				if err != nil {
					return err
				}
			}
			return nil
		})
	})
}
