package cluster

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/trucon/trucon/internal/cache"
	"github.com/trucon/trucon/internal/mongostore"
	"github.com/trucon/trucon/ucon"
)

// A generation is one Replica, from its loading to its failure. It follows, and may
// come to lead. A writer's memory runs ahead of the store, so one that has failed
// cannot go back to following: the node loads a new generation.
type generation struct {
	node    *Node
	replica *ucon.Replica
	cache   *cache.Near

	// alive ends with the cause of the failure.
	alive context.Context
	fail  context.CancelCauseFunc
	// confirmed is the last moment as of which it is known to have every commit.
	confirmed atomic.Pointer[time.Time]

	// moving is held to move the position: by applying, by committing, or by a claim.
	moving   sync.Mutex
	position atomic.Uint64
	// lease is nil while it follows.
	lease atomic.Pointer[mongostore.Lease]
}

// load puts a new generation in place.
func (n *Node) load(ctx context.Context) error {
	n.loading.Lock()
	defer n.loading.Unlock()
	snapshot, err := n.store.Snapshot(ctx)
	if err != nil {
		return err
	}
	defer snapshot.Close()
	g := &generation{node: n}
	g.position.Store(snapshot.Position)
	if g.cache, err = n.newCache(readOnly{snapshot}, snapshot.Position); err != nil {
		return err
	}
	g.alive, g.fail = context.WithCancelCause(context.Background())
	config := n.config.Service
	config.Store = (*generationStore)(g)
	if g.replica, err = ucon.Follow(config, readOnly{snapshot}, g); err != nil {
		return err
	}
	if _, err := g.confirm(ctx); err != nil {
		_ = g.replica.Close() // it has written nothing
		return err
	}
	n.generation.Store(g)
	return nil
}

// newCache learns what has changed of late, so that it can use what other nodes have cached.
func (n *Node) newCache(snapshot ucon.Store, position uint64) (*cache.Near, error) {
	entries, err := readEntries(snapshot, position, true)
	if err != nil {
		return nil, err
	}
	position -= uint64(len(entries))
	c := cache.New(n.store, n.ring, n.key, position)
	for _, entry := range slices.Backward(entries) {
		position++
		changed, err := decodeEntry(position, entry)
		if err != nil {
			return nil, err
		}
		c.Advance(position, slotsOf(changed))
	}
	return cache.NewNear(c, "tokens"), nil
}

// Err implements [ucon.Cluster]. It reads the clock itself, so that a process which has
// been frozen permits nothing between its thaw and its next poll.
func (g *generation) Err() error {
	if at := g.confirmed.Load(); at == nil || time.Since(*at) > g.node.config.validity() || g.alive.Err() != nil {
		return errNotCurrent
	}
	return nil
}

// GetMany implements [ucon.Cluster].
func (g *generation) GetMany(table string, ids []string) (map[string][]byte, error) {
	return g.cache.GetMany(table, ids)
}

// Record implements [ucon.Cluster].
func (g *generation) Record(records []byte, at time.Time) error {
	return g.node.outbox.add(records, at)
}

// confirm asks the store how far it has come, and catches up.
func (g *generation) confirm(ctx context.Context) (mongostore.Head, error) {
	asked, reached := time.Now(), g.position.Load()
	head, err := g.node.store.Confirm(ctx)
	if err != nil {
		return head, err
	}
	if head.Position < reached {
		return head, g.failWith(errors.New("the store has gone back in time"))
	}
	if err := g.reach(head); err != nil {
		return head, err
	}
	g.confirmed.Store(&asked)
	return head, nil
}

func (g *generation) failWith(err error) error {
	g.fail(err)
	return err
}

// reach brings a follower up to a head, and checks that a writer still is one.
func (g *generation) reach(head mongostore.Head) error {
	if lease := g.lease.Load(); lease != nil && head.Term > lease.Term() {
		return g.failWith(mongostore.ErrTaken)
	}
	return g.catchUp(head.Position, nil)
}

// catchUp applies the change log up to a position. last is that one's entry, if it is at hand.
func (g *generation) catchUp(position uint64, last []byte) error {
	if g.position.Load() >= position || g.lease.Load() != nil {
		return nil
	}
	g.moving.Lock()
	defer g.moving.Unlock()
	for g.position.Load() < position && g.lease.Load() == nil {
		if err := context.Cause(g.alive); err != nil {
			return err
		}
		next, entries := g.position.Load()+1, [][]byte{last}
		if next < position || len(last) == 0 {
			var err error
			if entries, err = readEntries(g.node.store, next, false); err != nil {
				return err
			}
		}
		if err := g.apply(next, entries); err != nil {
			return g.failWith(err)
		}
	}
	return nil
}

func (g *generation) apply(position uint64, entries [][]byte) error {
	if len(entries) == 0 {
		return fmt.Errorf("the change log no longer has entry %d", position)
	}
	for _, entry := range entries {
		changed, err := decodeEntry(position, entry)
		if err != nil {
			return err
		}
		// The cache goes first, or the Replica could take an old record from it again.
		if g.cache.Advance(position, slotsOf(changed)); len(changed) > 0 {
			if err := g.replica.Apply(changed); err != nil {
				return err
			}
		}
		g.position.Store(position)
		position++
	}
	return nil
}
