package cluster

import (
	"context"
	"errors"
	"maps"
	"time"

	"github.com/trucon/trucon/internal/cluster/mongostore"
	"github.com/trucon/trucon/internal/cluster/outage"
	"github.com/trucon/trucon/ucon/store"
)

// A serviceStore is the [store.Store] that a replica gives its service.
type serviceStore struct{ replica *replica }

// Get fails at once on a node that is not current. The read would most likely time
// out, and its caller may hold a lock.
func (s serviceStore) Get(table, id string) ([]byte, error) {
	r := s.replica
	if r.service != nil { // it is nil while the replica loads
		if err := r.Err(); err != nil {
			return nil, err
		}
	}
	// A follower may cache entities only through GetMany.
	isEntity := table == store.Subjects || table == store.Objects
	if !isLogged(table) || isEntity && !r.isLeader() {
		return cacheSource{r}.Get(table, id)
	}
	return r.cache.Get(table, id)
}

func (s serviceStore) Scan(table, from string, reverse bool, visit func(string, []byte) bool) error {
	return s.replica.node.readStore().Scan(table, from, reverse, visit)
}

// commitTimeout is MongoDB's own limit on a transaction. A leader that hears nothing from
// it gives up far sooner, when it stops being current.
const commitTimeout = time.Minute

// Commit adds the changes to the change log in the same transaction, and then tells the followers.
func (s serviceStore) Commit(changed changes) error {
	r := s.replica
	r.positionMu.Lock()
	defer r.positionMu.Unlock()
	lease := r.lease.Load()
	if lease == nil {
		return outage.ErrNoLeader
	}
	position, entry := r.position.Load()+1, encodeEntry(changed)
	logChanges := map[string][]byte{entryID(position): entry}
	if position > logLength {
		logChanges[entryID(position-logLength)] = nil
	}
	withLog := maps.Clone(changed)
	withLog[mongostore.ChangeLog] = logChanges

	ctx, cancel := context.WithTimeout(r.alive, commitTimeout)
	defer cancel()
	slots := slotsOf(changed)
	r.cache.Invalidate(position, slots)
	if err := lease.Commit(ctx, position, withLog); err != nil {
		r.fail(err)
		return outage.ErrOutcomeUnknown.Wrap(err)
	}
	r.cache.Advance(position, slots)
	r.position.Store(position)
	r.node.bus.queueNotice(commitNotice{term: lease.Term(), position: position, storeTime: r.node.control.Time(), entry: entry})
	return nil
}

// A cacheSource is what a replica's cache reads on a miss.
type cacheSource struct{ replica *replica }

func (s cacheSource) Get(table, id string) ([]byte, error) {
	data, err := s.replica.node.readStore().Get(table, id)
	if err != nil {
		return nil, err
	}
	return data, s.checkLease()
}

// GetMany has a follower catch up with what it has read. So the cache can tell which
// records have changed since it asked, and keeps only those that have not.
func (s cacheSource) GetMany(table string, ids []string) (map[string][]byte, error) {
	r := s.replica
	found, err := r.node.readStore().GetMany(table, ids)
	if err != nil {
		return nil, err
	}
	if !r.isLeader() {
		if err := r.catchUpWithStore(r.alive); err != nil {
			return nil, err
		}
	}
	return found, s.checkLease()
}

// checkLease keeps a leader that was frozen from caching what its successor wrote.
func (s cacheSource) checkLease() error {
	if !s.replica.isLeader() {
		return nil
	}
	return s.replica.Err()
}

// readStore returns the store, for a read that sees every commit that the node knows of.
func (n *Node) readStore() *mongostore.Store {
	n.store.Observe(n.control.Time())
	return n.store
}

// readOnly makes a [store.Store] of a snapshot.
type readOnly struct{ *mongostore.Snapshot }

func (readOnly) Commit(changes) error { return errors.New("a snapshot cannot be written") }
