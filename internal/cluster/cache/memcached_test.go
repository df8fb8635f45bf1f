//go:build integration

package cache

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/bradfitz/gomemcache/memcache"

	"github.com/trucon/trucon/internal/testing/testenv"
)

var older, newer = []byte("older"), []byte("newer")

// testbedAddresses returns the addresses of memcached1 and memcached2.
func testbedAddresses(t *testing.T) []string {
	return strings.Split(testenv.Service(t, "PDPD_CACHE"), ",")
}

func ringOf(t *testing.T, addresses ...string) *Ring {
	ring := newRing(t)
	ring.Set(addresses)
	awaitLive(t, ring, addresses...)
	return ring
}

func awaitLive(t *testing.T, ring *Ring, addresses ...string) {
	t.Helper()
	want := slices.Sorted(slices.Values(addresses))
	testenv.Await(t, "the ring to be "+strings.Join(want, " "), func() bool { return slices.Equal(ring.Live(), want) })
}

// awaitStored waits until memcached has been given all that waits for it.
func awaitStored(t *testing.T, ring *Ring) {
	t.Helper()
	testenv.Await(t, "the queues to empty", func() bool {
		return !slices.ContainsFunc(*ring.hashRing.Load(), func(p point) bool { return p.node.queuedBytes.Load() > 0 })
	})
}

// warm reads records until all are hits.
func warm(t *testing.T, c *Cache, ids ...string) {
	t.Helper()
	testenv.Await(t, "hits", func() bool {
		before := c.ring.Stats().Misses
		if _, err := c.GetMany(table, ids); err != nil {
			t.Fatal(err)
		}
		awaitStored(t, c.ring)
		return c.ring.Stats().Misses == before
	})
}

// expectStored requires what memcached has for a record, current or not.
func expectStored(t *testing.T, c *Cache, id string, want []byte) {
	t.Helper()
	key := keyOf(c.key, table, id)
	if v, _ := openValue(c.key, key, c.ring.get([]string{key})[0]); !bytes.Equal(v.data, want) {
		t.Fatalf("memcached has %q, want %q", v.data, want)
	}
}

