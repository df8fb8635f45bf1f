package cluster

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/trucon/trucon/internal/cluster/cache"
	"github.com/trucon/trucon/internal/cluster/mongostore"
	"github.com/trucon/trucon/internal/cluster/outage"
	"github.com/trucon/trucon/internal/wait"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store"
)

// A replica is a node's copy of the cluster's state, from its loading to its failure.
// It starts as a follower, and may become the leader. A leader's memory runs ahead of
// the store, so it cannot go back to following: it fails, and the node loads a new replica.
type replica struct {
	node    *Node
	service *ucon.Replica
	cache   *cache.Local

	// alive ends when the replica fails, with the cause.
	alive context.Context
	fail  context.CancelCauseFunc
	// confirmedAt is the last moment as of which it is known to have every commit.
	confirmedAt atomic.Pointer[time.Time]
	// headSync runs syncWithHead for those who wait to catch up.
	headSync sharedCall

	// positionMu is held to apply an entry, to commit, and to acquire the lease.
	positionMu sync.Mutex
	// position is that of the last entry of the change log that the replica has.
	position atomic.Uint64
	// lease is nil on a follower.
	lease atomic.Pointer[mongostore.Lease]
}

func newReplica(n *Node, position uint64) *replica {
	r := &replica{node: n}
	r.alive, r.fail = context.WithCancelCause(context.Background())
	r.headSync.run = r.syncWithHead
	r.position.Store(position)
	return r
}

// loadReplica gives the node a new replica, from a snapshot of the store.
func (n *Node) loadReplica(ctx context.Context) error {
	n.loading.Lock()
	defer n.loading.Unlock()
	snapshot, err := n.control.Snapshot(ctx)
	if err != nil {
		return err
	}
	defer snapshot.Close()
	r := newReplica(n, snapshot.Position)
	if r.cache, err = r.newCache(readOnly{snapshot}, snapshot.Position); err != nil {
		return err
	}
	config := n.config.Service
	config.Store = serviceStore{r}
	if r.service, err = ucon.Follow(config, readOnly{snapshot}, r); err != nil {
		return err
	}
	if _, err := r.confirm(ctx); err != nil {
		_ = r.service.Close() // it has written nothing
		return err
	}
	n.replica.Store(r)
	return nil
}

// newCache replays the latest entries of the change log into a new cache, so that it can
// tell which of the values that other nodes have put in memcached are still valid.
func (r *replica) newCache(snapshot store.Store, position uint64) (*cache.Local, error) {
	entries, err := readEntries(snapshot, position, true)
	if err != nil {
		return nil, err
	}
	position -= uint64(len(entries))
	c := cache.New(cacheSource{r}, r.node.ring, r.node.key, position)
	for _, entry := range slices.Backward(entries) {
		position++
		changed, err := decodeEntry(position, entry)
		if err != nil {
			return nil, err
		}
		c.Advance(position, slotsOf(changed))
	}
	return cache.NewLocal(c, store.Tokens), nil
}

// Err implements [ucon.Cluster]. It reads the clock itself, so that a process which has
// been frozen permits nothing between resuming and its next poll.
func (r *replica) Err() error {
	at := r.confirmedAt.Load()
	if at == nil || time.Since(*at) > r.node.config.confirmationTTL() || r.alive.Err() != nil {
		return outage.ErrNotCurrent
	}
	return nil
}

// GetMany implements [ucon.Cluster].
func (r *replica) GetMany(table string, ids []string) (map[string][]byte, error) {
	if err := r.Err(); err != nil {
		return nil, err
	}
	found, err := r.cache.GetMany(table, ids)
	if err != nil {
		return nil, err
	}
	// The cache learns of a commit a moment before the service does.
	return found, r.catchUp(r.cache.Position(), nil)
}

// Record implements [ucon.Cluster].
func (r *replica) Record(records []byte, at time.Time) error {
	return r.node.audit.add(records, at)
}

func (r *replica) isLeader() bool { return r.lease.Load() != nil }

func (r *replica) failWith(err error) error {
	r.fail(err)
	return err
}

// failOnPanic, deferred, turns a panic into an error that fails r. The panic may have
// left a commit half applied, so r must not go on.
func (r *replica) failOnPanic(err *error) {
	if cause := recover(); cause != nil {
		r.node.config.Log.Error("panic while following the change log", "panic", cause, "stack", string(debug.Stack()))
		*err = r.failWith(errors.New("following the change log has panicked"))
	}
}

// run follows or leads until ctx ends or r fails. It then closes r, and returns why.
func (r *replica) run(ctx context.Context) error {
	ctx, cancel := wait.UntilEither(ctx, r.alive)
	defer cancel()
	var workers sync.WaitGroup
	workers.Go(func() { r.watchStaleness(ctx) })
	r.poll(ctx, func() { workers.Go(func() { r.lead(ctx) }) })

	// What a leader has accepted is still committed, unless that takes too long.
	overdue := time.AfterFunc(r.node.config.confirmationTTL(), func() { r.fail(outage.ErrNotCurrent) })
	defer overdue.Stop()
	r.node.forgetLeader()
	workers.Wait()
	r.node.forgetLeader() // lead may have published itself meanwhile
	r.fail(r.service.Close())
	r.releaseLease()
	return context.Cause(r.alive)
}

