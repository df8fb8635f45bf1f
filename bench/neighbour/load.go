package neighbour

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/trucon/trucon/bench/population"
)

// A Load is one round of a Neighbour's work.
type Load struct {
	// Done and Refused count its calls.
	Done, Refused atomic.Int64

	stopping chan struct{}
	workers  sync.WaitGroup
	mu       sync.Mutex
	failure  error
}

// NewLoad returns a Load that has no work yet.
func NewLoad() *Load { return &Load{stopping: make(chan struct{})} }

// Stop waits for the calls under way, and for what the round has set up to be undone. It returns
// the first error that is no refusal.
func (l *Load) Stop() error {
	close(l.stopping)
	l.workers.Wait()
	return l.failure
}

func (l *Load) isStopping() bool {
	select {
	case <-l.stopping:
		return true
	default:
		return false
	}
}

// count notes a call's outcome, and reports whether it has succeeded.
func (l *Load) count(err error) bool {
	switch {
	case err == nil:
		l.Done.Add(1)
	case errors.Is(err, errRefused):
		l.Refused.Add(1)
	default:
		l.mu.Lock()
		defer l.mu.Unlock()
		if l.failure == nil {
			l.failure = err
		}
	}
	return err == nil
}

// retryDelay is the pause after a refusal. A neighbour pays no heed to Retry-After.
const retryDelay = 10 * time.Millisecond

// repeat has some workers make a call again and again until Stop. The calls are numbered from 0.
func (l *Load) repeat(workers int, call func(n int) error) {
	var calls atomic.Int64
	for range workers {
		l.workers.Go(func() {
			for !l.isStopping() {
				if !l.count(call(int(calls.Add(1) - 1))) {
					time.Sleep(retryDelay)
				}
			}
		})
	}
}

// atStop has Stop call undo.
func (l *Load) atStop(undo func()) {
	l.workers.Go(func() {
		<-l.stopping
		undo()
	})
}

// holdSessions starts a session for each of n subjects, which Stop ends.
func (l *Load) holdSessions(ctx context.Context, t *Tenant, n int) error {
	const workers = 32
	sessions := make([]session, n)
	err := population.Parallel(ctx, workers, n, func(i int) (err error) {
		sessions[i], err = t.start(ctx, i, "read")
		if err == nil || errors.Is(err, errRefused) {
			l.count(err)
			return nil
		}
		return err
	})
	l.atStop(func() {
		_ = population.Parallel(ctx, workers, n, func(i int) error { // count has the errors
			if sessions[i].ID != "" {
				l.count(t.end(ctx, sessions[i]))
			}
			return nil
		})
	})
	return err
}
