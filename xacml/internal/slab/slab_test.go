package slab

import (
	"slices"
	"testing"
)

func TestListsDoNotOverlap(t *testing.T) {
	var s Slab[int]
	var lists, want [3][]int
	for i := range 3 * 2 * maxChunk {
		lists[i%3], want[i%3] = s.Append(lists[i%3], i), append(want[i%3], i)
	}
	for i := range lists {
		if !slices.Equal(lists[i], want[i]) {
			t.Errorf("list %d was overwritten", i)
		}
	}
}

func TestResetReusesZeroedMemory(t *testing.T) {
	var s Slab[int]
	first := s.New()
	*first = 1
	s.Reset()
	if again := s.New(); again != first || *again != 0 {
		t.Errorf("got %d at %p, want 0 at %p", *again, again, first)
	}
}
