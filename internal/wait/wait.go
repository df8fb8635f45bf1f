// Package wait has a sleep that a context can end, a context that either of two can end,
// and delays for retries.
package wait

import (
	"context"
	"math/rand/v2"
	"time"
)

// Sleep returns after d, or as soon as ctx ends. It reports whether ctx is still live.
func Sleep(ctx context.Context, d time.Duration) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-ctx.Done():
	case <-timer.C:
	}
	return ctx.Err() == nil
}

// UntilEither returns a context that ends with ctx or with other.
func UntilEither(ctx, other context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	stop := context.AfterFunc(other, cancel)
	return ctx, func() {
		stop()
		cancel()
	}
}

// A Backoff gives the delays between retries. They double from First up to Limit, and
// each is shortened at random by up to half, so that the clients of a server that
// restarts do not all come back at once.
type Backoff struct {
	// First is 100 ms if it is zero. Limit must be set.
	First, Limit time.Duration

	last time.Duration
}

const defaultFirst = 100 * time.Millisecond

// Next returns the delay before the next attempt.
func (b *Backoff) Next() time.Duration {
	first := b.First
	if first == 0 {
		first = defaultFirst
	}
	b.last = min(max(2*b.last, first), b.Limit)
	return b.last - rand.N(b.last/2+1)
}

// Reset starts the delays from First again.
func (b *Backoff) Reset() { b.last = 0 }
