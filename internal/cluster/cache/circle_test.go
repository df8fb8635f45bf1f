package cache

import (
	"slices"
	"testing"
)

func TestLosingOneOfFourNodesMovesOnlyItsKeys(t *testing.T) {
	nodes := []*node{{address: "cache1:11211"}, {address: "cache2:11211"}, {address: "cache3:11211"}, {address: "cache4:11211"}}
	keys, whole := numbered(20000), newCircle(nodes)
	for i, lost := range nodes {
		rest := slices.Delete(slices.Clone(nodes), i, i+1)
		slices.Reverse(rest) // processes list the nodes in any order
		smaller, moved := newCircle(rest), 0
		for _, key := range keys {
			before, after := whole.owner(key), smaller.owner(key)
			if (before != after) != (before == lost) {
				t.Fatalf("without %s, key %s goes from %s to %s", lost.address, key, before.address, after.address)
			} else if before != after {
				moved++
			}
		}
		expectAQuarter(t, moved, len(keys))
	}
}

func expectAQuarter(t *testing.T, moved, all int) {
	t.Helper()
	share := 100 * float64(moved) / float64(all)
	t.Logf("%.1f%% of %d keys moved", share, all)
	if share < 18 || share > 32 {
		t.Error("want about a quarter")
	}
}
