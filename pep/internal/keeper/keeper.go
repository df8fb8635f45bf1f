// Package keeper keeps a session alive at a PDP, and cancels the session's context
// when access must stop. The client and the file gateway both use it.
package keeper

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/trucon/trucon/internal/wait"
)

// ErrUnreachable is wrapped by the error for a PDP that gave no usable answer.
var ErrUnreachable = errors.New("the PDP is out of reach")

const renewalsPerLease = 3

// Calls are those that a Keeper makes to the PDP about its session.
type Calls struct {
	// Renew starts the lease anew, and is given the total of bytes.
	Renew func(ctx context.Context, bytes int64) error
	// Watch blocks until the session ends, ctx ends or the watch fails, and says why.
	Watch func(ctx context.Context) error
	// End ends the session, and is given the total of bytes. It must be safe to repeat.
	End func(ctx context.Context, bytes int64) error
	// IsFinal reports whether an error from Renew or Watch stops access. After any
	// other, the call is retried for as long as the lease lasts.
	IsFinal func(error) bool
}

// A Keeper holds one session. Once Start has returned, it is safe for concurrent use.
type Keeper struct {
	ctx    context.Context
	cancel context.CancelCauseFunc
	lease  time.Duration
	bytes  atomic.Int64

	calls   Calls
	running sync.WaitGroup
	// expires is when the lease runs out. Only renewLoop uses it until that has returned.
	expires time.Time

	mu sync.Mutex
	// renewErr is why the last renewal failed, or nil.
	renewErr error
}

// New returns a Keeper for a session that may still have to be started at the PDP.
// The caller must call Cancel, Stop or End in the end.
func New(ctx context.Context, lease time.Duration) *Keeper {
	k := &Keeper{lease: lease}
	k.ctx, k.cancel = context.WithCancelCause(ctx)
	return k
}

// Start begins to watch and renew the session, whose start was requested at the time sent.
//
// Each lease is counted from when its request was sent. The PDP counts from when that
// arrived, so whatever the delay and the two clocks say, ours runs out first.
func (k *Keeper) Start(calls Calls, sent time.Time) {
	k.calls, k.expires = calls, sent.Add(k.lease)
	// A renewal waits for the PDP's disk, and a revocation must not wait behind it.
	k.running.Go(k.watchLoop)
	k.running.Go(k.renewLoop)
}

// Context returns a context that is cancelled when access must stop.
func (k *Keeper) Context() context.Context { return k.ctx }

// Err returns why access must stop, or nil.
func (k *Keeper) Err() error { return context.Cause(k.ctx) }

// Cancel stops access for a cause. It does not tell the PDP.
func (k *Keeper) Cancel(cause error) { k.cancel(cause) }

// AddBytes adds to the bytes transferred.
func (k *Keeper) AddBytes(n int64) { k.bytes.Add(n) }

// Bytes returns the total of bytes transferred.
func (k *Keeper) Bytes() int64 { return k.bytes.Load() }

// Stop cancels the context, waits for the calls under way, and returns what is left of
// the lease. It does not tell the PDP.
func (k *Keeper) Stop() time.Duration {
	k.cancel(nil)
	k.running.Wait()
	return time.Until(k.expires)
}

// End calls Stop, and then ends the session at the PDP. While that fails with
// [ErrUnreachable], it retries until the timeout.
func (k *Keeper) End(timeout time.Duration) error {
	k.Stop()
	ctx, cancel := context.WithTimeout(context.WithoutCancel(k.ctx), timeout)
	defer cancel()
	retry := wait.Backoff{Limit: time.Second}
	for {
		err := k.calls.End(ctx, k.Bytes())
		if !errors.Is(err, ErrUnreachable) || !wait.Sleep(ctx, retry.Next()) {
			return err
		}
	}
}

func (k *Keeper) renewLoop() {
	expiry := time.AfterFunc(time.Until(k.expires), k.expire)
	defer expiry.Stop()
	interval := k.lease / renewalsPerLease
	retry := wait.Backoff{Limit: interval / 2}
	next := k.expires.Add(interval - k.lease)
	for wait.Sleep(k.ctx, time.Until(next)) {
		sent := time.Now()
		if err := k.renew(interval); err != nil {
			next = time.Now().Add(retry.Next())
			continue
		}
		k.expires, next = sent.Add(k.lease), sent.Add(interval)
		expiry.Reset(time.Until(k.expires))
		retry.Reset()
	}
}

// renew times out early enough for another attempt, since a connection can die silently.
func (k *Keeper) renew(timeout time.Duration) error {
	ctx, cancel := context.WithTimeout(k.ctx, timeout)
	defer cancel()
	err := k.calls.Renew(ctx, k.Bytes())
	if err != nil && ctx.Err() == nil && k.calls.IsFinal(err) {
		k.cancel(err)
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	k.renewErr = err
	return err
}

func (k *Keeper) expire() {
	k.mu.Lock()
	cause := k.renewErr
	k.mu.Unlock()
	switch {
	case cause == nil:
		cause = ErrUnreachable
	case !errors.Is(cause, ErrUnreachable):
		cause = fmt.Errorf("%w: %w", ErrUnreachable, cause)
	}
	k.cancel(fmt.Errorf("the lease of %v has run out: %w", k.lease, cause))
}

// watchLoop does not extend the lease: a watch that is quiet may be broken.
func (k *Keeper) watchLoop() {
	retry := wait.Backoff{Limit: k.lease / renewalsPerLease}
	for {
		opened := time.Now()
		if err := k.calls.Watch(k.ctx); k.calls.IsFinal(err) {
			k.cancel(err)
		}
		if time.Since(opened) > retry.Limit {
			retry.Reset()
		}
		if !wait.Sleep(k.ctx, retry.Next()) {
			return
		}
	}
}
