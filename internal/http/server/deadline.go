package server

import (
	"context"
	"sync"
	"time"
)

// A lazyDeadline is [context.WithDeadline] that starts its timer only when
// something waits on Done. The engine only polls Err, and a timer would cost
// about as much as a typical decision.
//
// The parent must be cancelled eventually, as a request's context is: that stops the timer.
type lazyDeadline struct {
	context.Context
	deadline time.Time

	once  sync.Once
	timed context.Context
}

func withLazyDeadline(parent context.Context, deadline time.Time) *lazyDeadline {
	if earlier, ok := parent.Deadline(); ok && earlier.Before(deadline) {
		deadline = earlier
	}
	return &lazyDeadline{Context: parent, deadline: deadline}
}

func (c *lazyDeadline) Deadline() (time.Time, bool) { return c.deadline, true }

func (c *lazyDeadline) Done() <-chan struct{} { return c.start().Done() }

func (c *lazyDeadline) Err() error {
	if c.Context.Err() == nil && time.Until(c.deadline) > 0 {
		return nil
	}
	// Err and Done must agree, and the timer may be a moment behind the clock.
	<-c.Done()
	return c.timed.Err()
}

func (c *lazyDeadline) start() context.Context {
	c.once.Do(func() {
		timed, cancel := context.WithDeadline(c.Context, c.deadline)
		context.AfterFunc(c.Context, cancel)
		c.timed = timed
	})
	return c.timed
}
