package partition

import (
	"context"
	"sync"
	"time"

	"github.com/trucon/trucon/ucon/internal/rights"
	"github.com/trucon/trucon/ucon/internal/session"
)

// RunTicks ticks each partition at an interval, until ctx ends or a tick fails, which stops
// s. A partition whose last tick is still under way skips one, and does not hold up the others.
func (s *State) RunTicks(ctx context.Context, interval time.Duration) error {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	var ticks sync.WaitGroup
	defer ticks.Wait()
	failed := make(chan error, partitionCount)
	for {
		select {
		case <-ctx.Done():
			return nil
		case err := <-failed:
			s.Stop(err)
			return err
		case <-ticker.C:
		}
		for i := range s.partitions {
			if !s.partitions[i].ticking.TryLock() {
				continue
			}
			ticks.Go(func() {
				defer s.partitions[i].ticking.Unlock()
				if err := s.tick(context.WithoutCancel(ctx), 1<<i); err != nil {
					select {
					case failed <- err:
					default:
					}
				}
			})
		}
	}
}

// Tick ticks all partitions once.
func (s *State) Tick(ctx context.Context) error {
	for i := range s.partitions {
		s.partitions[i].ticking.Lock()
		defer s.partitions[i].ticking.Unlock()
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return s.tick(ctx, allPartitions)
}

// tick checks the sessions of some partitions for which the time has come. See
// [session.Session.NextTick].
func (s *State) tick(ctx context.Context, partitions lockSet) error {
	now := s.Now()
	var due []*liveSession
	for i := range partitions.indexes() {
		mu := &s.partitions[i].mu
		mu.RLock()
		for live := range s.sessionsIn(1 << i) {
			if live.nextTick <= now.Unix() && !live.current.NextTick().After(now) {
				due = append(due, live)
			}
		}
		mu.RUnlock()
	}
	if len(due) == 0 && s.Journal.Err() == nil {
		return nil
	}
	if len(due) > 0 && !s.IsLeading() {
		return ErrFollower
	}
	call := s.Begin(rights.System)
	return call.Finish(ctx, call.checkAll(due, session.OnTick))
}