// watchStaleness fails a leader that is not current, and ends the streams of such a
// follower. The polls cannot do that, as they are then waiting for the store.
func (r *replica) watchStaleness(ctx context.Context) {
	n := r.node
	current := true
	for ctx.Err() == nil {
		view := n.leader.Load()
		switch {
		case r.Err() == nil:
			if !current {
				n.config.Log.Info("this node is current again")
			}
			current = true
		case r.isLeader():
			r.fail(outage.ErrNotCurrent)
		case current && r.alive.Err() == nil:
			current = false
			n.config.Log.Error("this node cannot confirm that it is current, and permits nothing until it can")
			// If the swap fails, a poll has just heard from the store.
			if n.leader.CompareAndSwap(view, newLeaderView(0, "", nil)) {
				view.invalidate()
			}
			r.service.Wake()
		}
		wait.Sleep(ctx, n.config.Staleness/50)
	}
}

// poll keeps r current until ctx ends. It calls onElected when r has acquired the lease.
func (r *replica) poll(ctx context.Context, onElected func()) {
	n := r.node
	ticker := time.NewTicker(n.config.pollInterval())
	defer ticker.Stop()
	var liveness leaderLiveness
	failing := false
	for ctx.Err() == nil {
		elected, err := r.pollOnce(ctx, &liveness)
		if elected {
			onElected()
		}
		if err != nil && !failing && ctx.Err() == nil && r.alive.Err() == nil {
			n.config.Log.Warn("the store does not answer", "error", err)
		}
		failing = err != nil
		select {
		case <-ticker.C:
		case <-n.pollNow:
		case <-ctx.Done():
		}
	}
}

func (r *replica) pollOnce(ctx context.Context, liveness *leaderLiveness) (elected bool, err error) {
	if r.isLeader() {
		return false, r.renewLease(ctx)
	}
	head, err := r.confirm(ctx)
	if err != nil {
		*liveness = leaderLiveness{} // the store's outage may have silenced the leader too
		return false, err
	}
	r.node.observeLeader(head)
	if head.Leader != "" && liveness.silence(head) < r.node.config.leaseTimeout() {
		return false, nil
	}
	return r.acquireLease(ctx, head)
}

// confirm catches up with a head that is sure to be the latest, which makes r current.
func (r *replica) confirm(ctx context.Context) (mongostore.Head, error) {
	asked, reached := time.Now(), r.position.Load()
	head, err := r.node.control.Confirm(ctx)
	if err != nil {
		return head, err
	}
	if head.Position < reached {
		return head, r.failWith(errors.New("the store has gone back in time"))
	}
	if err := r.advanceTo(head); err != nil {
		return head, err
	}
	r.confirmedAt.Store(&asked)
	return head, nil
}

// catchUpWithStore returns once r has all that was committed before the call, or ctx ends.
func (r *replica) catchUpWithStore(ctx context.Context) error {
	if err := r.headSync.do(ctx); err != nil {
		return outage.ErrNotCurrent.Wrap(err)
	}
	return nil
}

func (r *replica) syncWithHead() (err error) {
	defer r.failOnPanic(&err)
	head, err := r.node.control.Head(r.alive) // which has a time-out of its own
	if err != nil {
		return err
	}
	return r.advanceTo(head)
}

// advanceTo brings a follower up to a head, and fails a leader that has been replaced.
func (r *replica) advanceTo(head mongostore.Head) error {
	if lease := r.lease.Load(); lease != nil && head.Term > lease.Term() {
		return r.failWith(mongostore.ErrLeaseTaken)
	}
	return r.catchUp(head.Position, nil)
}

// catchUp has a follower apply the change log up to a position. last is the entry at
// that position, or nil if it has to be read.
func (r *replica) catchUp(position uint64, last []byte) (err error) {
	if r.position.Load() >= position || r.isLeader() {
		return nil
	}
	r.positionMu.Lock()
	defer r.positionMu.Unlock()
	defer r.failOnPanic(&err)
	for r.position.Load() < position && !r.isLeader() {
		if err := context.Cause(r.alive); err != nil {
			return err
		}
		next, entries := r.position.Load()+1, [][]byte{last}
		if next < position || len(last) == 0 {
			if entries, err = readEntries(r.node.control, next, false); err != nil {
				return err
			}
		}
		if err := r.apply(next, entries); err != nil {
			return r.failWith(err)
		}
	}
	return nil
}

// apply applies consecutive entries, of which the first is at position.
func (r *replica) apply(position uint64, entries [][]byte) error {
	if len(entries) == 0 {
		return fmt.Errorf("the change log no longer has entry %d", position)
	}
	for _, entry := range entries {
		changed, err := decodeEntry(position, entry)
		if err != nil {
			return err
		}
		// The cache goes first, or the service could take an old record from it again.
		r.cache.Advance(position, slotsOf(changed))
		if len(changed) > 0 {
			if err := r.service.Apply(changed); err != nil {
				return err
			}
		}
		r.position.Store(position)
		position++
	}
	return nil
}
