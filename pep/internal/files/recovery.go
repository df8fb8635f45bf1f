package files

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/trucon/trucon/pep/internal/names"
	"github.com/trucon/trucon/pep/internal/pathlock"
	"github.com/trucon/trucon/ucon"
)

var errInDoubt = errors.New("it is not yet known whether an earlier change of this path took place")

// An unfinished change has a durable intent, and objects that may differ from storage.
type unfinished struct {
	ucon.FileChange
	claims []pathlock.Claim
	// doubtful is set if storage may still carry it out, and firstLook is when it
	// was first found not to have. Once in the backlog, the claims guard them.
	doubtful  bool
	firstLook time.Time
}

func newUnfinished(change ucon.FileChange) *unfinished {
	u := &unfinished{FileChange: change}
	for _, id := range change.Scope {
		u.claims = append(u.claims, changing(names.Path(id)))
	}
	return u
}

// A backlog has the unfinished changes that no request is working on.
type backlog struct {
	mu sync.Mutex
	// loaded is set once it has those from before the start.
	loaded  bool
	changes []*unfinished
}

func (b *backlog) all(pdp PDP) ([]*unfinished, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if !b.loaded {
		changes, err := pdp.FileChanges(itself)
		if err != nil {
			return nil, err
		}
		for _, change := range changes {
			b.changes = append(b.changes, newUnfinished(change))
		}
		b.loaded = true
	}
	return slices.Clone(b.changes), nil
}

// blocking returns the oldest change that is in the way of some claims, or nil.
func (b *backlog) blocking(pdp PDP, claims []pathlock.Claim) (*unfinished, error) {
	changes, err := b.all(pdp)
	for _, u := range changes {
		if pathlock.Conflict(claims, u.claims) {
			return u, nil
		}
	}
	return nil, err
}

func (b *backlog) add(u *unfinished) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.changes = append(b.changes, u)
}

func (b *backlog) has(u *unfinished) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Contains(b.changes, u)
}

func (b *backlog) remove(u *unfinished) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.changes = slices.DeleteFunc(b.changes, func(other *unfinished) bool { return other == u })
}

// Recover finishes or undoes the changes that a crash or an outage has left
// unfinished. Requests do not depend on it: each first does so for its own paths.
func (v *Vault) Recover(ctx context.Context) error {
	changes, err := v.backlog.all(v.PDP)
	for _, u := range changes {
		err = cmp.Or(err, v.settle(ctx, u))
	}
	return err
}

// settle asks storage what has become of a change, and has the objects follow.
func (v *Vault) settle(ctx context.Context, u *unfinished) error {
	unlock, err := v.view.Lock(ctx, u.claims...)
	if err != nil {
		return err
	}
	defer unlock()
	if !v.backlog.has(u) {
		return nil
	}
	taken, err := v.stepsTaken(ctx, u.Steps)
	if err != nil {
		u.firstLook = time.Time{}
		return err
	}
	if u.doubtful && !slices.Contains(taken, true) {
		now := time.Now()
		if u.firstLook = cmp.Or(u.firstLook, now); now.Sub(u.firstLook) < v.Doubt {
			return errInDoubt
		}
	}
	if err := v.PDP.FinishFileChange(itself, u.ID, taken); err != nil {
		return err
	}
	v.backlog.remove(u)
	return nil
}

func (v *Vault) stepsTaken(ctx context.Context, steps []ucon.FileStep) (taken []bool, err error) {
	taken = make([]bool, len(steps))
	for i := 0; i < len(steps) && err == nil; i++ {
		if i > 0 && steps[i].Kind == ucon.MoveFile { // with its folder, by one rename
			taken[i] = taken[0]
		} else {
			taken[i], err = v.isTaken(ctx, steps[i])
		}
	}
	return taken, err
}

func (v *Vault) isTaken(ctx context.Context, step ucon.FileStep) (bool, error) {
	e, err := names.Find(ctx, v.Store, names.Path(step.File.ID))
	switch {
	case step.Kind == ucon.DeleteFile:
		return !e.Exists, err
	case !e.Exists:
		return false, err
	case e.ID == step.Identity: // a folder has none, and takes only a free path
		return true, nil
	case step.Kind == ucon.MoveFile: // another program may have touched it since
		source, err := names.Find(ctx, v.Store, names.Path(step.From))
		return !source.Exists, err
	}
	return false, nil
}
