package ucon_test

import (
	"maps"
	"slices"
	"sync"
)

// tables are records by table and id.
type tables = map[string]map[string][]byte

// A recordingStore is a Store whose commits are recorded, and can be held up or failed.
type recordingStore struct {
	mu      sync.Mutex
	tables  tables
	commits []tables
	// gate, if set, holds up commits until it is closed.
	gate               chan struct{}
	readErr, commitErr error
}

// replay returns the store that some commits leave behind.
func replay(commits ...tables) *recordingStore {
	m := &recordingStore{tables: tables{}}
	for _, changes := range commits {
		m.apply(changes)
	}
	return m
}

func (m *recordingStore) locked(f func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	f()
}

func (m *recordingStore) history() (commits []tables) {
	m.locked(func() { commits = slices.Clone(m.commits) })
	return commits
}

func (m *recordingStore) block() (release func()) {
	gate := make(chan struct{})
	m.locked(func() { m.gate = gate })
	return func() { close(gate) }
}

func (m *recordingStore) Get(table, id string) ([]byte, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.readErr != nil {
		return nil, m.readErr
	}
	return m.tables[table][id], nil
}

func (m *recordingStore) Scan(table, from string, reverse bool, visit func(string, []byte) bool) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	ids := slices.Sorted(maps.Keys(m.tables[table]))
	switch i, _ := slices.BinarySearch(ids, from); {
	case !reverse:
		ids = ids[i:]
	case from != "":
		ids = ids[:i]
		fallthrough
	default:
		slices.Reverse(ids)
	}
	for m.readErr == nil && len(ids) > 0 && visit(ids[0], m.tables[table][ids[0]]) {
		ids = ids[1:]
	}
	return m.readErr
}

func (m *recordingStore) Commit(changes tables) error {
	var gate chan struct{}
	m.locked(func() { gate = m.gate })
	if gate != nil {
		<-gate
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.commitErr == nil {
		m.apply(changes)
	}
	return m.commitErr
}

func (m *recordingStore) apply(changes tables) {
	m.commits = append(m.commits, changes)
	for table, records := range changes {
		if m.tables[table] == nil {
			m.tables[table] = map[string][]byte{}
		}
		maps.Copy(m.tables[table], records)
		maps.DeleteFunc(m.tables[table], func(_ string, data []byte) bool { return data == nil })
	}
}
