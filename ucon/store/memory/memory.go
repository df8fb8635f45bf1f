// Package memory is a [store.Store] that keeps its records in the process, for
// tests and for a service whose state need not outlive it.
//
// Nothing bounds its size but what the service stores, which includes the audit log.
package memory

import (
	"bytes"
	"sync"

	"github.com/tidwall/btree"

	"github.com/trucon/trucon/ucon/store"
)

// A Store is safe for concurrent use, and needs no closing.
type Store struct {
	mu     sync.RWMutex
	tables map[string]*btree.Map[string, []byte]
}

var _ store.Store = (*Store)(nil)

// New returns an empty Store.
func New() *Store { return &Store{tables: map[string]*btree.Map[string, []byte]{}} }

// Get implements [store.Store].
func (s *Store) Get(table, id string) ([]byte, error) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	records := s.tables[table]
	if records == nil {
		return nil, nil
	}
	data, _ := records.Get(id)
	return bytes.Clone(data), nil
}

// Scan implements [store.Store].
func (s *Store) Scan(table, from string, reverse bool, visit func(id string, data []byte) bool) error {
	s.mu.RLock()
	defer s.mu.RUnlock()
	records := s.tables[table]
	switch {
	case records == nil:
	case !reverse:
		records.Ascend(from, visit)
	case from == "":
		records.Reverse(visit)
	default:
		records.Descend(from, func(id string, data []byte) bool { return id == from || visit(id, data) })
	}
	return nil
}

// Commit implements [store.Store], except that nothing outlives the process.
func (s *Store) Commit(changes map[string]map[string][]byte) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for table, changed := range changes {
		records := s.tables[table]
		if records == nil {
			records = new(btree.Map[string, []byte])
			s.tables[table] = records
		}
		for id, data := range changed {
			if data == nil {
				records.Delete(id)
			} else {
				records.Set(id, bytes.Clone(data))
			}
		}
	}
	return nil
}
