package cache

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/trucon/trucon/internal/testing/testenv"
)

func TestWithoutNodesReadsGoToTheSource(t *testing.T) {
	s, ring := newFakeSource(), newRing(t)
	c := s.cache(ring)
	for _, addresses := range [][]string{nil, {"127.0.0.1:" + testenv.FreePort(t), "no port", "no such name:11211"}} {
		ring.Set(addresses)
		for _, data := range [][]byte{[]byte("first"), []byte("second"), {}, nil} {
			s.write("a", data)
			expect(t, c, "a", data)
		}
	}
	if got, want := ring.Stats(), (Stats{Misses: 16, Nodes: 3}); got != want || s.reads != 16 {
		t.Errorf("%+v and %d reads of the source, want %+v", got, s.reads, want)
	}
}

func TestTheSourcesErrorIsReturned(t *testing.T) {
	s := newFakeSource()
	s.write("a", []byte("content"))
	s.err = errors.New("the store is down")
	c := s.cache(newRing(t))
	if data, err := c.Get(table, "a"); data != nil || !errors.Is(err, s.err) {
		t.Errorf("Get = %q, %v", data, err)
	}
	if found, err := c.GetMany(table, []string{"a"}); found != nil || !errors.Is(err, s.err) {
		t.Errorf("GetMany = %q, %v", found, err)
	}
}

func TestAClosedRingTakesNoNodes(t *testing.T) {
	ring := newRing(t)
	ring.Close()
	ring.Set([]string{"no port"})
	if stats := ring.Stats(); stats.Nodes != 0 {
		t.Errorf("%+v", stats)
	}
}

func TestWhichValuesAreValid(t *testing.T) {
	const changed, unchanged = 1, 2
	c := New(nil, nil, nil, 10)
	c.Advance(12, []uint32{changed})
	c.Advance(13, nil)
	for name, tt := range map[string]struct {
		slot     uint32
		position uint64
		want     bool
	}{
		"from before the start":  {unchanged, 9, false},
		"from the start":         {unchanged, 10, true},
		"from before the change": {changed, 11, false},
		"from the change":        {changed, 12, true},
		"from the present":       {changed, 13, true},
		"from the future":        {unchanged, 14, false},
	} {
		if got := c.isValid(tt.slot, tt.position); got != tt.want {
			t.Errorf("%s: got %t", name, got)
		}
	}
}

// The change log holds slots, so nodes of different versions must agree on them.
func TestSlotsAreFixed(t *testing.T) {
	if got := Slot("entities", "acme\x00alice"); got != 637743 {
		t.Errorf("got %d", got)
	}
}

func TestKeys(t *testing.T) {
	ours, theirs := newFakeSource().key, newFakeSource().key
	key := keyOf(ours, "a table", strings.Repeat("long \r\n\x00", 100))
	if len(key) > 250 || strings.ContainsAny(key, " \r\n\x00") || !strings.Contains(key, ours.Cluster()) {
		t.Errorf("the key is %q", key)
	}
	if key := keyOf(ours, "ab", "c"); key == keyOf(ours, "a", "bc") || key == keyOf(theirs, "ab", "c") {
		t.Error("different records share a key")
	}
}

func TestTheQueueIsBounded(t *testing.T) {
	for size, want := range map[int]int{1: maxQueuedItems, maxRecord: maxQueuedBytes / maxRecord} {
		n, content := newNode("no port"), make([]byte, size)
		for range 2 * maxQueuedItems {
			n.enqueue("key", content)
		}
		if len(n.queue) != want || n.queuedBytes.Load() != int64(want*size) {
			t.Errorf("%d values and %d bytes wait, want %d values of %d", len(n.queue), n.queuedBytes.Load(), want, size)
		}
	}
}

func TestLocalKeepsWhatIsAbsentOrOfItsTablesUntilItChanges(t *testing.T) {
	for _, tt := range []struct {
		tables []string
		reads  int
	}{{nil, 1 + 3 + 1}, {[]string{table}, 3}} {
		s := newFakeSource()
		local := NewLocal(s.cache(newRing(t)), tt.tables...)
		for _, want := range [][]byte{nil, []byte("present"), nil} {
			s.write("a", want)
			for range 3 {
				if got, err := local.Get(table, "a"); string(got) != string(want) || (got == nil) != (want == nil) || err != nil {
					t.Errorf("Get = %q, %v; want %q", got, err, want)
				}
			}
		}
		if s.reads != tt.reads {
			t.Errorf("with the tables %q: %d reads of the source, want %d", tt.tables, s.reads, tt.reads)
		}
	}
}

func TestASlowReaderLeavesNoOldValueInLocal(t *testing.T) {
	s := newFakeSource()
	local := NewLocal(s.cache(newRing(t)))
	s.afterRead = func() {
		s.afterRead = nil
		s.write("a", []byte("new"))
	}
	if got, err := local.Get(table, "a"); got != nil || err != nil {
		t.Fatalf("Get = %q, %v", got, err)
	}
	if got, err := local.Get(table, "a"); string(got) != "new" {
		t.Errorf("Get = %q, %v", got, err)
	}
}

func TestLocalKeepsNoEntityAndNoLargeRecord(t *testing.T) {
	s := newFakeSource()
	local := NewLocal(s.cache(newRing(t)), table)
	s.write("small", []byte("record"))
	s.write("large", make([]byte, maxLocalRecord+1))
	_, manyErr := local.GetMany(table, []string{"small", "absent"})
	if _, err := local.Get(table, "large"); err != nil || manyErr != nil || local.values.Len() > 0 {
		t.Errorf("it keeps %d records, with the errors %v and %v", local.values.Len(), manyErr, err)
	}
}

func TestLosingOneOfFourNodesMovesOnlyItsKeys(t *testing.T) {
	nodes := []*node{{address: "cache1:11211"}, {address: "cache2:11211"}, {address: "cache3:11211"}, {address: "cache4:11211"}}
	keys, whole := numbered(20000), newHashRing(nodes)
	for i, lost := range nodes {
		rest := slices.Delete(slices.Clone(nodes), i, i+1)
		slices.Reverse(rest) // processes list the nodes in any order
		smaller, moved := newHashRing(rest), 0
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
