package rpc

import (
	"context"
	"errors"
	"time"

	"github.com/trucon/trucon/internal/wait"
	"github.com/trucon/trucon/ucon"
)

// confirmInterval is how often a node confirms a session that is watched.
const confirmInterval = time.Second

var errUnconfirmed = errors.New("no PDP has confirmed the session for " + maxWait.String())

// A watcher returns why access must stop, or why it cannot tell. Until then it calls
// confirm at once and at each confirmInterval.
type watcher func(ctx context.Context, c ucon.Caller, id string, confirm func()) error

// keepWatching starts a watcher again and again, until the session has ended or has gone
// unconfirmed for maxWait.
func keepWatching(ctx context.Context, c ucon.Caller, id string, watch watcher) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	deadline := time.AfterFunc(maxWait, func() { cancel(errUnconfirmed) })
	defer deadline.Stop()
	for {
		err := watch(ctx, c, id, func() { deadline.Reset(maxWait) })
		if err != nil && isAnswer(err) {
			return err
		}
		if !wait.Sleep(ctx, retryDelay) {
			return context.Cause(ctx)
		}
	}
}

// WatchSession implements [filepdp.PDP].
func (r *Router) WatchSession(ctx context.Context, c ucon.Caller, id string) error {
	return keepWatching(ctx, c, id, r.watch)
}

func (r *Router) watch(ctx context.Context, c ucon.Caller, id string, confirm func()) error {
	ticker := time.NewTicker(confirmInterval)
	defer ticker.Stop()
	for {
		changed, err := r.subscribe(ctx, c, id)
		if err != nil {
			return err
		}
		for same := true; same; {
			confirm()
			select {
			case <-changed:
				same = false
			case <-ticker.C:
			case <-ctx.Done():
				return ctx.Err()
			}
		}
	}
}

// subscribe returns a channel that is open while the session is known to be live.
func (r *Router) subscribe(ctx context.Context, c ucon.Caller, id string) (<-chan struct{}, error) {
	service, err := r.node.Reader(ctx)
	if err != nil {
		return nil, err
	}
	changed, err := service.WatchSession(c, id)
	if err != nil {
		return nil, err
	}
	return changed, service.SessionErr(ctx, c, id)
}
