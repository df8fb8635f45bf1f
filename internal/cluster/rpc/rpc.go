// Package rpc carries a file gateway's calls to a cluster, over gRPC.
//
// Each node has a [Router], which answers reads itself and takes all else to the leader.
// The node's own gateway calls that directly, and [NewServer] offers it to the other
// nodes, and to the gateways that run by themselves, which use a [Client].
package rpc

import (
	"context"
	"math"
	"time"

	"github.com/trucon/trucon/internal/filepdp"
	"github.com/trucon/trucon/internal/filepdp/pathlock"
	"github.com/trucon/trucon/ucon"
)

const (
	// maxWait is how long a call is tried again, and how long a session may go unconfirmed.
	maxWait = 5 * time.Second
	// retryDelay is the time between two attempts at the same node.
	retryDelay = 50 * time.Millisecond
	// maxMessage leaves the limit to the gateway, whose changes have up to 300,000 uses.
	maxMessage = math.MaxInt32
)

// A target is where one attempt at a call goes.
type target interface {
	filepdp.Decider
	filepdp.Coordinator
}

// A route picks a target and makes a call, again if need be, until it gets an answer.
type route func(ctx context.Context, call func(target) error) error

// routed is a target that sends each call by one of two routes.
type routed struct{ read, write route }

func callVia[T any](ctx context.Context, via route, call func(target) (T, error)) (answer T, err error) {
	err = via(ctx, func(t target) (err error) {
		answer, err = call(t)
		return err
	})
	return answer, err
}

func (r routed) Authenticate(ctx context.Context, credential string) (ucon.Caller, error) {
	return callVia(ctx, r.read, func(t target) (ucon.Caller, error) { return t.Authenticate(ctx, credential) })
}

func (r routed) Subject(ctx context.Context, id string) (string, error) {
	return callVia(ctx, r.read, func(t target) (string, error) { return t.Subject(ctx, id) })
}

func (r routed) CheckFileTenant(ctx context.Context, c ucon.Caller, id, action string) error {
	return r.read(ctx, func(t target) error { return t.CheckFileTenant(ctx, c, id, action) })
}

func (r routed) DecideFiles(ctx context.Context, c ucon.Caller, accesses ...ucon.FileAccess) error {
	return r.read(ctx, func(t target) error { return t.DecideFiles(ctx, c, accesses...) })
}

func (r routed) FilterFiles(ctx context.Context, c ucon.Caller, folder ucon.FileAccess, entries []ucon.FileAccess) ([]bool, error) {
	return callVia(ctx, r.read, func(t target) ([]bool, error) { return t.FilterFiles(ctx, c, folder, entries) })
}

func (r routed) MeterSession(ctx context.Context, c ucon.Caller, id string, bytes int64) (bool, error) {
	return callVia(ctx, r.write, func(t target) (bool, error) { return t.MeterSession(ctx, c, id, bytes) })
}

func (r routed) RenewSession(ctx context.Context, c ucon.Caller, id string) error {
	return r.write(ctx, func(t target) error { return t.RenewSession(ctx, c, id) })
}

func (r routed) ConfirmFileSession(ctx context.Context, c ucon.Caller, id string, a ucon.FileAccess) error {
	return r.write(ctx, func(t target) error { return t.ConfirmFileSession(ctx, c, id, a) })
}

func (r routed) EndSession(ctx context.Context, c ucon.Caller, id string, bytes int64) error {
	return r.write(ctx, func(t target) error { return t.EndSession(ctx, c, id, bytes) })
}

func (r routed) Lock(ctx context.Context, table filepdp.Table, claims ...pathlock.Claim) (filepdp.Hold, error) {
	return callVia(ctx, r.write, func(t target) (filepdp.Hold, error) { return t.Lock(ctx, table, claims...) })
}

func (r routed) Abandoned(ctx context.Context) ([]ucon.FileChange, error) {
	return callVia(ctx, r.write, func(t target) ([]ucon.FileChange, error) { return t.Abandoned(ctx) })
}
