package cluster

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/trucon/trucon/internal/cluster/cache"
	"github.com/trucon/trucon/internal/cluster/mongostore"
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
	snapshot, err := n.control.Snapshot(ctx)
	if err != nil {
		return err
	}
	defer snapshot.Close()
	g := &generation{node: n}
	g.position.Store(snapshot.Position)
	if g.cache, err = g.newCache(readOnly{snapshot}, snapshot.Position); err != nil {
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
func (g *generation) newCache(snapshot ucon.Store, position uint64) (*cache.Near, error) {
	entries, err := readEntries(snapshot, position, true)
	if err != nil {
		return nil, err
	}
	position -= uint64(len(entries))
	c := cache.New((*source)(g), g.node.ring, g.node.key, position)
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
	if err := g.Err(); err != nil {
		return nil, err
	}
	found, err := g.cache.GetMany(table, ids)
	if err != nil {
		return nil, err
	}
	// The cache hears of a commit a moment before the Replica.
	return found, g.catchUp(g.cache.Position(), nil)
}

// Record implements [ucon.Cluster].
func (g *generation) Record(records []byte, at time.Time) error {
	return g.node.outbox.add(records, at)
}
