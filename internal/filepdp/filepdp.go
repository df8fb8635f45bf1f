// Package filepdp says what a file gateway needs of a PDP, be that in its own process
// or a cluster: decisions, sessions, and the locks by which gateways keep out of each
// other's way. [Local] is the one in the process.
package filepdp

import (
	"context"
	"errors"
	"time"

	"github.com/trucon/trucon/internal/filepdp/pathlock"
	"github.com/trucon/trucon/ucon"
)

// A PDP has the methods of a [ucon.Service] of the same names. All that crosses it is
// plain data, and each call may be repeated without effect.
type PDP interface {
	Decider
	Keeper
	// WatchSession returns why access must stop, once it must or ctx has ended.
	WatchSession(ctx context.Context, c ucon.Caller, id string) error
}

// A Decider is the part of a PDP that any node of a cluster can be.
type Decider interface {
	Authenticate(ctx context.Context, credential string) (ucon.Caller, error)
	// Subject returns a subject's id as it is stored, or a [*ucon.Error].
	Subject(ctx context.Context, id string) (string, error)

	CheckFileTenant(ctx context.Context, c ucon.Caller, id, action string) error
	DecideFiles(ctx context.Context, c ucon.Caller, accesses ...ucon.FileAccess) error
	FilterFiles(ctx context.Context, c ucon.Caller, folder ucon.FileAccess, entries []ucon.FileAccess) ([]bool, error)
}

// A Keeper is the part of a PDP that has the sessions and the locks.
type Keeper interface {
	MeterSession(ctx context.Context, c ucon.Caller, id string, bytes int64) (matter bool, err error)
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
	// View is held for the moment in which storage and the objects differ, and shared
	// from looking into storage until the decision.
	View Table = iota
	// Work is held by an operation that changes something, for as long as it takes.
	Work
)

// A Hold is a lock, with the calls that are right only while that is held. In a cluster
// it can be lost at any time, and they then fail with [ErrLost]. It is for one goroutine.
type Hold interface {
	// Abandoned returns the abandoned changes that were in the way of the claims when
	// they were granted, oldest first. Nothing there may be served until they are finished.
	Abandoned() []ucon.FileChange
	// Check returns nil if the lock has been held up to the call.
	Check() error
	StartFileSession(c ucon.Caller, id string, a ucon.FileAccess, lease time.Duration) (string, error)
	// BeginFileChange returns the change's id. It must not be repeated. The change is
	// abandoned if the Hold ends before FinishFileChange.
	BeginFileChange(c ucon.Caller, change ucon.FileChange, uses []ucon.FileAccess) (string, error)
	// Hide takes View for the scope of the change that has been begun, until that is
	// finished. It may be repeated.
	Hide() error
	// FinishFileChange is for the change that has been begun, or for an abandoned one
	// whose whole scope is held in View.
	FinishFileChange(id string, taken []bool) error
	// Release ends the Hold. It may be repeated.
	Release()
}

// ErrLost means that a Hold has ended by itself. The call may have taken effect before.
var ErrLost = errors.New("the lock on the path has been lost")

// Claims returns what it takes to keep all others from a change's scope.
func Claims(change ucon.FileChange) (claims []pathlock.Claim) {
	for _, id := range change.Scope {
		claims = append(claims, pathlock.Claim{Path: id, Mode: pathlock.Change})
	}
	return claims
}
