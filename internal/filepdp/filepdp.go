// Package filepdp declares what a file gateway needs of a PDP: decisions, sessions, and
// locks on paths. The PDP is a cluster, or a [Local] in the gateway's own process.
package filepdp

import (
	"context"
	"errors"
	"time"

	"github.com/trucon/trucon/internal/filepdp/pathlock"
	"github.com/trucon/trucon/ucon"
)

// A PDP has the methods of a [ucon.Service] of the same names. Their arguments and
// results are plain data, and each call is safe to repeat.
type PDP interface {
	Decider
	Coordinator
	// WatchSession blocks until access must stop or ctx ends, and returns why.
	WatchSession(ctx context.Context, c ucon.Caller, id string) error
}

// A Decider is the part of a PDP that any node of a cluster can serve.
type Decider interface {
	Authenticate(ctx context.Context, credential string) (ucon.Caller, error)
	// Subject returns a subject's id as it is stored, or a [*ucon.Error].
	Subject(ctx context.Context, id string) (string, error)

	CheckFileTenant(ctx context.Context, c ucon.Caller, id, action string) error
	DecideFiles(ctx context.Context, c ucon.Caller, accesses ...ucon.FileAccess) error
	FilterFiles(ctx context.Context, c ucon.Caller, folder ucon.FileAccess, entries []ucon.FileAccess) ([]bool, error)
}

// A Coordinator is the part of a PDP that has the sessions and the locks.
type Coordinator interface {
	MeterSession(ctx context.Context, c ucon.Caller, id string, bytes int64) (bytesMatter bool, err error)
	RenewSession(ctx context.Context, c ucon.Caller, id string) error
	ConfirmFileSession(ctx context.Context, c ucon.Caller, id string, a ucon.FileAccess) error
	EndSession(ctx context.Context, c ucon.Caller, id string, bytes int64) error

	// Lock takes all the claims at once, which must be in one tenant. ctx ends only the
	// wait. A wait that is too long ends with [pathlock.ErrBusy].
	Lock(ctx context.Context, table Table, claims ...pathlock.Claim) (Hold, error)
	// Abandoned returns the changes that are unfinished, and that no Hold is working on.
	Abandoned(ctx context.Context) ([]ucon.FileChange, error)
}

// A Table is one of the two sets of locks.
type Table int

// The tables.
const (
	// View keeps readers from seeing storage and the objects disagree. A change holds it
	// exclusively while they differ. A reader shares it from its look-up to its decision.
	View Table = iota
	// Work orders the operations that change something. Each holds it from start to end.
	Work
)

// A Hold is a lock that has been granted, with the calls that need it. In a cluster
// it can be lost at any time, and they then fail with [ErrLost]. It is for one goroutine.
type Hold interface {
	// Abandoned returns the abandoned changes that overlapped the claims when
	// they were granted, oldest first. Nothing there may be served until they are finished.
	Abandoned() []ucon.FileChange
	// Check returns nil if the lock has been held up to the call.
	Check() error
	StartFileSession(c ucon.Caller, id string, a ucon.FileAccess, lease time.Duration) (string, error)
	// BeginFileChange returns the change's id. It must not be repeated. The change is
	// abandoned if the Hold ends before FinishFileChange.
	BeginFileChange(c ucon.Caller, change ucon.FileChange, uses []ucon.FileAccess) (string, error)
	// Hide keeps readers from the paths of the change that has been begun, by locking them
	// in View until it is finished. It may be repeated.
	Hide() error
	// FinishFileChange is for the change that has been begun, or for an abandoned one
	// whose whole scope is held in View.
	FinishFileChange(id string, taken []bool) error
	// Release ends the Hold. It may be repeated.
	Release()
}

// ErrLost means that a Hold has ended without Release. The call may have taken effect before.
var ErrLost = errors.New("the lock on the path has been lost")

// Claims returns exclusive claims on a change's scope.
func Claims(change ucon.FileChange) (claims []pathlock.Claim) {
	for _, id := range change.Scope {
		claims = append(claims, pathlock.Claim{Path: id, Mode: pathlock.Change})
	}
	return claims
}
