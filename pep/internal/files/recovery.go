package files

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/trucon/trucon/internal/filepdp"
	"github.com/trucon/trucon/pep/internal/names"
	"github.com/trucon/trucon/ucon"
)

var errInDoubt = errors.New("it is not yet known whether an earlier change of this path took place")

// Recover finishes or undoes the changes that a crash or an outage has left
// unfinished. Requests do not depend on it: each first does so for its own paths.
func (v *Vault) Recover(ctx context.Context) error {
	asked := time.Now()
	changes, err := v.PDP.Abandoned(ctx)
	if err != nil {
		return err
	}
	v.doubts.keep(changes, asked)
	for _, change := range changes {
		err = cmp.Or(err, v.settle(ctx, change))
	}
	return err
}

// settle concludes an abandoned change, unless somebody else has.
func (v *Vault) settle(ctx context.Context, change ucon.FileChange) error {
	h, err := v.PDP.Lock(ctx, filepdp.View, filepdp.Claims(change)...)
	if err != nil {
		return err
	}
	defer h.Release()
	if !hasChange(h.Abandoned(), change.ID) {
		return nil
	}
	// Whoever has lost its lock may not know that yet.
	mayGoOn := v.Shared
	if mayGoOn && isUpload(change) {
		if err := v.Store.Withdraw(ctx, change.Steps[0].Identity); err != nil {
			return err
		}
		v.doubts.note(change.ID, false)
	}
	return v.conclude(ctx, h, change, mayGoOn)
}

// isUpload reports whether a change is made by publishing staged content.
func isUpload(change ucon.FileChange) bool {
	return len(change.Steps) == 1 && change.Steps[0].Kind != ucon.MoveFile && change.Steps[0].Identity != ""
}

// conclude asks storage what has become of a change, and has the objects follow.
func (v *Vault) conclude(ctx context.Context, h filepdp.Hold, change ucon.FileChange, mayGoOn bool) error {
	taken, err := v.stepsTaken(ctx, change.Steps)
	if err != nil {
		v.doubts.renew(change.ID)
		return err
	}
	// All but a removal are made in one step, so what is seen to be made is over.
	over := len(taken) > 0 && taken[0] && change.Steps[0].Kind != ucon.DeleteFile
	if !over && v.doubts.remain(change.ID, mayGoOn, v.Doubt) {
		return errInDoubt
	}
	return h.FinishFileChange(change.ID, taken)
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
