// Package slab allocates the nodes of short-lived trees in bulk, and reuses their memory.
package slab

// A Slab hands out zeroed values from larger chunks. The zero Slab is ready for use.
// What it has handed out stays valid until Reset, or for good if that is never called.
type Slab[T any] struct {
	// chunk is the latest one. Its length is what has been handed out.
	chunk []T
}

// Each chunk is twice the size of the last, up to maxChunk values.
const minChunk, maxChunk = 4, 1024

// Make returns n values. Appending to them does not touch any others.
func (s *Slab[T]) Make(n int) []T {
	if n > maxChunk {
		return make([]T, n)
	}
	if cap(s.chunk)-len(s.chunk) < n {
		s.chunk = make([]T, 0, max(n, minChunk, min(2*cap(s.chunk), maxChunk)))
	}
	start := len(s.chunk)
	s.chunk = s.chunk[:start+n]
	return s.chunk[start : start+n : start+n]
}

// New returns one value.
func (s *Slab[T]) New() *T { return &s.Make(1)[0] }

// Append is the built-in append, but takes any new memory from s.
func (s *Slab[T]) Append(list []T, item T) []T {
	if len(list) == cap(list) {
		grown := s.Make(max(1, 2*len(list)))
		list = grown[:copy(grown, list)]
	}
	return append(list, item)
}

// Reset lets s use its latest chunk again. Nothing that s has handed out may be used
// afterwards.
func (s *Slab[T]) Reset() {
	clear(s.chunk)
	s.chunk = s.chunk[:0]
}
