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
	// act makes the change in storage. prepare, if set, runs just before it.
	prepare, act func(context.Context) error
	// removes is set if act only deletes. Until the objects are deleted too, there are
	// then labels without content, which harms nobody, so readers need not wait.
	removes bool
}

// step describes writing content to t. from is the source of a copy or a move, or empty.
func (t *target) step(kind ucon.FileStepKind, content storage.Info, from string) ucon.FileStep {
	if kind == ucon.PutFile && from != "" {
		kind = ucon.CopyFile
	}
	step := ucon.FileStep{Kind: kind, File: fileOf(new(t.withContent(content))), From: from, Identity: content.ID}
	step.File.New = !t.entry.Exists
	return step
}

// apply stores the intent, changes storage, and then changes the objects. Nobody sees
// the paths in between: they are locked, and after a failure or a crash the change is
// abandoned and must be recovered first. h must be a lock in the table Work.
func (svc *Service) apply(ctx context.Context, h *hold, c ucon.Caller, p plan) error {
	if err := context.Cause(ctx); err != nil {
		return err
	}
	change := ucon.FileChange{Scope: p.scope, Steps: p.steps}
	h.committed = true
	id, err := h.BeginFileChange(c, change, p.uses)
	if err != nil {
		return err
	}
	change.ID = id
	ctx = context.WithoutCancel(ctx) // stopping now would only leave the change to be recovered
	err = p.execute(ctx, h)
	if err == nil {
		err = h.FinishFileChange(change.ID, slices.Repeat([]bool{true}, len(p.steps)))
	}
	if err == nil {
		return nil
	}
	inFlight := !p.removes && errors.Is(err, storage.ErrUnavailable)
	svc.pending.record(change.ID, inFlight)
	if !inFlight && h.Hide() == nil {
		_ = svc.reconcile(ctx, h, change, false) // if that fails, the change is abandoned and recovered later
	}
	return err
}

// execute changes storage. If it succeeds, the paths are hidden from readers.
func (p *plan) execute(ctx context.Context, h *hold) error {
	if !p.removes {
		if err := h.Hide(); err != nil {
			return err
		}
	}
	if p.prepare != nil {
		if err := p.prepare(ctx); err != nil {
			return err
		}
	}
	if err := h.verify(); err != nil {
		return err
	}
	if err := p.act(ctx); err != nil {
		return err
	}
	if p.removes {
		return h.Hide()
	}
	return nil
}

// makeRoot makes the tenant's own folder, if t is the first thing in it.
func (svc *Service) makeRoot(ctx context.Context, t target) error {
	if !t.parent.Implied {
		return nil
	}
	if err := svc.Store.Mkdir(ctx, t.parent.Stored); !errors.Is(err, fs.ErrExist) {
		return err
	}
	return nil
}

// scopeOf returns the paths that a change locks. They include the source of a copy,
// which must keep its labels until the copy has them.
func scopeOf(top ucon.FileStep) []string {
	if top.From == "" {
		return []string{top.File.ID}
	}
	return []string{top.File.ID, top.From}
}
