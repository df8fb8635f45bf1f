// Package pathlock orders operations on overlapping parts of a tenant's files.
package pathlock

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/trucon/trucon/pep/internal/names"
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
	Path names.Path
	Mode Mode
}

// isHitBy reports whether a change at or below a path alters what c covers.
func (c Claim) isHitBy(changed names.Path) bool {
	return changed.Holds(c.Path) || c.Path.Holds(changed) && (c.Mode >= ReadAll || c.Mode == List && changed.Parent() == c.Path)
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
	queues map[names.Path][]*request // by root, both holders and waiters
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
	root, mine := claims[0].Path.Root(), &request{claims, make(chan struct{})}
	earlier := t.enqueue(root, mine)
	unlock = sync.OnceFunc(func() { t.release(root, mine) })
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
func (t *Table) enqueue(root names.Path, r *request) (earlier []*request) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, other := range t.queues[root] {
		if Conflict(r.claims, other.claims) {
			earlier = append(earlier, other)
		}
	}
	if t.queues == nil {
		t.queues = map[names.Path][]*request{}
	}
	t.queues[root] = append(t.queues[root], r)
	return earlier
}

func (t *Table) release(root names.Path, r *request) {
	t.mu.Lock()
	defer t.mu.Unlock()
	close(r.released)
	if t.queues[root] = slices.DeleteFunc(t.queues[root], func(other *request) bool { return other == r }); len(t.queues[root]) == 0 {
		delete(t.queues, root)
	}
}
