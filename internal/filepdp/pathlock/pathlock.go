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

// isHitBy reports whether a change at or below a path alters what c covers.
func (c Claim) isHitBy(changed string) bool {
	return holds(changed, c.Path) || holds(c.Path, changed) && (c.Mode >= ReadAll || c.Mode == List && path.Dir(changed) == c.Path)
}

func holds(outer, inner string) bool {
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
			if a.Mode == Change && b.isHitBy(a.Path) || b.Mode == Change && a.isHitBy(b.Path) {
				return true
			}
		}
	}
	return false
}

// ErrBusy means that the Patience has run out.
var ErrBusy = errors.New("other operations on this path take too long")

// A Table grants claims in the order in which they are made.
type Table struct {
	// Patience is how long Lock waits.
	Patience time.Duration
	// Turn, if set, is how long Lock keeps its place before it goes to the back. So one
	// that waits for a long operation holds up those behind it for no longer than that.
	Turn time.Duration

	mu     sync.Mutex
	queues map[string][]*request // by tenant, both holders and waiters
}

type request struct {
	claims   []Claim
	released chan struct{}
}

// Lock takes all the claims at once, which must be in one tenant. unlock may be repeated.
func (t *Table) Lock(ctx context.Context, claims ...Claim) (unlock func(), err error) {
	for left := t.Patience; ; {
		turn := min(cmp.Or(t.Turn, left), left)
		unlock, err = t.lockWithin(ctx, turn, claims)
		if left -= turn; left <= 0 || !errors.Is(err, ErrBusy) {
			return unlock, err
		}
	}
}

func (t *Table) lockWithin(ctx context.Context, patience time.Duration, claims []Claim) (unlock func(), err error) {
	tenant, mine := tenantOf(claims[0].Path), &request{claims, make(chan struct{})}
	earlier := t.enqueue(tenant, mine)
	unlock = sync.OnceFunc(func() { t.release(tenant, mine) })
	if len(earlier) == 0 {
		return unlock, nil
	}
	ctx, cancel := context.WithTimeoutCause(ctx, patience, ErrBusy)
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
	if t.queues[tenant] = slices.DeleteFunc(t.queues[tenant], func(other *request) bool { return other == r }); len(t.queues[tenant]) == 0 {
		delete(t.queues, tenant)
	}
}
