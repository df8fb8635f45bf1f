// Package files carries out operations on files under usage control, whatever the
// protocol. It keeps storage and the files' objects in step, through crashes too.
//
// Its methods take a caller that [Vault.Admit] has let into the path's tenant.
package files

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/trucon/trucon/pep/internal/names"
	"github.com/trucon/trucon/pep/internal/pathlock"
	"github.com/trucon/trucon/pep/internal/storage"
	"github.com/trucon/trucon/ucon"
)

// A PDP is what a Vault needs of a [ucon.Service]. All that crosses it is plain data.
type PDP interface {
	CheckFileTenant(c ucon.Caller, id, action string) error
	DecideFiles(c ucon.Caller, accesses ...ucon.FileAccess) error
	FilterFiles(c ucon.Caller, folder ucon.FileAccess, entries []ucon.FileAccess) ([]bool, error)

	StartFileSession(c ucon.Caller, a ucon.FileAccess, lease time.Duration) (string, error)
	WatchSession(c ucon.Caller, id string) (<-chan struct{}, error)
	MeterSession(c ucon.Caller, id string, bytes int64) error
	RenewSession(c ucon.Caller, id string, bytes int64) (ucon.Session, error)
	ConfirmFileSession(c ucon.Caller, id string, a ucon.FileAccess) error
	EndSession(c ucon.Caller, id string, bytes int64) (ucon.Session, error)

	BeginFileChange(c ucon.Caller, change ucon.FileChange, uses []ucon.FileAccess) (ucon.FileChange, error)
	FinishFileChange(c ucon.Caller, id string, taken []bool) error
	FileChanges(c ucon.Caller) ([]ucon.FileChange, error)
}

// What can stand in an operation's way. A caller learns of these only if it is permitted.
var (
	ErrMissing  = errors.New("there is no such file or folder")
	ErrExists   = errors.New("something is there already")
	ErrIsFolder = errors.New("a folder is there")
	ErrNoParent = errors.New("the parent folder does not exist; make it first, one level at a time, with MKCOL")
	ErrRoot     = errors.New("a tenant's own folder cannot be deleted")
	ErrOverlap  = errors.New("the source and the destination must be apart, and in one tenant")
	ErrUnserved = errors.New("the folder holds a name that cannot be served")
	ErrTooMany  = errors.New("the folder holds more than 100,000 files and folders")
)

// A Guard can veto an operation on what it finds at the path. It may be asked twice.
type Guard func(names.Entry) error

// A Config is what a Vault needs. The times are optional.
type Config struct {
	PDP   PDP
	Store storage.Store
	// Lease is that of sessions, and so how long they outlive a crash. The default is 30 s.
	Lease time.Duration
	// Doubt is how long storage that answers again may still take to carry out a
	// request that had timed out. The default is 3 s.
	Doubt time.Duration
}

// A Vault is safe for concurrent use. It must be the only one on its storage.
type Vault struct {
	Config
	// work is held by an operation that changes something, for as long as it takes.
	work pathlock.Table
	// view is held for the moment in which storage and the objects differ, and shared
	// from looking into storage until the decision. It is taken after work.
	view    pathlock.Table
	backlog backlog
}

// New touches neither the PDP nor storage.
func New(config Config) *Vault {
	config.Lease, config.Doubt = cmp.Or(config.Lease, 30*time.Second), cmp.Or(config.Doubt, 3*time.Second)
	return &Vault{
		Config: config,
		work:   pathlock.Table{Patience: time.Minute, Turn: time.Second},
		view:   pathlock.Table{Patience: 5 * time.Second},
	}
}

// Admit refuses a caller that is not a subject of p's tenant. It does not look into
// storage, so its answer is the same whatever is there.
func (v *Vault) Admit(c ucon.Caller, p names.Path, action string) error {
	return v.PDP.CheckFileTenant(c, string(p), action)
}

// enter takes claims on paths that have no unfinished change.
func (v *Vault) enter(ctx context.Context, table *pathlock.Table, claims ...pathlock.Claim) (unlock func(), err error) {
	for {
		if unlock, err = table.Lock(ctx, claims...); err != nil {
			return nil, err
		}
		u, err := v.backlog.blocking(v.PDP, claims)
		if u == nil && err == nil {
			return unlock, nil
		}
		if unlock(); err == nil {
			err = v.settle(ctx, u)
		}
		if err != nil {
			return nil, err
		}
	}
}

func changing(p names.Path) pathlock.Claim { return pathlock.Claim{Path: p, Mode: pathlock.Change} }
