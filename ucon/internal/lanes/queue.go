// Package lanes shares out the checks of sessions. A lane is the sessions whose checks the same
// tenants pay for. The package has the order in which lanes are worked on, and the report of
// those that fall behind.
package lanes

import (
	"slices"
	"sync"
)

// A Lane identifies one.
type Lane interface {
	comparable
	// IsLight reports whether its tenants have used little processor time lately.
	IsLight() bool
}

// A Queue hands out items in batches that are each of one lane. The lanes take turns, so that
// one with many or costly items does not keep the others waiting, and workers seldom need the
// same lock. Light lanes go first. It is safe for concurrent use.
type Queue[L Lane, T comparable] struct {
	mu sync.Mutex
	// waiting are the lanes that have items left, in the order of their next turns.
	waiting []*share[L, T]
}

type share[L Lane, T comparable] struct {
	lane L
	left []T
}

// NewQueue leaves out duplicates.
func NewQueue[L Lane, T comparable](items []T, laneOf func(T) L) *Queue[L, T] {
	if len(items) == 1 {
		return &Queue[L, T]{waiting: []*share[L, T]{{laneOf(items[0]), items}}}
	}
	q := new(Queue[L, T])
	shares, seen := map[L]*share[L, T]{}, make(map[T]struct{}, len(items))
	for _, item := range items {
		if _, twice := seen[item]; twice {
			continue
		}
		seen[item] = struct{}{}
		lane := laneOf(item)
		s := shares[lane]
		if s == nil {
			s = &share[L, T]{lane: lane}
			shares[lane] = s
			q.waiting = append(q.waiting, s)
		}
		s.left = append(s.left, item)
	}
	return q
}

// SplitOff moves each lane whose first item may block to a Queue of its own, unless there is
// no other lane to hold up. It comes before Drain.
func (q *Queue[L, T]) SplitOff(mayBlock func(T) bool) (split []*Queue[L, T]) {
	if len(q.waiting) < 2 {
		return nil
	}
	q.waiting = slices.DeleteFunc(q.waiting, func(s *share[L, T]) bool {
		if !mayBlock(s.left[0]) {
			return false
		}
		split = append(split, &Queue[L, T]{waiting: []*share[L, T]{s}})
		return true
	})
	return split
}

// Drain calls work on batches of up to size items, until none are left or work fails. work returns
// those that it has not got to, which stay for a later turn. Several goroutines may drain at once.
func (q *Queue[L, T]) Drain(size int, work func(batch []T) (rest []T, _ error)) error {
	for s, batch := q.take(size); s != nil; s, batch = q.take(size) {
		rest, err := work(batch)
		if err != nil {
			return err
		}
		q.giveBack(s, rest)
	}
	return nil
}

func (q *Queue[L, T]) take(size int) (*share[L, T], []T) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.waiting) == 0 {
		return nil, nil
	}
	next := 0
	if len(q.waiting) > 1 {
		next = max(0, slices.IndexFunc(q.waiting, func(s *share[L, T]) bool { return s.lane.IsLight() }))
	}
	s := q.waiting[next]
	copy(q.waiting[1:], q.waiting[:next])
	n := min(size, len(s.left))
	batch := s.left[:n:n]
	q.waiting, s.left = q.waiting[1:], s.left[n:]
	if len(s.left) > 0 {
		q.waiting = append(q.waiting, s)
	}
	return s, batch
}

func (q *Queue[L, T]) giveBack(s *share[L, T], rest []T) {
	if len(rest) == 0 {
		return
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(s.left) == 0 {
		q.waiting = append(q.waiting, s)
	}
	s.left = append(s.left, rest...)
}
