package files

import (
	"context"
	"errors"
	"io/fs"
	"slices"

	"github.com/trucon/trucon/pep/internal/storage"
	"github.com/trucon/trucon/ucon"
)

// itself is the caller for what the gateway does on nobody's behalf.
var itself = ucon.Caller{Kind: ucon.AsPEP}

// A plan is a change in storage, with what it means for the objects.
type plan struct {
	scope []string
	steps []ucon.FileStep
	// uses are the accesses that no session has been started for.
	uses []ucon.FileAccess
	act  func(context.Context) error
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
// because the intent is in the backlog. The caller holds work.
func (v *Vault) apply(ctx context.Context, c ucon.Caller, p plan) error {
	if err := context.Cause(ctx); err != nil {
		return err
	}
	change, err := v.PDP.BeginFileChange(c, ucon.FileChange{Scope: p.scope, Steps: p.steps}, p.uses)
	if err != nil {
		return err
	}
	ctx = context.WithoutCancel(ctx) // from here on, stopping is no quicker than going on
	u := newUnfinished(change)
	if err = v.carryOut(ctx, u, p); err != nil && !u.doubtful {
		_ = v.settle(ctx, u) // or else it stays in the backlog
	}
	return err
}

// carryOut leaves u in the backlog if it fails.
func (v *Vault) carryOut(ctx context.Context, u *unfinished, p plan) (err error) {
	var unlock func()
	defer func() {
		if err != nil {
			u.doubtful = !p.removes && errors.Is(err, storage.ErrUnavailable)
			v.backlog.add(u)
		}
		if unlock != nil {
			unlock()
		}
	}()
	if p.removes {
		err = p.act(ctx)
	}
	if err == nil {
		unlock, err = v.view.Lock(ctx, u.claims...)
	}
	if err == nil && !p.removes {
		err = p.act(ctx)
	}
	if err != nil {
		return err
	}
	return v.PDP.FinishFileChange(itself, u.ID, slices.Repeat([]bool{true}, len(u.Steps)))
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
