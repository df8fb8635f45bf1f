// Package immutable has a sorted map whose versions share their memory.
package immutable

import (
	"iter"

	"github.com/tidwall/btree"
)

// A Map has values by string keys. It never changes, so it is safe for concurrent use. A
// changed version takes time and memory in proportion to the logarithm of its size. The
// zero Map is empty.
type Map[V any] struct{ tree *btree.Map[string, V] }

// degree keeps the tree's nodes small, since each change copies one on every level.
const degree = 8

// Len returns the number of keys.
func (m Map[V]) Len() int {
	if m.tree == nil {
		return 0
	}
	return m.tree.Len()
}

// Get returns the value of a key.
func (m Map[V]) Get(key string) (value V, found bool) {
	if m.tree == nil {
		return value, false
	}
	return m.tree.Get(key)
}

// From yields the keys that are not before first, in order, with their values.
func (m Map[V]) From(first string) iter.Seq2[string, V] {
	return func(yield func(string, V) bool) {
		if m.tree != nil {
			m.tree.Ascend(first, yield)
		}
	}
}

// First returns the least key that is not before from, or "" if there is none.
func (m Map[V]) First(from string) (key string, value V) {
	for key, value = range m.From(from) {
		break
	}
	return key, value
}

// With returns m with a key set to a value.
func (m Map[V]) With(key string, value V) Map[V] {
	tree := m.writable()
	tree.Set(key, value)
	return Map[V]{tree}
}

// Without returns m without a key.
func (m Map[V]) Without(key string) Map[V] {
	tree := m.writable()
	tree.Delete(key)
	return Map[V]{tree}
}

// WithAll is With for many keys.
func (m Map[V]) WithAll(entries iter.Seq2[string, V]) Map[V] {
	tree := m.writable()
	for key, value := range entries {
		tree.Set(key, value)
	}
	return Map[V]{tree}
}

// WithoutAll undoes WithAll.
func (m Map[V]) WithoutAll(entries iter.Seq2[string, V]) Map[V] {
	tree := m.writable()
	for key := range entries {
		tree.Delete(key)
	}
	return Map[V]{tree}
}

// writable returns a tree that copies each of m's nodes before it changes that.
func (m Map[V]) writable() *btree.Map[string, V] {
	if m.tree == nil {
		return btree.NewMap[string, V](degree)
	}
	header := *m.tree // Copy writes to its receiver, which others may be reading.
	return header.Copy()
}
