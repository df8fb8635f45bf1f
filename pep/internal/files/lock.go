package files

import (
	"context"
	"errors"
	"time"

	"github.com/trucon/trucon/internal/filepdp"
	"github.com/trucon/trucon/internal/filepdp/pathlock"
)

// A hold is the lock under which an operation runs.
type hold struct {
	filepdp.Hold
	// committed is set once the operation may have had an effect, and must not be run
	// again. Such calls go through the Hold, so their outcome needs no Check.
	committed bool
}

// verify checks that the lock is still held, just before storage is changed. A slow
// answer does not count: once the lock is lost, others wait only for Config.InFlightWindow.
func (h *hold) verify() error {
	for range maxAttempts {
		asked := time.Now()
		if err := h.Check(); err != nil || time.Since(asked) < time.Second {
			return err
		}
	}
	return filepdp.ErrLost
}

// maxAttempts bounds the runs of an operation that loses its lock, and the checks of a lock.
const maxAttempts = 3

// withLock locks the claims and runs an operation. If the lock was lost meanwhile, what the
// operation has read may be stale, so it is run again unless it has committed.
func (svc *Service) withLock(ctx context.Context, table filepdp.Table, claims []pathlock.Claim, operation func(*hold) error) error {
	for n := 1; ; n++ {
		again, err := svc.attempt(ctx, table, claims, operation)
		if !again || n == maxAttempts {
			return err
		}
	}
}

func (svc *Service) attempt(ctx context.Context, table filepdp.Table, claims []pathlock.Claim, operation func(*hold) error) (again bool, err error) {
	locked, err := svc.lockRecovered(ctx, table, claims)
	if err != nil {
		return errors.Is(err, filepdp.ErrLost), err
	}
	h := &hold{Hold: locked}
	defer h.Release()
	err = operation(h)
	if h.committed {
		return false, err
	}
	if lockErr := h.Check(); lockErr != nil {
		err = lockErr
	}
	return errors.Is(err, filepdp.ErrLost), err
}

// lockRecovered takes the lock, after recovering the abandoned changes that overlap the claims.
func (svc *Service) lockRecovered(ctx context.Context, table filepdp.Table, claims []pathlock.Claim) (filepdp.Hold, error) {
	for {
		h, err := svc.PDP.Lock(ctx, table, claims...)
		if err != nil {
			return nil, err
		}
		abandoned := h.Abandoned()
		if len(abandoned) == 0 {
			return h, nil
		}
		h.Release()
		if err := svc.recoverChange(ctx, abandoned[0]); err != nil {
			return nil, err
		}
	}
}

func claim(p Path, mode pathlock.Mode) []pathlock.Claim {
	return []pathlock.Claim{{Path: string(p), Mode: mode}}
}

// withViewLock runs an operation that looks at p and changes nothing in storage.
func (svc *Service) withViewLock(ctx context.Context, p Path, operation func(*hold) error) error {
	return svc.withLock(ctx, filepdp.View, claim(p, pathlock.Read), operation)
}

// withWorkLock runs an operation that changes p, or what is below it.
func (svc *Service) withWorkLock(ctx context.Context, p Path, operation func(*hold) error) error {
	return svc.withLock(ctx, filepdp.Work, claim(p, pathlock.Change), operation)
}
