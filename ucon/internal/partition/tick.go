package partition

import (
	"context"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/trucon/trucon/ucon/internal/rights"
	"github.com/trucon/trucon/ucon/internal/session"
	"github.com/trucon/trucon/ucon/model"
)

// maxCheckDelay is how long a session may wait for a check. Then a tick ends it, so that an
// overloaded tenant loses access, and never keeps it for longer than its policies allow.
const maxCheckDelay = time.Minute

// A tenantTick is the sessions of one tenant that a tick has work for.
type tenantTick struct {
	// due are to be checked. See [session.Session.NextTick].
	due []*liveSession
	// late have expired, or have waited too long for a check. Their end takes no evaluation.
	late []*liveSession
}

// RunTicks ticks at an interval, until ctx ends or a tick fails, which stops s. Each tenant is
// ticked on goroutines of its own. One whose last checks are still under way skips the next,
// and holds up neither the other tenants nor the end of its own late sessions.
func (s *State) RunTicks(ctx context.Context, interval time.Duration) error {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	var ticks sync.WaitGroup
	defer ticks.Wait()
	finish := func(call *Call, outcome error) {
		if err := call.Finish(context.WithoutCancel(ctx), outcome); err != nil {
			s.Stop(err)
		}
	}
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
		for t, tick := range work {
			if len(tick.late) > 0 && t.endingLate.CompareAndSwap(false, true) {
				ticks.Go(func() {
					call := s.Begin(rights.System)
					err := call.endLate(tick.late)
					t.endingLate.Store(false) // The checks that follow may be slow.
					finish(call, err)
				})
			}
			if len(tick.due) > 0 && t.ticking.CompareAndSwap(false, true) {
				ticks.Go(func() {
					defer t.ticking.Store(false)
					call := s.Begin(rights.System)
					finish(call, call.checkAll(tick.due, session.OnTick))
				})
			}
		}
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
	var all tenantTick
	// They go in the order of the tenants' names, so that a test on a fake clock repeats.
	for _, t := range slices.SortedFunc(maps.Keys(work), func(a, b *tenant) int { return strings.Compare(a.name, b.name) }) {
		all.due, all.late = append(all.due, work[t].due...), append(all.late, work[t].late...)
	}
	call := s.Begin(rights.System)
	if err := call.endLate(all.late); err != nil {
		return call.Finish(ctx, err)
	}
	return call.Finish(ctx, call.checkAll(all.due, session.OnTick))
}

// scanForTick returns the work of a tick, by the home of the sessions.
func (s *State) scanForTick() (map[*tenant]tenantTick, error) {
	now := s.Now()
	second := now.Unix()
	work := map[*tenant]tenantTick{}
	for i := range s.partitions {
		mu := &s.partitions[i].mu
		mu.RLock()
		for live := range s.sessionsIn(1 << i) {
			due := live.nextTick <= second && !live.current.NextTick().After(now)
			overdue := live.isOverdue(now)
			if !due && !overdue {
				continue
			}
			tick := work[live.home()]
			if overdue || live.current.HasExpired(now) {
				tick.late = append(tick.late, live)
			} else {
				live.markDue(now) // even if its tenant skips this tick
				tick.due = append(tick.due, live)
			}
			work[live.home()] = tick
		}
		mu.RUnlock()
	}
	if len(work) > 0 && !s.IsLeading() {
		return nil, ErrFollower
	}
	return work, nil
}

// markDue notes that a session needs a check, unless it has needed one since earlier.
func (live *liveSession) markDue(now time.Time) { live.dueSince.CompareAndSwap(0, now.UnixMilli()) }

func (live *liveSession) isOverdue(now time.Time) bool {
	since := live.dueSince.Load()
	return since != 0 && now.UnixMilli()-since >= maxCheckDelay.Milliseconds()
}

// endLate ends those of some sessions that are still late.
func (c *Call) endLate(late []*liveSession) error {
	return c.state.inTurns(late, batchSize, func(batch []*liveSession) ([]*liveSession, error) {
		return nil, c.updateAsSystem(func(tx *Tx) error {
			tx.ignoresReservations = true // Whoever holds one may be evaluating a costly policy.
			for _, live := range batch {
				s, err := tx.unexpired(live)
				if s != nil && live.isOverdue(tx.Now()) {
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
