package cluster

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"time"

	"github.com/trucon/trucon/internal/cluster/mongostore"
)

// A generationStore is the [ucon.Store] of a generation's Replica.
type generationStore generation

// Get fails at once where it would only wait in vain, since its caller may hold a lock.
func (s *generationStore) Get(table, id string) (data []byte, err error) {
	if err := (*generation)(s).Err(); err != nil && s.replica != nil {
		return nil, err
	}
	// A follower may cache entities only through GetMany.
	if !isLogged(table) || s.lease.Load() == nil && (table == "subAttr" || table == "objAttr") {
		return (*source)(s).Get(table, id)
	}
	return s.cache.Get(table, id)
}

func (s *generationStore) Scan(table, from string, reverse bool, visit func(string, []byte) bool) error {
	return s.node.reader().Scan(table, from, reverse, visit)
}

// maxCommit is MongoDB's own limit on a transaction. A writer that hears nothing from
// it gives up far sooner, when it is no longer current.
const maxCommit = time.Minute

// Commit adds the changes to the log in the same transaction, and then tells the other nodes.
func (s *generationStore) Commit(changed changes) error {
	s.moving.Lock()
	defer s.moving.Unlock()
	lease := s.lease.Load()
	if lease == nil {
		return errNoWriter
	}
	position, entry, logged := s.position.Load()+1, encodeEntry(changed), maps.Clone(changed)
	if logged[logTable] = (map[string][]byte{entryID(position): entry}); position > logLength {
		logged[logTable][entryID(position-logLength)] = nil
	}
	ctx, cancel := context.WithTimeout(s.alive, maxCommit)
	defer cancel()
	slots := slotsOf(changed)
	s.cache.Expect(position, slots)
	if err := lease.Commit(ctx, position, logged); err != nil {
		s.fail(err)
		return because(errUnsure, err)
	}
	s.cache.Advance(position, slots)
	s.position.Store(position)
	s.node.bus.announce(news{term: lease.Term(), position: position, time: s.node.control.Time(), entry: entry})
	return nil
}

// A source is what a generation's cache reads.
type source generation

func (s *source) Get(table, id string) ([]byte, error) {
	data, err := s.node.reader().Get(table, id)
	return data, cmp.Or(err, s.checkLease())
}

// checkLease keeps a writer that has stood still from caching what its successor wrote.
func (s *source) checkLease() error {
	if s.lease.Load() == nil {
		return nil
	}
	return (*generation)(s).Err()
}

// GetMany has a follower catch up with what it has read. So the cache can tell which
// records have changed since it asked, and keeps only those that have not.
func (s *source) GetMany(table string, ids []string) (map[string][]byte, error) {
	found, err := s.node.reader().GetMany(table, ids)
	if err == nil && s.lease.Load() == nil {
		err = (*generation)(s).reachHead()
	}
	return found, cmp.Or(err, s.checkLease())
}

// reader returns the store, for a read that sees every commit that the node knows of.
func (n *Node) reader() *mongostore.Store {
	n.store.Observe(n.control.Time())
	return n.store
}

// readOnly makes a [ucon.Store] of a snapshot.
type readOnly struct{ *mongostore.Snapshot }

func (readOnly) Commit(changes) error { return errors.New("a snapshot cannot be written") }
