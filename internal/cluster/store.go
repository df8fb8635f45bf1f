package cluster

import (
	"context"
	"errors"
	"maps"
	"time"

	"github.com/trucon/trucon/internal/mongostore"
)

// A generationStore is the [ucon.Store] of a generation's Replica.
type generationStore generation

// Get fails at once where it would only wait in vain, since its caller may hold a lock.
func (s *generationStore) Get(table, id string) (data []byte, err error) {
	if err := (*generation)(s).Err(); err != nil && s.replica != nil {
		return nil, err
	}
	if !isLogged(table) {
		return s.node.store.Get(table, id)
	}
	return s.cache.Get(table, id)
}

func (s *generationStore) Scan(table, from string, reverse bool, visit func(string, []byte) bool) error {
	return s.node.store.Scan(table, from, reverse, visit)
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
	if err := lease.Commit(ctx, position, logged); err != nil {
		s.fail(err)
		return because(errUnsure, err)
	}
	s.cache.Advance(position, slotsOf(changed))
	s.position.Store(position)
	s.node.bus.announce(news{term: lease.Term(), position: position, time: s.node.store.Time(), entry: entry})
	return nil
}

// readOnly makes a [ucon.Store] of a snapshot.
type readOnly struct{ *mongostore.Snapshot }

func (readOnly) Commit(changes) error { return errors.New("a snapshot cannot be written") }
