package pep

import (
	"context"
	"math/rand/v2"
	"time"
)

// A backoff gives delays that double up to a limit. They are partly random, so
// that the sessions of a PDP that restarts do not all come back at once.
type backoff struct{ limit, last time.Duration }

const firstDelay = 100 * time.Millisecond

func (b *backoff) next() time.Duration {
	b.last = min(max(2*b.last, firstDelay), b.limit)
	return b.last/2 + rand.N(b.last/2)
}

func (b *backoff) reset() { b.last = 0 }

// sleep reports whether ctx is still live after d.
func sleep(ctx context.Context, d time.Duration) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-ctx.Done():
	case <-timer.C:
	}
	return ctx.Err() == nil
}
