package files

import (
	"cmp"
	"context"

	"github.com/trucon/trucon/pep/internal/names"
	"github.com/trucon/trucon/pep/internal/storage"
	"github.com/trucon/trucon/ucon"
)

// maxTree bounds what one operation moves, copies or deletes.
const maxTree = 100_000

// MakeFolder makes one folder.
func (v *Vault) MakeFolder(ctx context.Context, c ucon.Caller, p names.Path, guard Guard) error {
	if err := v.mustBeFree(ctx, c, p); err != nil {
		return err
	}
	return v.changing(ctx, p, func(h *hold) error {
		t, err := v.target(ctx, p)
		if err != nil {
			return err
		}
		obstacle := cmp.Or(t.checkParent(), guard(t.entry))
		if t.entry.Exists {
			obstacle = ErrExists
		} else {
			t.entry.IsDir = true
		}
		write := writing(&t.entry, 0)
		if err := v.obstructed(ctx, c, obstacle, write); err != nil {
			return err
		}
		return v.makeFolder(ctx, h, c, t, "", write)
	})
}

// mustBeFree does not wait for the work in a folder that is there. Clients such as
// rclone ask for the folder before each upload.
func (v *Vault) mustBeFree(ctx context.Context, c ucon.Caller, p names.Path) error {
	return v.viewing(ctx, p, func(*hold) error {
		e, err := names.Find(ctx, v.Store, p)
		if err != nil || !e.Exists {
			return err
		}
		return v.obstructed(ctx, c, ErrExists, writing(&e, 0))
	})
}

func (v *Vault) makeFolder(ctx context.Context, h *hold, c ucon.Caller, t target, from string, uses ...ucon.FileAccess) error {
	step := t.step(ucon.PutFile, storage.Info{IsDir: true}, from)
	return v.apply(ctx, h, c, plan{
		scope: scopeOf(step), steps: []ucon.FileStep{step}, uses: uses,
		prepare: func(ctx context.Context) error { return v.makeRoot(ctx, t) },
		act:     func(ctx context.Context) error { return v.Store.Mkdir(ctx, t.entry.Stored) },
	})
}

// walk returns an entry and all below it, each folder before what it holds. It
// looks into a folder only for a caller who is permitted an access to that.
func (v *Vault) walk(ctx context.Context, c ucon.Caller, top names.Entry, a ucon.FileAccess) ([]names.Entry, error) {
	tree := []names.Entry{top}
	if !top.IsDir {
		return tree, nil
	}
	if err := v.PDP.DecideFiles(ctx, c, a); err != nil {
		return nil, err
	}
	for i := 0; i < len(tree); i++ {
		if !tree[i].IsDir {
			continue
		}
		children, whole, err := names.List(ctx, v.Store, tree[i])
		switch tree = append(tree, children...); {
		case err != nil:
			return nil, err
		case !whole: // which could be neither authorised nor labelled
			return nil, ErrUnserved
		case len(tree) > maxTree:
			return nil, ErrTooMany
		}
	}
	return tree, nil
}
