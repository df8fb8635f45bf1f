package partition

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/ucon/internal/decide"
	"github.com/trucon/trucon/ucon/internal/lanes"
)

// Account returns the processor time of a tenant. For "" or an unknown one it is the operator's.
// The caller holds no partition's lock.
func (s *State) Account(name string) *fair.Account {
	if name == "" {
		return s.operatorWork
	}
	p := s.partitionOf(name)
	p.mu.RLock()
	defer p.mu.RUnlock()
	if t := p.tenants[name]; t != nil {
		return t.work
	}
	return s.operatorWork
}

// Evaluate makes the decision of a session in the Job of ctx, or else in one of its own.
func (s *State) Evaluate(ctx context.Context, d *decide.Decision, class fair.Class) error {
	job := fair.JobOf(ctx)
	if job == nil {
		job = s.operatorWork.Begin(ctx, class)
		defer job.End()
	}
	return d.EvaluateSession(job, s.Engine)
}

// PauseForStore comes before a read of the store, which has no context. A single server's is
// mapped into memory, so reading it is work for the processor and no wait.
func (s *State) PauseForStore(ctx context.Context) {
	if s.Cluster != nil {
		fair.JobOf(ctx).Pause()
	}
}

// A lane is the sessions of one tenant, or those that several tenants share. The policies of
// all these tenants decide what a check costs, so work is shared out fairly by lane.
type lane struct {
	home *tenant
	// These tell the other tenants apart, short of a collision of their partitions.
	locks   lockSet
	tenants int
}

func (live *liveSession) lane() lane { return lane{live.home(), live.locks, len(live.listings)} }

// IsLight implements [lanes.Lane]. A lane does not know its other tenants, which may be anything.
func (l lane) IsLight() bool { return l.tenants == 1 && l.home.work.IsLight() }

// awaitsLink reports whether a tenant of a session has yet to link its policies, which cannot take turns.
func (s *State) awaitsLink(live *liveSession) bool {
	for i := range live.listings { // A copy of a listing would read what its lock guards.
		if s.Policies(live.listings[i].tenant.name).AwaitsLink() {
			return true
		}
	}
	return false
}

// minPerWorker is the fewest sessions that are worth another goroutine.
const minPerWorker = 4 * batchSize

// inTurns is [lanes.Queue.Drain], on several goroutines if the sessions are many. Each has a Job
// of its own, which only the stopping of s cancels.
func (s *State) inTurns(sessions []*liveSession, size int, work func(*fair.Job, []*liveSession) (rest []*liveSession, _ error)) error {
	queue := lanes.NewQueue(sessions, (*liveSession).lane)
	drain := func(queue *lanes.Queue[lane, *liveSession]) (err error) {
		defer s.recoverInto(&err)
		job := s.operatorWork.Begin(s.working, fair.Check)
		defer job.End()
		err = queue.Drain(size, func(batch []*liveSession) ([]*liveSession, error) { return work(job, batch) })
		if err != nil {
			return cmp.Or(s.Journal.Err(), err)
		}
		return nil
	}
	workers, unlinked := max(1, min(len(sessions)/minPerWorker, fair.Processors())), queue.SplitOff(s.awaitsLink)
	if workers+len(unlinked) == 1 {
		return drain(queue)
	}
	queues := append(slices.Repeat([]*lanes.Queue[lane, *liveSession]{queue}, workers), unlinked...)
	errs := make([]error, len(queues))
	var group sync.WaitGroup
	for i := range errs {
		group.Go(func() { errs[i] = drain(queues[i]) })
	}
	group.Wait()
	return errors.Join(errs...)
}
