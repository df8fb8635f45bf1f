// Package files carries out operations on files under usage control, whatever the
// protocol. It keeps storage and the files' objects in step, through crashes too.
//
// Its methods take a caller that [Vault.Admit] has let into the path's tenant.
package files

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/trucon/trucon/internal/filepdp"
	"github.com/trucon/trucon/pep/internal/names"
	"github.com/trucon/trucon/pep/internal/storage"
	"github.com/trucon/trucon/ucon"
)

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

// A Config is what a Vault needs. PDP and Store must be set.
type Config struct {
	PDP   filepdp.PDP
	Store storage.Store
	// Shared is set if the PDP is a cluster: its answers take time and can get lost, and
	// other Vaults may be at work in the Store.
	Shared bool
	// Log gets the sessions that could not be ended. The default is [slog.Default].
	Log *slog.Logger
	// Lease is that of sessions, and so how long they outlive a crash. The default is 30 s.
	Lease time.Duration
	// Doubt is how long storage that answers again may still take to carry out a
	// request that had timed out. The default is 3 s.
	Doubt time.Duration
}

// A Vault is safe for concurrent use. All those on one storage must have one PDP.
type Vault struct {
	Config
	doubts doubts
}

// New touches neither the PDP nor storage.
func New(config Config) *Vault {
	config.Lease, config.Doubt = cmp.Or(config.Lease, 30*time.Second), cmp.Or(config.Doubt, 3*time.Second)
	config.Log = cmp.Or(config.Log, slog.Default())
	return &Vault{Config: config, doubts: doubts{byChange: map[string]doubt{}}}
}

// Admit refuses a caller that is not a subject of p's tenant. It does not look into
// storage, so its answer is the same whatever is there.
func (v *Vault) Admit(ctx context.Context, c ucon.Caller, p names.Path, action string) error {
	return v.PDP.CheckFileTenant(ctx, c, string(p), action)
}
