// Package cache keeps a store's records in memcached, for all nodes of a cluster.
//
// Nothing is ever deleted from memcached, since a deletion can be lost, or be undone by
// a slow reader. Instead a value carries the position in the change log that its reader
// had reached before it read the store. Every node follows that log, and so can tell
// whether the record may have changed since.
package cache

import (
	"sync/atomic"

	"github.com/trucon/trucon/internal/cluster/clusterkey"
)

// A Source is the store behind a Cache. Its reads must see every commit up to
// the position that the Cache has been told of.
type Source interface {
	// Get returns a record, or nil.
	Get(table, id string) ([]byte, error)
	// GetMany returns those of the records that exist, by id.
	GetMany(table string, ids []string) (map[string][]byte, error)
}

// A Cache is a Source that is never older than its position. It is safe for concurrent use.
type Cache struct {
	source Source
	ring   *Ring
	key    *clusterkey.Key

	start    uint64 // any record may have changed up to here
	position atomic.Uint64
	changed  *[slotCount]atomic.Uint64 // the position of each slot's last change
}

// New returns a Cache that has reached position, and does not know what changed on the way there.
func New(source Source, ring *Ring, key *clusterkey.Key, position uint64) *Cache {
	c := &Cache{source: source, ring: ring, key: key, start: position, changed: new([slotCount]atomic.Uint64)}
	c.position.Store(position)
	return c
}

// Expect tells that a commit at position, which is yet to be made, changes records in these
// slots. The source has them before Advance is called, and what is read meanwhile must
// not reach other nodes as of an earlier position.
func (c *Cache) Expect(position uint64, slots []uint32) {
	for _, slot := range slots {
		c.changed[slot%slotCount].Store(position)
	}
}

// Advance tells that the commit at position, which the source has, changed records in
// these slots. It must be called for each such commit, in their order.
func (c *Cache) Advance(position uint64, slots []uint32) {
	c.Expect(position, slots)
	c.position.Store(position)
}

// Get returns a record that the caller may keep, or nil. Only the source can make it fail.
func (c *Cache) Get(table, id string) ([]byte, error) {
	found, missed := c.lookUp(table, []string{id})
	if len(missed) == 0 {
		return found[id], nil
	}
	position := c.position.Load()
	data, err := c.source.Get(table, id)
	if err != nil {
		return nil, err
	}
	c.fill(table, id, value{position, data})
	return data, nil
}

// GetMany returns those of the records that exist. It asks each memcached node,
// and then the source, at most once.
func (c *Cache) GetMany(table string, ids []string) (map[string][]byte, error) {
	found, missed := c.lookUp(table, ids)
	if len(missed) == 0 {
		return found, nil
	}
	position := c.position.Load()
	read, err := c.source.GetMany(table, missed)
	if err != nil {
		return nil, err
	}
	for _, id := range missed {
		c.fill(table, id, value{position, read[id]})
		if read[id] != nil {
			found[id] = read[id]
		}
	}
	return found, nil
}

// lookUp returns the records that memcached has. An id with neither result is known to be absent.
func (c *Cache) lookUp(table string, ids []string) (found map[string][]byte, missed []string) {
	keys := make([]string, len(ids))
	for i, id := range ids {
		keys[i] = keyOf(c.key, table, id)
	}
	found = map[string][]byte{}
	for i, sealed := range c.ring.get(keys) {
		v, ok := open(c.key, keys[i], sealed)
		if !ok || !c.current(Slot(table, ids[i]), v.position) {
			missed = append(missed, ids[i])
		} else if v.data != nil {
			found[ids[i]] = v.data
		}
	}
	c.ring.hits.Add(uint64(len(ids) - len(missed)))
	c.ring.misses.Add(uint64(len(missed)))
	return found, missed
}

// current reports whether a value that was read at position still holds. One from beyond
// the Cache's own position is refused too: it may stem from before the store was rolled
// back, and would then outrank every new change.
func (c *Cache) current(slot uint32, position uint64) bool {
	return position <= c.position.Load() && position >= max(c.start, c.changed[slot].Load())
}

// Position returns the last that the Cache has been told of.
func (c *Cache) Position() uint64 { return c.position.Load() }

// fill passes over a value that may stem from a later position than it says.
func (c *Cache) fill(table, id string, v value) {
	if len(v.data) > maxRecord || !c.current(Slot(table, id), v.position) {
		return
	}
	key := keyOf(c.key, table, id)
	if n := c.ring.owner(key); n != nil {
		n.offer(key, v.seal(c.key, key))
	}
}
