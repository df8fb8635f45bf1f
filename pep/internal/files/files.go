// Package files carries out operations on files under usage control, whatever the
// protocol. It keeps storage and the files' objects consistent, also after a crash.
//
// Its methods take a caller that has passed [Service.CheckTenant] for the path's tenant.
package files

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/trucon/trucon/internal/filepdp"
	"github.com/trucon/trucon/pep/internal/storage"
	"github.com/trucon/trucon/ucon"
)

// The errors of an operation. Those that depend on what exists are given only to a
// caller whom the PDP permits.
var (
	ErrMissing  = errors.New("there is no such file or folder")
	ErrExists   = errors.New("something is there already")
	ErrIsFolder = errors.New("a folder is there")
	ErrNoParent = errors.New("the parent folder does not exist")
	ErrRoot     = errors.New("a tenant's own folder cannot be deleted")
	ErrOverlap  = errors.New("the source and the destination must be apart, and in one tenant")
	ErrUnserved = errors.New("the folder holds a name that cannot be served")
	ErrTooMany  = errors.New("the folder holds more than 100,000 files and folders")
)

// A Precondition fails an operation unless it accepts the entry at the path. It may be
// called more than once.
type Precondition func(Entry) error

// A Config sets up a Service. PDP and Store must be set.
type Config struct {
	PDP   filepdp.PDP
	Store storage.Store
	// Clustered is set if the PDP is a cluster: its answers take time and can get lost, and
	// other Services may be using the Store.
	Clustered bool
	// Log gets the sessions that could not be ended. The default is [slog.Default].
	Log *slog.Logger
	// Lease is that of sessions, and so how long they outlive a crash. The default is 30 s.
	Lease time.Duration
	// InFlightWindow is how long storage that answers again may still take to carry out a
	// request that had timed out. The default is 3 s.
	InFlightWindow time.Duration
}

// A Service is safe for concurrent use. All that share a storage must share a PDP.
type Service struct {
	Config
	pending pendingChanges
}

// New touches neither the PDP nor storage.
func New(config Config) *Service {
	config.Lease = cmp.Or(config.Lease, 30*time.Second)
	config.InFlightWindow = cmp.Or(config.InFlightWindow, 3*time.Second)
	config.Log = cmp.Or(config.Log, slog.Default())
	return &Service{Config: config, pending: pendingChanges{byID: map[string]pendingChange{}}}
}

// CheckTenant refuses a caller that is not a subject of p's tenant. It does not look into
// storage, so its answer is the same whatever is there.
func (svc *Service) CheckTenant(ctx context.Context, c ucon.Caller, p Path, action string) error {
	return svc.PDP.CheckFileTenant(ctx, c, string(p), action)
}

func fileOf(e *Entry) ucon.File {
	return ucon.File{ID: string(e.Path), Type: e.Type(), Size: e.Size, Modified: e.ModTime, New: !e.Exists}
}

// readAccess is the access that a caller needs to learn of an entry, or to copy it.
func readAccess(e *Entry) ucon.FileAccess {
	if e.IsDir {
		return ucon.FileAccess{File: fileOf(e), Action: ucon.ActionList}
	}
	return ucon.FileAccess{File: fileOf(e), Action: ucon.ActionRead}
}

func writeAccess(e *Entry, size int64) ucon.FileAccess {
	return ucon.FileAccess{File: fileOf(e), Action: ucon.ActionWrite, Incoming: size}
}

func deleteAccess(e *Entry) ucon.FileAccess {
	return ucon.FileAccess{File: fileOf(e), Action: ucon.ActionDelete}
}

// revealIfPermitted returns obstacle, which may be nil, if the caller is permitted the
// accesses. Otherwise it returns the refusal, which says nothing of what exists.
func (svc *Service) revealIfPermitted(ctx context.Context, c ucon.Caller, obstacle error, accesses ...ucon.FileAccess) error {
	if obstacle == nil {
		return nil
	}
	if err := svc.PDP.DecideFiles(ctx, c, accesses...); err != nil {
		return err
	}
	return obstacle
}

// findExisting returns the entry at p. If there is none, the error is ErrMissing for a caller
// who may list the folder, or write or read p, and a refusal for any other.
func (svc *Service) findExisting(ctx context.Context, c ucon.Caller, p Path) (Entry, error) {
	e, err := find(ctx, svc.Store, p)
	if err != nil || e.Exists {
		return e, err
	}
	parent, err := find(ctx, svc.Store, p.Parent())
	if err != nil {
		return e, err
	}
	parent.IsDir = true
	for _, a := range []ucon.FileAccess{readAccess(&parent), writeAccess(&e, 0), readAccess(&e)} {
		err = svc.PDP.DecideFiles(ctx, c, a)
		if _, refused := errors.AsType[*ucon.Refusal](err); !refused {
			break
		}
	}
	if err != nil {
		return e, err
	}
	return e, ErrMissing
}

// A target is a path that is to be written. Its parent is looked up only if the path is free.
type target struct{ entry, parent Entry }

func (svc *Service) target(ctx context.Context, p Path) (t target, err error) {
	t.entry, err = find(ctx, svc.Store, p)
	if err == nil && !t.entry.Exists {
		t.parent, err = find(ctx, svc.Store, p.Parent())
	}
	return t, err
}

// check returns why t cannot be written, or nil.
func (t *target) check(precondition Precondition) error {
	if err := t.checkParent(); err != nil {
		return err
	}
	return precondition(t.entry)
}

func (t *target) checkParent() error {
	if !t.entry.Exists && !t.parent.IsDir {
		return ErrNoParent
	}
	return nil
}
