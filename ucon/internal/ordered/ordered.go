// Package ordered has the small, reusable buffers in which a transaction gathers its changes.
package ordered

import "slices"

// A Map keeps values in the order in which they were added. Most transactions touch
// one or two records, so it makes an index only once it has more.
type Map[V any] struct {
	Keys   []string
	Values []V
	index  map[string]int
}

const maxUnindexed = 8

// Get returns nil if there is no such key. The pointer is valid until the next Add.
func (m *Map[V]) Get(key string) *V {
	if len(m.Keys) <= maxUnindexed {
		if i := slices.Index(m.Keys, key); i >= 0 {
			return &m.Values[i]
		}
	} else if i, found := m.index[key]; found {
		return &m.Values[i]
	}
	return nil
}

// Add adds a key that m does not have, and returns its value as Get would.
func (m *Map[V]) Add(key string, value V) *V {
	m.Keys, m.Values = append(m.Keys, key), append(m.Values, value)
	if len(m.Keys) > maxUnindexed {
		if m.index == nil {
			m.index = map[string]int{}
		}
		for i := len(m.index); i < len(m.Keys); i++ {
			m.index[m.Keys[i]] = i
		}
	}
	return &m.Values[len(m.Values)-1]
}

// Reset empties m, and keeps its buffers unless they are large.
func (m *Map[V]) Reset() {
	if len(m.Keys) == 0 {
		return
	}
	if len(m.Keys) > MaxReused {
		m.index = nil
	}
	clear(m.index)
	m.Keys, m.Values = Emptied(m.Keys), Emptied(m.Values)
}

// MaxReused is the most elements of a buffer that a pooled transaction keeps.
const MaxReused = 1024

// Emptied returns a buffer without elements, and without references to them.
func Emptied[T any](buffer []T) []T {
	if cap(buffer) > MaxReused {
		return nil
	}
	clear(buffer)
	return buffer[:0]
}
