package files

import (
	"context"
	"errors"
	"io/fs"
	"slices"
	"time"

	"github.com/trucon/trucon/pep/internal/names"
	"github.com/trucon/trucon/ucon"
)

// Delete deletes a file, or a folder if the caller may delete all that is in it.
func (v *Vault) Delete(ctx context.Context, c ucon.Caller, p names.Path, guard Guard) error {
	if p.IsRoot() {
		return ErrRoot
	}
	return v.changing(ctx, p, func(h *hold) error {
		top, err := v.existing(ctx, c, p)
		if err != nil {
			return err
		}
		tree, err := v.walk(ctx, c, top, deleting(&top))
		if err != nil {
			return err
		}
		removal := v.removal(h, tree)
		if err := v.obstructed(ctx, c, guard(top), removal.uses...); err != nil {
			return err
		}
		return v.apply(ctx, h, c, removal)
	})
}

// checkInterval is how long a removal goes on before it makes sure of its lock again.
const checkInterval = 500 * time.Millisecond

// removal plans to delete what walk has found.
func (v *Vault) removal(h *hold, tree []names.Entry) plan {
	p := plan{scope: []string{string(tree[0].Path)}, removes: true}
	for i := range tree {
		p.uses = append(p.uses, deleting(&tree[i]))
		p.steps = append(p.steps, ucon.FileStep{Kind: ucon.DeleteFile, File: ucon.File{ID: string(tree[i].Path)}})
	}
	p.act = func(ctx context.Context) error {
		checked := time.Now()
		for _, e := range slices.Backward(tree) {
			if time.Since(checked) > checkInterval {
				if err := h.makeSure(); err != nil {
					return err
				}
				checked = time.Now()
			}
			if err := v.Store.Remove(ctx, e.Stored); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
		return nil
	}
	return p
}
