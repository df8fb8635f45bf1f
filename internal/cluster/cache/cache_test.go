package cache

import (
	"errors"
	"strings"
	"testing"

	"github.com/trucon/trucon/internal/testing/testenv"
)

func TestWithoutNodesReadsGoToTheSource(t *testing.T) {
	s, ring := newStore(), newRing(t)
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
	s := newStore()
	s.write("a", []byte("content"))
	s.fault = errors.New("the store is down")
	c := s.cache(newRing(t))
	if data, err := c.Get(table, "a"); data != nil || !errors.Is(err, s.fault) {
		t.Errorf("Get = %q, %v", data, err)
	}
	if found, err := c.GetMany(table, []string{"a"}); found != nil || !errors.Is(err, s.fault) {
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

func TestWhichValuesAreCurrent(t *testing.T) {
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
		if got := c.current(tt.slot, tt.position); got != tt.want {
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
	ours, theirs := newStore().key, newStore().key
	key := keyOf(ours, "a table", strings.Repeat("long \r\n\x00", 100))
	if len(key) > 250 || strings.ContainsAny(key, " \r\n\x00") || !strings.Contains(key, ours.Cluster()) {
		t.Errorf("the key is %q", key)
	}
	if key := keyOf(ours, "ab", "c"); key == keyOf(ours, "a", "bc") || key == keyOf(theirs, "ab", "c") {
		t.Error("different records share a key")
	}
}

func TestTheBacklogIsBounded(t *testing.T) {
	for size, want := range map[int]int{1: backlogItems, maxRecord: backlogBytes / maxRecord} {
		n, content := newNode("no port"), make([]byte, size)
		for range 2 * backlogItems {
			n.offer("key", content)
		}
		if len(n.backlog) != want || n.waiting.Load() != int64(want*size) {
			t.Errorf("%d values and %d bytes wait, want %d values of %d", len(n.backlog), n.waiting.Load(), want, size)
		}
	}
}
