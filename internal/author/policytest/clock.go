package policytest

import (
	"sync/atomic"
	"time"
)

// A clock stands still until it is set.
type clock struct{ instant atomic.Pointer[time.Time] }

func (c *clock) now() time.Time { return *c.instant.Load() }

func (c *clock) set(t time.Time) { c.instant.Store(&t) }
