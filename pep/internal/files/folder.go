package files

import (
	"context"
	"errors"
	"io/fs"
	"slices"
	"time"

	"github.com/trucon/trucon/pep/internal/storage"
	"github.com/trucon/trucon/ucon"
)

// maxTree bounds what one operation moves, copies or deletes.
const maxTree = 100_000

// MakeFolder makes one folder.
func (svc *Service) MakeFolder(ctx context.Context, c ucon.Caller, p Path, precondition Precondition) error {
	if err := svc.checkFree(ctx, c, p); err != nil {
		return err
	}
	return svc.withWorkLock(ctx, p, func(h *hold) error {
		t, err := svc.target(ctx, p)
		if err != nil {
			return err
		}
		obstacle := t.check(precondition)
		if t.entry.Exists {
			obstacle = ErrExists
		} else {
			t.entry.IsDir = true
		}
		if obstacle == nil { // before the change is stored, which takes room too
			obstacle = svc.Store.CheckRoom(0)
		}
		write := writeAccess(&t.entry, 0)
		if err := svc.revealIfPermitted(ctx, c, obstacle, write); err != nil {
			return err
		}
		return svc.makeFolder(ctx, h, c, t, "", write)
	})
}

// checkFree fails if p exists, without waiting for the changes below it. Clients such
// as rclone try to make the folder before each upload.
func (svc *Service) checkFree(ctx context.Context, c ucon.Caller, p Path) error {
	return svc.withViewLock(ctx, p, func(*hold) error {
		e, err := find(ctx, svc.Store, p)
		if err != nil || !e.Exists {
			return err
		}
		return svc.revealIfPermitted(ctx, c, ErrExists, writeAccess(&e, 0))
	})
}

func (svc *Service) makeFolder(ctx context.Context, h *hold, c ucon.Caller, t target, from string, uses ...ucon.FileAccess) error {
	step := t.step(ucon.PutFile, storage.Info{IsDir: true}, from)
	return svc.apply(ctx, h, c, plan{
		scope: scopeOf(step), steps: []ucon.FileStep{step}, uses: uses,
		prepare: func(ctx context.Context) error { return svc.makeRoot(ctx, t) },
		act:     func(ctx context.Context) error { return svc.Store.Mkdir(ctx, t.entry.Stored) },
	})
}

// walk returns an entry and all below it, each folder before what it holds. It
// looks into a folder only for a caller who is permitted the access a.
func (svc *Service) walk(ctx context.Context, c ucon.Caller, top Entry, a ucon.FileAccess) ([]Entry, error) {
	tree := []Entry{top}
	if !top.IsDir {
		return tree, nil
	}
	if err := svc.PDP.DecideFiles(ctx, c, a); err != nil {
		return nil, err
	}
	for i := 0; i < len(tree); i++ {
		if !tree[i].IsDir {
			continue
		}
		children, complete, err := readFolder(ctx, svc.Store, tree[i])
		tree = append(tree, children...)
		switch {
		case err != nil:
			return nil, err
		case !complete: // the rest could be neither authorised nor labelled
			return nil, ErrUnserved
		case len(tree) > maxTree:
			return nil, ErrTooMany
		}
	}
	return tree, nil
}

// Delete deletes a file, or a folder if the caller may delete all that is in it.
func (svc *Service) Delete(ctx context.Context, c ucon.Caller, p Path, precondition Precondition) error {
	if p.IsRoot() {
		return ErrRoot
	}
	return svc.withWorkLock(ctx, p, func(h *hold) error {
		top, err := svc.findExisting(ctx, c, p)
		if err != nil {
			return err
		}
		tree, err := svc.walk(ctx, c, top, deleteAccess(&top))
		if err != nil {
			return err
		}
		removal := svc.planRemoval(h, tree)
		if err := svc.revealIfPermitted(ctx, c, precondition(top), removal.uses...); err != nil {
			return err
		}
		return svc.apply(ctx, h, c, removal)
	})
}

// checkInterval is how long a removal goes on before it verifies its lock again.
const checkInterval = 500 * time.Millisecond

// planRemoval plans to delete what walk has found.
func (svc *Service) planRemoval(h *hold, tree []Entry) plan {
	p := plan{scope: []string{string(tree[0].Path)}, removes: true}
	for i := range tree {
		p.uses = append(p.uses, deleteAccess(&tree[i]))
		p.steps = append(p.steps, ucon.FileStep{Kind: ucon.DeleteFile, File: ucon.File{ID: string(tree[i].Path)}})
	}
	p.act = func(ctx context.Context) error {
		checked := time.Now()
		for _, e := range slices.Backward(tree) {
			if time.Since(checked) > checkInterval {
				if err := h.verify(); err != nil {
					return err
				}
				checked = time.Now()
			}
			if err := svc.Store.Remove(ctx, e.Stored); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
		return nil
	}
	return p
}
