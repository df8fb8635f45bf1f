package files

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/trucon/trucon/internal/filepdp"
	"github.com/trucon/trucon/internal/filepdp/pathlock"
	"github.com/trucon/trucon/pep/internal/names"
)

// A hold is the lock under which an operation runs.
type hold struct {
	filepdp.Hold
	// committed is set once the operation may have done what it must not do twice. All
	// such calls go through the Hold, so their outcome needs no Check.
	committed bool
}

// makeSure comes just before storage is changed. Word that the lock was held is of no
// use if that has taken long to come, since others wait only for Config.Doubt.
func (h *hold) makeSure() error {
	for range attempts {
		asked := time.Now()
		if err := h.Check(); err != nil || time.Since(asked) < time.Second {
			return err
		}
	}
	return filepdp.ErrLost
}

// attempts bounds how often an operation starts because it has lost its lock.
const attempts = 3

// under runs an operation with claims on paths that have no unfinished change. What
// that finds out counts only if the lock was held throughout, or else it is run again.
func (v *Vault) under(ctx context.Context, table filepdp.Table, claims []pathlock.Claim, operation func(*hold) error) error {
	for left := attempts - 1; ; left-- {
		again, err := v.attempt(ctx, table, claims, operation)
		if !again || left == 0 {
			return err
		}
	}
}

func (v *Vault) attempt(ctx context.Context, table filepdp.Table, claims []pathlock.Claim, operation func(*hold) error) (again bool, err error) {
	h := new(hold)
	if h.Hold, err = v.enter(ctx, table, claims); err != nil {
		return errors.Is(err, filepdp.ErrLost), err
	}
	defer h.Release()
	if err = operation(h); h.committed {
		return false, err
	}
	err = cmp.Or(h.Check(), err)
	return errors.Is(err, filepdp.ErrLost), err
}

func (v *Vault) enter(ctx context.Context, table filepdp.Table, claims []pathlock.Claim) (filepdp.Hold, error) {
	for {
		h, err := v.PDP.Lock(ctx, table, claims...)
		if err != nil {
			return nil, err
		}
		abandoned := h.Abandoned()
		if len(abandoned) == 0 {
			return h, nil
		}
		h.Release()
		if err := v.settle(ctx, abandoned[0]); err != nil {
			return nil, err
		}
	}
}

func claim(p names.Path, mode pathlock.Mode) []pathlock.Claim {
	return []pathlock.Claim{{Path: string(p), Mode: mode}}
}

// viewing runs an operation that looks at p and changes nothing in storage.
func (v *Vault) viewing(ctx context.Context, p names.Path, operation func(*hold) error) error {
	return v.under(ctx, filepdp.View, claim(p, pathlock.Read), operation)
}

// changing runs an operation that changes p, or what is below it.
func (v *Vault) changing(ctx context.Context, p names.Path, operation func(*hold) error) error {
	return v.under(ctx, filepdp.Work, claim(p, pathlock.Change), operation)
}
