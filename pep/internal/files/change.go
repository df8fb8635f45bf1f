package files

import (
	"context"
	"errors"
	"io/fs"
	"slices"

	"github.com/trucon/trucon/pep/internal/storage"
	"github.com/trucon/trucon/ucon"
)

// A plan is a change in storage, with what it means for the objects.
type plan struct {
	scope []string
	steps []ucon.FileStep
	// uses are the accesses that no session has been started for.
	uses []ucon.FileAccess
	// prepare, if set, comes just before act.
	prepare, act func(context.Context) error
	// removes is set if act only takes away. Until the objects follow, there are
	// then labels without content, which harms nobody, so readers need not wait.
	removes bool
}

// step returns the one that gives t some content, which is a copy if it is from a file.
func (t *target) step(kind ucon.FileStepKind, content storage.Info, from string) ucon.FileStep {
	if kind == ucon.PutFile && from != "" {
		kind = ucon.CopyFile
	}
	step := ucon.FileStep{Kind: kind, File: describe(new(t.holding(content))), From: from, Identity: content.ID}
	step.File.New = !t.entry.Exists
	return step
}

// apply makes the intent durable, changes storage, and then the objects. Nobody
// sees the paths in between: first for the lock, and after a failure or a crash
// because the change is abandoned. h is in the table Work.
func (v *Vault) apply(ctx context.Context, h *hold, c ucon.Caller, p plan) (err error) {
	if err := context.Cause(ctx); err != nil {
		return err
	}
	change := ucon.FileChange{Scope: p.scope, Steps: p.steps}
	h.committed = true
	if change.ID, err = h.BeginFileChange(c, change, p.uses); err != nil {
		return err
	}
	ctx = context.WithoutCancel(ctx) // from here on, stopping is no quicker than going on
	if err = p.carryOut(ctx, h); err == nil {
		err = h.FinishFileChange(change.ID, slices.Repeat([]bool{true}, len(p.steps)))
	}
	if err == nil {
		return nil
	}
	pending := !p.removes && errors.Is(err, storage.ErrUnavailable)
	if v.doubts.note(change.ID, pending); !pending && h.Hide() == nil {
		_ = v.conclude(ctx, h, change, false) // or else it is abandoned
	}
	return err
}

// carryOut leaves the change hidden, unless it fails.
func (p *plan) carryOut(ctx context.Context, h *hold) (err error) {
	if !p.removes {
		err = h.Hide()
	}
	if err == nil && p.prepare != nil {
		err = p.prepare(ctx)
	}
	if err == nil {
		err = h.makeSure()
	}
	if err == nil {
		err = p.act(ctx)
	}
	if err == nil && p.removes {
		err = h.Hide()
	}
	return err
}

// makeRoot makes the tenant's own folder, if t is the first thing in it.
func (v *Vault) makeRoot(ctx context.Context, t target) error {
	if !t.parent.Implied {
		return nil
	}
	if err := v.Store.Mkdir(ctx, t.parent.Stored); !errors.Is(err, fs.ErrExist) {
		return err
	}
	return nil
}

// scopeOf has the source of a copy too, which must keep its labels until the copy has them.
func scopeOf(top ucon.FileStep) []string {
	if top.From == "" {
		return []string{top.File.ID}
	}
	return []string{top.File.ID, top.From}
}
