package cluster

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/trucon/trucon/internal/cluster/mongostore"
	"github.com/trucon/trucon/internal/cluster/outage"
	"github.com/trucon/trucon/ucon"
)

// acquireLease tries to make r the leader. It succeeds only if r has every commit there is.
func (r *replica) acquireLease(ctx context.Context, seen mongostore.Head) (acquired bool, _ error) {
	r.positionMu.Lock()
	defer r.positionMu.Unlock()
	lease, err := r.node.control.AcquireLease(ctx, seen, r.node.config.Self.Address)
	if errors.Is(err, mongostore.ErrLeaseTaken) {
		r.node.pollSoon()
		return false, nil
	}
	if err != nil {
		return false, err
	}
	r.lease.Store(lease)
	r.node.setLeader(lease.Term(), "", nil) // until lead has checked the sessions
	return true, nil
}

// renewLease is a leader's poll.
func (r *replica) renewLease(ctx context.Context) error {
	err := r.lease.Load().Heartbeat(ctx)
	if errors.Is(err, mongostore.ErrLeaseTaken) {
		return r.failWith(err)
	}
	if err != nil {
		return err
	}
	_, err = r.confirm(ctx)
	return err
}

// releaseLease lets another node take over without waiting for the lease to time out.
func (r *replica) releaseLease() {
	if lease := r.lease.Load(); lease != nil && lease.Release(context.Background()) == nil {
		r.node.bus.publishNotice(commitNotice{})
	}
}

// lead takes over all sessions, and keeps checking them until ctx ends or r fails.
func (r *replica) lead(ctx context.Context) {
	n, term := r.node, r.lease.Load().Term()
	if err := r.service.Lead(); err != nil {
		r.fail(err)
		return
	}
	n.config.Log.Info("this node is the leader", "term", term, "sessions", r.service.Stats().Sessions)
	n.setLeader(term, "", r.service)
	var draining sync.WaitGroup
	if n.bus != nil {
		draining.Go(func() { n.bus.drainAuditQueue(ctx, r.service) })
	}
	if err := r.service.Run(ctx, n.config.Tick); err != nil {
		r.fail(err)
	}
	draining.Wait()
}

// leaderLiveness times a leader's silence on this node's own clock.
type leaderLiveness struct {
	last  [3]uint64
	since time.Time
}

// silence returns for how long the heads have shown no new term, commit or heartbeat.
func (l *leaderLiveness) silence(head mongostore.Head) time.Duration {
	counters := [...]uint64{head.Term, head.Position, head.Heartbeats}
	if counters != l.last || l.since.IsZero() {
		*l = leaderLiveness{counters, time.Now()}
	}
	return time.Since(l.since)
}

// A leaderView is what a node knows of the leader. It is immutable.
type leaderView struct {
	term uint64
	// address is set if another node leads, and local if this one does. With neither,
	// there is no leader to turn to.
	address string
	local   *ucon.Replica

	// valid ends when the node replaces this view by another.
	valid      context.Context
	invalidate context.CancelFunc
}

func newLeaderView(term uint64, address string, local *ucon.Replica) *leaderView {
	v := &leaderView{term: term, address: address, local: local}
	v.valid, v.invalidate = context.WithCancel(context.Background())
	return v
}

func (n *Node) setLeader(term uint64, address string, local *ucon.Replica) {
	n.leader.Swap(newLeaderView(term, address, local)).invalidate()
}

func (n *Node) forgetLeader() { n.setLeader(0, "", nil) }

// observeLeader updates a follower's view. The head may name the follower's own
// address, from before a restart.
func (n *Node) observeLeader(head mongostore.Head) {
	address := head.Leader
	if address == n.config.Self.Address {
		address = ""
	}
	if view := n.leader.Load(); view.term == head.Term && view.address == address {
		return
	}
	n.setLeader(head.Term, address, nil)
	switch {
	case address != "":
		n.config.Log.Info("following the leader", "address", address, "term", head.Term)
	case head.Leader != "":
		n.config.Log.Warn("the last leader had this node's address; if it lives, give each its own --advertise", "address", head.Leader)
	}
}

// IsLeader reports whether this node is the leader, and can make changes.
func (n *Node) IsLeader() bool {
	local := n.leader.Load().local
	return local != nil && local.Err() == nil
}

// Leader returns the Service if this node is the leader, and else the leader's address.
// If there is none, it waits for one for up to Config.Staleness. leadership ends when
// that leader is replaced, or this node stops being current.
func (n *Node) Leader(ctx context.Context) (local *ucon.Service, address string, leadership context.Context, _ error) {
	view, err := n.awaitLeader(ctx)
	if err != nil {
		return nil, "", nil, err
	}
	if view.local != nil {
		local = view.local.Service
	}
	return local, view.address, view.valid, nil
}

func (n *Node) awaitLeader(ctx context.Context) (*leaderView, error) {
	deadline := time.Now().Add(n.config.Staleness)
	for {
		view := n.leader.Load()
		if err := n.replica.Load().Err(); err != nil {
			return nil, err
		}
		if view.local != nil || view.address != "" {
			return view, nil
		}
		select {
		case <-view.valid.Done():
		case <-time.After(time.Until(deadline)):
			return nil, outage.ErrNoLeader
		case <-ctx.Done():
			return nil, outage.ErrNoLeader.Wrap(context.Cause(ctx))
		}
	}
}
