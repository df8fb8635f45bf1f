//go:build integration

package cache

import (
	"slices"
	"testing"

	"github.com/trucon/trucon/internal/testing/testenv"
)

// startMemcached starts a memcached beside the testbed's.
func startMemcached(t *testing.T, flags ...string) (address string, kill func()) {
	port := testenv.FreePort(t)
	flags = append(flags, "--user=nobody", "--listen=127.0.0.1", "--port="+port, "--udp-port=0")
	return "127.0.0.1:" + port, testenv.Server(t, testenv.Tool(t, "memcached"), flags...)
}

// ownedBy returns the ids of the records that belong to a node.
func ownedBy(c *Cache, address string, ids []string) []string {
	return slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return c.ring.owner(keyOf(c.key, table, id)).address != address })
}

func TestKillingOneOfFourNodesLosesOnlyItsKeys(t *testing.T) {
	third, _ := startMemcached(t)
	fourth, kill := startMemcached(t)
	c, ids := newFakeSource().cache(ringOf(t, append(testbedAddresses(t), third, fourth)...)), numbered(10000)
	warm(t, c, ids...)
	its := ownedBy(c, fourth, ids)
	kill()
	awaitLive(t, c.ring, append(testbedAddresses(t), third)...)
	_, missed := c.lookUp(table, ids)
	if !slices.Equal(missed, its) {
		t.Errorf("%d records are missed, and the node had %d", len(missed), len(its))
	}
	expectAQuarter(t, len(missed), len(ids))
	warm(t, c, ids...)
}

func TestANodeThatComesBackServesNoOldValue(t *testing.T) {
	both, bed := testbedAddresses(t), testenv.Services(t)
	for name, tt := range map[string]struct{ leave, come func(*Ring) }{
		"frozen":  {func(*Ring) { bed.Freeze("memcached1") }, func(*Ring) { bed.Heal() }},
		"removed": {func(r *Ring) { r.Set(both[1:]) }, func(r *Ring) { r.Set(both) }},
	} {
		t.Log(name)
		s := newFakeSource()
		c := s.cache(ringOf(t, both...))
		id := ownedBy(c, both[0], numbered(100))[0]
		s.write(id, older)
		warm(t, c, id)

		tt.leave(c.ring)
		s.write(id, newer)
		if _, err := c.Get(table, id); err != nil || !slices.Equal(c.ring.Live(), both[1:]) {
			t.Fatalf("after one read the ring is %s: %v", c.ring.Live(), err)
		}
		warm(t, c, id)
		expect(t, c, id, newer)

		tt.come(c.ring)
		awaitLive(t, c.ring, both...)
		expectStored(t, c, id, older)
		expect(t, c, id, newer)
	}
}

func TestAllOfMemcachedDown(t *testing.T) {
	s, both, bed := newFakeSource(), testbedAddresses(t), testenv.Services(t)
	c, ids := s.cache(ringOf(t, both...)), numbered(100)
	s.write("1", older)
	warm(t, c, ids...)
	bed.Kill("memcached1")
	bed.Freeze("memcached2")
	if found, err := c.GetMany(table, ids); err != nil || len(found) != 1 || len(c.ring.Live()) != 0 {
		t.Fatalf("found %q, and the ring is %s: %v", found, c.ring.Live(), err)
	}
	s.write("1", newer)
	expect(t, c, "1", newer)

	late := newRing(t)
	late.Set(both)
	expect(t, s.cache(late), "1", newer)

	bed.Heal()
	awaitLive(t, c.ring, both...)
	awaitLive(t, late, both...)
	warm(t, c, ids...)
	expect(t, c, "1", newer)
}

func TestANodeThatRefusesAValueStaysOnTheRing(t *testing.T) {
	address, _ := startMemcached(t, "--max-item-size=512k")
	s, large := newFakeSource(), make([]byte, 600<<10)
	s.write("a", large)
	c := s.cache(ringOf(t, address))
	expect(t, c, "a", large)
	awaitStored(t, c.ring)
	if stats := c.ring.Stats(); stats.Hits != 0 || stats.Live != 1 {
		t.Errorf("%+v", stats)
	}
}
