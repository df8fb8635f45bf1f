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
)

// RunTicks ticks at an interval, until ctx ends or a tick fails, which stops s. Each tenant is
// ticked on a goroutine of its own. One whose last tick is still under way skips a tick, and
// does not hold up the others.
func (s *State) RunTicks(ctx context.Context, interval time.Duration) error {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	var ticks sync.WaitGroup
	defer ticks.Wait()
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
		for t, due := range s.dueForTick() {
			if !t.ticking.CompareAndSwap(false, true) {
				continue
			}
			ticks.Go(func() {
				defer t.ticking.Store(false)
				if err := s.tick(context.WithoutCancel(ctx), due); err != nil {
					s.Stop(err)
				}
			})
		}
	}
}

// Tick ticks all tenants once.
func (s *State) Tick(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	var all []*liveSession
	due := s.dueForTick()
	// They go in the order of the tenants' names, so that a test on a fake clock repeats.
	for _, t := range slices.SortedFunc(maps.Keys(due), func(a, b *tenant) int { return strings.Compare(a.name, b.name) }) {
		all = append(all, due[t]...)
	}
	if len(all) == 0 && s.Journal.Err() == nil {
		return nil
	}
	return s.tick(ctx, all)
}

// dueForTick returns, by their home, the sessions whose [session.Session.NextTick] has come.
func (s *State) dueForTick() map[*tenant][]*liveSession {
	now := s.Now()
	second := now.Unix()
	due := map[*tenant][]*liveSession{}
	for i := range s.partitions {
		mu := &s.partitions[i].mu
		mu.RLock()
		for live := range s.sessionsIn(1 << i) {
			if live.nextTick <= second && !live.current.NextTick().After(now) {
				due[live.home()] = append(due[live.home()], live)
			}
		}
		mu.RUnlock()
	}
	return due
}

func (s *State) tick(ctx context.Context, due []*liveSession) error {
	if len(due) > 0 && !s.IsLeading() {
		return ErrFollower
	}
	call := s.Begin(rights.System)
	return call.Finish(ctx, call.checkAll(due, session.OnTick))
}
