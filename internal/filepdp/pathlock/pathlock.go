// Package pathlock orders operations on overlapping parts of a tenant's files.
package pathlock

import (
	"cmp"
	"context"
	"errors"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/trucon/trucon/ucon"
)

// A Mode says how much a Claim covers, and whether it is shared.
type Mode int

// The modes. Only Change excludes any other.
const (
	// Read covers the path alone.
	Read Mode = iota
	// List covers a folder and what is directly in it.
	List
	// ReadAll covers the path and all below it, and so does Change.
	ReadAll
	Change
)

// A Claim is a part of the tree that an operation needs.
type Claim struct {
	// Path is the id of a file or a folder: /files/TENANT/PATH.
	Path string
	Mode Mode
}

// isAffectedBy reports whether a change at or below a path alters what c covers.
func (c Claim) isAffectedBy(changed string) bool {
	switch {
	case contains(changed, c.Path):
		return true
	case c.Mode == List:
		return path.Dir(changed) == c.Path
	}
	return c.Mode >= ReadAll && contains(c.Path, changed)
}

func contains(outer, inner string) bool {
	rest, found := strings.CutPrefix(inner, outer)
	return found && (rest == "" || rest[0] == '/')
}

func tenantOf(id string) string {
	tenant, _, _ := strings.Cut(strings.TrimPrefix(id, ucon.FilePrefix), "/")
	return tenant
}

// Conflict reports whether two operations must not run at once.
func Conflict(these, those []Claim) bool {
	for _, a := range these {
		for _, b := range those {
			if a.Mode == Change && b.isAffectedBy(a.Path) || b.Mode == Change && a.isAffectedBy(b.Path) {
				return true
			}
		}
	}
	return false
}

// ErrBusy means that Lock has timed out.
var ErrBusy = errors.New("other operations on this path take too long")

// A Table grants claims in the order in which they are made.
type Table struct {
	// Timeout is how long Lock waits.
	Timeout time.Duration
	// RequeueAfter, if set, is how long a waiter keeps its place before it goes to the back
	// of the queue. That bounds how long it blocks the waiters behind it.
	RequeueAfter time.Duration

	mu     sync.Mutex
	queues map[string][]*request // by tenant, both holders and waiters
}

type request struct {
	claims   []Claim
	released chan struct{}
}

// Lock takes all the claims at once, which must be in one tenant. unlock may be repeated.
func (t *Table) Lock(ctx context.Context, claims ...Claim) (unlock func(), err error) {
	left := t.Timeout
	for {
		turn := min(cmp.Or(t.RequeueAfter, left), left)
		unlock, err = t.lockWithin(ctx, turn, claims)
		left -= turn
		if left <= 0 || !errors.Is(err, ErrBusy) {
			return unlock, err
		}
	}
}

func (t *Table) lockWithin(ctx context.Context, timeout time.Duration, claims []Claim) (unlock func(), err error) {
	tenant, mine := tenantOf(claims[0].Path), &request{claims, make(chan struct{})}
	earlier := t.enqueue(tenant, mine)
	unlock = sync.OnceFunc(func() { t.release(tenant, mine) })
	if len(earlier) == 0 {
		return unlock, nil
	}
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, ErrBusy)
	defer cancel()
	for _, other := range earlier {
		select {
		case <-other.released:
		case <-ctx.Done():
			unlock()
			return nil, context.Cause(ctx)
		}
	}
	return unlock, nil
}

// enqueue returns the requests that r must wait for.
func (t *Table) enqueue(tenant string, r *request) (earlier []*request) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, other := range t.queues[tenant] {
		if Conflict(r.claims, other.claims) {
			earlier = append(earlier, other)
		}
	}
	if t.queues == nil {
		t.queues = map[string][]*request{}
	}
	t.queues[tenant] = append(t.queues[tenant], r)
	return earlier
}

func (t *Table) release(tenant string, r *request) {
	t.mu.Lock()
	defer t.mu.Unlock()
	close(r.released)
	t.queues[tenant] = slices.DeleteFunc(t.queues[tenant], func(other *request) bool { return other == r })
	if len(t.queues[tenant]) == 0 {
		delete(t.queues, tenant)
	}
}