func TestNodesShareWhatOneHasRead(t *testing.T) {
	s := newFakeSource()
	one, other := s.cache(ringOf(t, testbedAddresses(t)...)), s.cache(ringOf(t, testbedAddresses(t)...))
	id := strings.Repeat("an id with spaces\r\n", 50)
	for _, data := range [][]byte{nil, older, newer, {}, bytes.Repeat([]byte{7}, maxRecord), nil} {
		s.write(id, data)
		expect(t, one, id, data)
		warm(t, one, id)
		s.write("another record", newer)
		reads := s.reads
		expect(t, other, id, data)
		if s.reads != reads {
			t.Errorf("%.20q was read from the source again", data)
		}
	}
	if got, want := other.ring.Stats(), (Stats{Hits: 12, Nodes: 2, Live: 2}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestGetManyReadsOnlyWhatIsMissing(t *testing.T) {
	s, ids := newFakeSource(), numbered(10000)
	c := s.cache(ringOf(t, testbedAddresses(t)...))
	s.write("1", older)
	s.write("2", older)
	warm(t, c, ids...)
	s.write("1", newer)
	s.write("new", newer)
	s.reads = 0
	found, err := c.GetMany(table, append(ids, "new"))
	if err != nil || len(found) != 3 || string(found["1"]) != "newer" || string(found["2"]) != "older" {
		t.Errorf("found %q: %v", found, err)
	}
	if s.reads > 10 { // some records may share the slots of the two
		t.Errorf("%d records were read from the source", s.reads)
	}
}

func TestALargeRecordIsPassedOver(t *testing.T) {
	s, large := newFakeSource(), make([]byte, maxRecord+1)
	s.write("a", large)
	c := s.cache(ringOf(t, testbedAddresses(t)...))
	for range 2 {
		expect(t, c, "a", large)
		awaitStored(t, c.ring)
	}
	if got, want := c.ring.Stats(), (Stats{Misses: 4, Nodes: 2, Live: 2}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestAValueThatDoesNotOpenIsAMiss(t *testing.T) {
	s, address := newFakeSource(), testbedAddresses(t)[0]
	s.write("a", newer)
	c, key, client := s.cache(ringOf(t, address)), keyOf(s.key, table, "a"), memcache.New(address)
	defer client.Close()
	wrong := value{s.position, older}
	for _, sealed := range [][]byte{
		{}, older, s.key.Seal(key, older), wrong.seal(newFakeSource().key, key), wrong.seal(s.key, keyOf(s.key, table, "b")),
	} {
		if err := client.Set(&memcache.Item{Key: key, Value: sealed}); err != nil {
			t.Fatal(err)
		}
		expect(t, c, "a", newer)
		awaitStored(t, c.ring)
	}
}

func TestASlowReaderCannotPutAnOldValueBack(t *testing.T) {
	for name, read := range map[string]func(*Cache){
		"Get":     func(c *Cache) { _, _ = c.Get(table, "a") },
		"GetMany": func(c *Cache) { _, _ = c.GetMany(table, []string{"a"}) },
	} {
		t.Run(name, func(t *testing.T) {
			s, ring := newFakeSource(), ringOf(t, testbedAddresses(t)...)
			s.write("a", older)
			// The slow one hears of the change only later, or it would not offer its value.
			slow, quick := New(s, ring, s.key, s.position), s.cache(ring)
			s.afterRead = func() {
				s.afterRead = nil
				s.write("a", newer)
				warm(t, quick, "a")
			}
			read(slow)
			awaitStored(t, ring)
			expectStored(t, quick, "a", older)
			slow.Advance(s.position, []uint32{Slot(table, "a")})
			expect(t, slow, "a", newer)
			expect(t, quick, "a", newer)
		})
	}
}

func TestALeaderSharesNothingOfACommitUnderWay(t *testing.T) {
	s, ring := newFakeSource(), ringOf(t, testbedAddresses(t)...)
	s.write("a", []byte("old"))
	leader, follower := s.cache(ring), s.cache(ring)
	leader.Invalidate(s.position+1, []uint32{Slot(table, "a")})
	s.records["a"] = []byte("new")
	expect(t, leader, "a", []byte("new"))
	awaitStored(t, ring)
	if found, missed := follower.lookUp(table, []string{"a"}); len(missed) != 1 {
		t.Errorf("a node that lacks the commit gets %q", found)
	}
}

func TestANewCacheTrustsNothingFromBeforeItsStart(t *testing.T) {
	s, ring := newFakeSource(), ringOf(t, testbedAddresses(t)...)
	s.write("a", older)
	warm(t, s.cache(ring), "a")
	s.write("a", newer)
	late := s.cache(ring)
	expectStored(t, late, "a", older)
	expect(t, late, "a", newer)
}

func TestConcurrentReadersSeeEveryFinishedWrite(t *testing.T) {
	s, ids := newFakeSource(), numbered(8)
	caches := []*Cache{s.cache(ringOf(t, testbedAddresses(t)...)), s.cache(ringOf(t, testbedAddresses(t)...))}
	written := make([]atomic.Int64, len(ids))
	read := func(c *Cache, i int) {
		least := written[i].Load()
		data, err := c.Get(table, ids[i])
		if got, _ := strconv.ParseInt(string(data), 10, 64); err != nil || got < least {
			t.Errorf("read %d after %d was written: %v", got, least, err)
		}
	}
	var workers sync.WaitGroup
	for own, id := range ids {
		workers.Go(func() {
			for version := range int64(100) {
				s.write(id, strconv.AppendInt(nil, version, 10))
				written[own].Store(version)
				for i := range ids {
					read(caches[(own+i)%2], i)
				}
				if own == 0 && version%10 == 0 { // a node leaves one ring, or joins it again
					caches[0].ring.Set(testbedAddresses(t)[:1+version/10%2])
				}
			}
		})
	}
	workers.Wait()
	if stats := caches[1].ring.Stats(); stats.Hits == 0 || stats.Misses == 0 {
		t.Errorf("%+v: want both hits and misses", stats)
	}
}
