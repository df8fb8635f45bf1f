package partition

import (
	"errors"
	"runtime"
	"sync"
)

// A lane is the sessions of one tenant, or those that several tenants share. The policies of
// all these tenants decide what a check costs, so work is shared out fairly by lane.
type lane struct {
	home *tenant
	// These tell the other tenants apart, short of a collision of their partitions.
	locks   lockSet
	tenants int
}

func (live *liveSession) lane() lane { return lane{live.home(), live.locks, len(live.listings)} }

// minPerWorker is the fewest sessions that are worth another goroutine.
const minPerWorker = 4 * batchSize

// inTurns has a job done for each of some sessions once, at most size at a time and all of one
// lane. The job returns those that it has not got to. The lanes take turns, so that one with
// many or costly sessions does not keep the others waiting, and workers seldom need the same lock.
func (s *State) inTurns(sessions []*liveSession, size int, job func([]*liveSession) (rest []*liveSession, _ error)) error {
	queue := newTurnQueue(sessions)
	work := func() (err error) {
		defer s.recoverInto(&err)
		for t, batch := queue.take(size); t != nil; t, batch = queue.take(size) {
			rest, err := job(batch)
			if err != nil {
				return err
			}
			queue.giveBack(t, rest)
		}
		return nil
	}
	workers := len(sessions) / minPerWorker
	if workers < 2 {
		return work()
	}
	errs := make([]error, min(workers, runtime.GOMAXPROCS(0)))
	var group sync.WaitGroup
	for i := range errs {
		group.Go(func() { errs[i] = work() })
	}
	group.Wait()
	return errors.Join(errs...)
}

// A turnQueue has the lanes that have sessions left, in the order of their next turns.
type turnQueue struct {
	mu      sync.Mutex
	waiting []*laneTurn
}

type laneTurn struct{ left []*liveSession }

// newTurnQueue leaves out duplicates.
func newTurnQueue(sessions []*liveSession) *turnQueue {
	if len(sessions) == 1 {
		return &turnQueue{waiting: []*laneTurn{{sessions}}}
	}
	queue := new(turnQueue)
	turns, seen := map[lane]*laneTurn{}, make(map[*liveSession]struct{}, len(sessions))
	for _, live := range sessions {
		if _, twice := seen[live]; twice {
			continue
		}
		seen[live] = struct{}{}
		t := turns[live.lane()]
		if t == nil {
			t = new(laneTurn)
			turns[live.lane()] = t
			queue.waiting = append(queue.waiting, t)
		}
		t.left = append(t.left, live)
	}
	return queue
}

// take returns up to size sessions of the next lane, or nil if none are left.
func (q *turnQueue) take(size int) (*laneTurn, []*liveSession) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.waiting) == 0 {
		return nil, nil
	}
	t := q.waiting[0]
	n := min(size, len(t.left))
	batch := t.left[:n:n]
	q.waiting, t.left = q.waiting[1:], t.left[n:]
	if len(t.left) > 0 {
		q.waiting = append(q.waiting, t)
	}
	return t, batch
}

// giveBack leaves some of a batch to a later turn of its lane.
func (q *turnQueue) giveBack(t *laneTurn, rest []*liveSession) {
	if len(rest) == 0 {
		return
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(t.left) == 0 {
		q.waiting = append(q.waiting, t)
	}
	t.left = append(t.left, rest...)
}
