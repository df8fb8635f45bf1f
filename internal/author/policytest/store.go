package policytest

import (
	"bytes"
	"slices"
	"sync"
)

// A memoryStore is a ucon.Store that leaves nothing behind, however a run ends.
type memoryStore struct {
	mu     sync.Mutex
	tables map[string]*table
}

type table struct {
	ids     []string // sorted
	records map[string][]byte
}

func newMemoryStore() *memoryStore { return &memoryStore{tables: map[string]*table{}} }

func (s *memoryStore) table(name string) *table {
	if s.tables[name] == nil {
		s.tables[name] = &table{records: map[string][]byte{}}
	}
	return s.tables[name]
}

func (s *memoryStore) Get(name, id string) ([]byte, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return bytes.Clone(s.table(name).records[id]), nil
}

func (s *memoryStore) Scan(name, from string, reverse bool, visit func(id string, data []byte) bool) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	t := s.table(name)
	start, _ := slices.BinarySearch(t.ids, from)
	ids := slices.All(t.ids[start:])
	if reverse && from == "" {
		ids = slices.Backward(t.ids)
	} else if reverse {
		ids = slices.Backward(t.ids[:start])
	}
	for _, id := range ids {
		if !visit(id, t.records[id]) {
			break
		}
	}
	return nil
}

func (s *memoryStore) Commit(changes map[string]map[string][]byte) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for name, records := range changes {
		for id, data := range records {
			s.table(name).put(id, data)
		}
	}
	return nil
}

func (t *table) put(id string, data []byte) {
	i, found := slices.BinarySearch(t.ids, id)
	switch {
	case data != nil:
		if t.records[id] = bytes.Clone(data); !found {
			t.ids = slices.Insert(t.ids, i, id)
		}
	case found:
		delete(t.records, id)
		t.ids = slices.Delete(t.ids, i, i+1)
	}
}
