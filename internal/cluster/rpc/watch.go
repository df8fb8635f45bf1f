package rpc

import (
	"context"
	"errors"
	"time"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// beat is how often a node confirms a session that is watched.
const beat = time.Second

var errUnconfirmed = errors.New("no PDP has confirmed the session for " + bound.String())

// A watcher returns why access must stop, or why it cannot tell. Until then it calls
// confirm at once and at each beat.
type watcher func(ctx context.Context, c ucon.Caller, id string, confirm func()) error

// keepWatching starts a watcher again and again, until the session has ended or has gone
// unconfirmed for the bound.
func keepWatching(ctx context.Context, c ucon.Caller, id string, watch watcher) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	deadline := time.AfterFunc(bound, func() { cancel(errUnconfirmed) })
	defer deadline.Stop()
	for {
		err := watch(ctx, c, id, func() { deadline.Reset(bound) })
		if err != nil && isAnswer(err) {
			return err
		}
		if !sleep(ctx, pause) {
			return context.Cause(ctx)
		}
	}
}

// WatchSession implements [filepdp.PDP].
func (r *Router) WatchSession(ctx context.Context, c ucon.Caller, id string) error {
	return keepWatching(ctx, c, id, r.watch)
}

func (r *Router) watch(ctx context.Context, c ucon.Caller, id string, confirm func()) error {
	beats := time.NewTicker(beat)
	defer beats.Stop()
	for {
		changed, err := r.follow(ctx, c, id)
		if err != nil {
			return err
		}
		for same := true; same; {
			confirm()
			select {
			case <-changed:
				same = false
			case <-beats.C:
			case <-ctx.Done():
				return ctx.Err()
			}
		}
	}
}

// follow returns a channel that is open while the session is known to be live.
func (r *Router) follow(ctx context.Context, c ucon.Caller, id string) (<-chan struct{}, error) {
	service, err := r.node.Reader(ctx)
	if err != nil {
		return nil, err
	}
	changed, err := service.WatchSession(c, id)
	if err != nil {
		return nil, err
	}
	session, err := service.Session(c, id)
	if err == nil && session.State == ucon.Ended {
		err = &ucon.Refusal{Decision: xacml.Deny.String(), Reason: session.Reason, Detail: session.Detail}
	}
	return changed, err
}
