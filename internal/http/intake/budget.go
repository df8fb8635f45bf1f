// Package intake bounds what large request bodies take of the server: the bytes of those that
// are in memory at once, and the processor time to parse them. Both are shared among tenants.
package intake

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/model"
)

const (
	// smallBody is how much of a body is read without asking. Headers may be as large.
	smallBody = 64 << 10
	// tenantBytes is as much as the largest body of any route, and totalBytes is for all tenants.
	tenantBytes = 20 << 20
	totalBytes  = 128 << 20
	// maxWait leaves half of the default time-out for receiving the body.
	maxWait = 15 * time.Second
	// slowAfter is when a client that is still sending or receiving must give way to another tenant.
	slowAfter = 2 * time.Second
)

// A Budget is the bytes of large bodies that may be in memory. The zero Budget is ready for use,
// and it is safe for concurrent use.
type Budget struct {
	mu sync.Mutex
	// Both are in the order in which they came.
	granted, waiting []*claim
}

// A claim is the room for one body.
type claim struct {
	tenant string
	bytes  int64
	// cutOff ends the reads and writes that are under way, if there are any.
	cutOff func()
	// ready is closed when the claim is granted, which is at since.
	ready chan struct{}
	since time.Time
}

func errNoRoom() error {
	return &ucon.Error{
		Kind: ucon.ErrOverLimit, Limit: model.LimitBodyBytes, RetryAfter: slowAfter,
		Message: fmt.Sprintf("too many large bodies are being handled: the limit %s is %d for a tenant and %d for all",
			model.LimitBodyBytes, tenantBytes, totalBytes),
	}
}

// acquire waits until c is granted. The caller must then release it.
func (b *Budget) acquire(ctx context.Context, c *claim) error {
	if !b.enqueue(c) {
		return errNoRoom()
	}
	ctx, cancel := context.WithTimeoutCause(ctx, maxWait, errNoRoom())
	defer cancel()
	ticker := time.NewTicker(slowAfter / 4)
	defer ticker.Stop()
	for {
		select {
		case <-c.ready:
			return nil
		case <-ctx.Done():
			b.release(c)
			return context.Cause(ctx)
		case <-ticker.C:
			b.cutOffSlowClients(c)
		}
	}
}

func (b *Budget) enqueue(c *claim) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	queued := 0
	for _, other := range b.waiting {
		if other.tenant == c.tenant {
			queued++
		}
	}
	if queued >= fair.MaxCostly {
		return false
	}
	c.ready = make(chan struct{})
	b.waiting = append(b.waiting, c)
	b.grant()
	return true
}

func (b *Budget) release(c *claim) {
	b.mu.Lock()
	defer b.mu.Unlock()
	isThis := func(other *claim) bool { return other == c }
	b.granted, b.waiting = slices.DeleteFunc(b.granted, isThis), slices.DeleteFunc(b.waiting, isThis)
	b.grant()
}

func (b *Budget) held() (byTenant map[string]int64, total int64) {
	byTenant = map[string]int64{}
	for _, c := range b.granted {
		byTenant[c.tenant] += c.bytes
		total += c.bytes
	}
	return byTenant, total
}

// grant stops at a claim for which the total has no room, so that smaller ones cannot starve it.
func (b *Budget) grant() {
	for len(b.waiting) > 0 {
		held, total := b.held()
		i := b.next(held)
		if i < 0 || total+b.waiting[i].bytes > totalBytes {
			return
		}
		c := b.waiting[i]
		b.granted, b.waiting = append(b.granted, c), slices.Delete(b.waiting, i, i+1)
		c.since = time.Now()
		close(c.ready)
	}
}

// next returns the index of the first claim of the tenant that holds the least, among those whose
// first claim fits into their share. It returns -1 if there is none.
func (b *Budget) next(held map[string]int64) int {
	best, seen := -1, map[string]bool{}
	for i, c := range b.waiting {
		fits := !seen[c.tenant] && held[c.tenant]+c.bytes <= tenantBytes
		seen[c.tenant] = true
		if fits && (best < 0 || held[c.tenant] < held[b.waiting[best].tenant]) {
			best = i
		}
	}
	return best
}

// cutOffSlowClients makes room for a claim that is next, and so waits only for other tenants.
func (b *Budget) cutOffSlowClients(waiting *claim) {
	b.mu.Lock()
	defer b.mu.Unlock()
	held, _ := b.held()
	if i := b.next(held); i < 0 || b.waiting[i] != waiting {
		return
	}
	for _, c := range b.granted {
		if held[c.tenant] > held[waiting.tenant] && time.Since(c.since) >= slowAfter {
			c.cutOff()
		}
	}
}
