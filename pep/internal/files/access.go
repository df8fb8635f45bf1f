package files

import (
	"cmp"
	"context"
	"errors"

	"github.com/trucon/trucon/pep/internal/names"
	"github.com/trucon/trucon/ucon"
)

func describe(e *names.Entry) ucon.File {
	return ucon.File{ID: string(e.Path), Type: e.Type(), Size: e.Size, Modified: e.ModTime, New: !e.Exists}
}

// seeing is the access that it takes to know of an entry, or to copy it.
func seeing(e *names.Entry) ucon.FileAccess {
	if e.IsDir {
		return ucon.FileAccess{File: describe(e), Action: ucon.ActionList}
	}
	return ucon.FileAccess{File: describe(e), Action: ucon.ActionRead}
}

func writing(e *names.Entry, size int64) ucon.FileAccess {
	return ucon.FileAccess{File: describe(e), Action: ucon.ActionWrite, Incoming: size}
}

func deleting(e *names.Entry) ucon.FileAccess {
	return ucon.FileAccess{File: describe(e), Action: ucon.ActionDelete}
}

// obstructed returns an obstacle only to a caller who is permitted the accesses.
func (v *Vault) obstructed(ctx context.Context, c ucon.Caller, obstacle error, accesses ...ucon.FileAccess) error {
	if obstacle == nil {
		return nil
	}
	return cmp.Or(v.PDP.DecideFiles(ctx, c, accesses...), obstacle)
}

// existing returns what is at p. That nothing is, it tells a caller who could find
// out anyway, by listing the folder or by writing there.
func (v *Vault) existing(ctx context.Context, c ucon.Caller, p names.Path) (names.Entry, error) {
	e, err := names.Find(ctx, v.Store, p)
	if err != nil || e.Exists {
		return e, err
	}
	parent, err := names.Find(ctx, v.Store, p.Parent())
	if err != nil {
		return e, err
	}
	parent.IsDir = true
	for _, a := range []ucon.FileAccess{seeing(&parent), writing(&e, 0), seeing(&e)} {
		err = v.PDP.DecideFiles(ctx, c, a)
		if _, refused := errors.AsType[*ucon.Refusal](err); !refused {
			break
		}
	}
	return e, cmp.Or(err, ErrMissing)
}

// A target is a path that is to be written.
type target struct{ entry, parent names.Entry }

func (v *Vault) target(ctx context.Context, p names.Path) (t target, err error) {
	if t.entry, err = names.Find(ctx, v.Store, p); err == nil && !t.entry.Exists {
		t.parent, err = names.Find(ctx, v.Store, p.Parent())
	}
	return t, err
}

func (t *target) checkParent() error {
	if !t.entry.Exists && !t.parent.IsDir {
		return ErrNoParent
	}
	return nil
}
