// Package cache keeps a store's records in memcached, for all nodes of a cluster.
//
// Nothing is ever deleted from memcached, since a deletion can be lost, or be undone by
// a slow reader. Instead a value carries the position in the change log that its reader
// had reached before it read the store. Every node follows that log, and so can tell
// whether the record may have changed since.
package cache

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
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

	start      uint64 // any record may have changed up to here
	position   atomic.Uint64
	lastChange *[slotCount]atomic.Uint64 // the position of each slot's last change
}

// New returns a Cache that has reached position, and does not know what changed on the way there.
func New(source Source, ring *Ring, key *clusterkey.Key, position uint64) *Cache {
	c := &Cache{source: source, ring: ring, key: key, start: position, lastChange: new([slotCount]atomic.Uint64)}
	c.position.Store(position)
	return c
}

// Invalidate marks these slots as changed by the commit at position, before that is made.
// The source has the new records before Advance is called, and what is read meanwhile must
// not reach other nodes as of an earlier position.
func (c *Cache) Invalidate(position uint64, slots []uint32) {
	for _, slot := range slots {
		c.lastChange[slot%slotCount].Store(position)
	}
}

// Advance notes that the commit at position, which the source has, changed records in
// these slots. It must be called for each such commit, in their order.
func (c *Cache) Advance(position uint64, slots []uint32) {
	c.Invalidate(position, slots)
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

// lookUp returns the records that memcached has. An id that is neither found nor
// missed is known to be absent.
func (c *Cache) lookUp(table string, ids []string) (found map[string][]byte, missed []string) {
	keys := make([]string, len(ids))
	for i, id := range ids {
		keys[i] = keyOf(c.key, table, id)
	}
	found = map[string][]byte{}
	for i, sealed := range c.ring.get(keys) {
		v, ok := openValue(c.key, keys[i], sealed)
		if !ok || !c.isValid(Slot(table, ids[i]), v.position) {
			missed = append(missed, ids[i])
		} else if v.data != nil {
			found[ids[i]] = v.data
		}
	}
	c.ring.hits.Add(uint64(len(ids) - len(missed)))
	c.ring.misses.Add(uint64(len(missed)))
	return found, missed
}

// isValid reports whether a value that was read at position is still valid. One from beyond
// the Cache's own position is refused too: it may stem from before the store was rolled
// back, and would then seem newer than every new change.
func (c *Cache) isValid(slot uint32, position uint64) bool {
	return position <= c.position.Load() && position >= max(c.start, c.lastChange[slot].Load())
}

// Position returns that of the last call of Advance.
func (c *Cache) Position() uint64 { return c.position.Load() }

// fill has a value stored in memcached, unless it is too large or may stem from a later
// position than it says.
func (c *Cache) fill(table, id string, v value) {
	if len(v.data) > maxRecord || !c.isValid(Slot(table, id), v.position) {
		return
	}
	key := keyOf(c.key, table, id)
	if n := c.ring.owner(key); n != nil {
		n.enqueue(key, v.seal(c.key, key))
	}
}

// slotCount bounds the memory for the positions of changes, at 8 MiB. Records
// that share a slot only cost each other a miss.
const slotCount = 1 << 20

// Slot returns the number by which the change log names a record. It is the same in every process.
func Slot(table, id string) uint32 { return slotOf(digest(table, id)) }

func slotOf(sum [sha256.Size]byte) uint32 { return binary.BigEndian.Uint32(sum[:]) % slotCount }

// keyOf returns a record's key in memcached, which takes at most 250 bytes and no spaces.
// The 1 in it is the format of values and slots.
func keyOf(cluster *clusterkey.Key, table, id string) string {
	sum := digest(table, id)
	return "trucon:1:" + cluster.Cluster() + ":" + base64.RawURLEncoding.EncodeToString(sum[:])
}

func digest(table, id string) [sha256.Size]byte {
	text := binary.AppendUvarint(make([]byte, 0, 256), uint64(len(table)))
	return sha256.Sum256(append(append(text, table...), id...))
}

// maxRecord leaves room for the key and the seal within memcached's default limit of 1 MiB.
const maxRecord = 1<<20 - 1<<10

// A value is a record, or nil for an absent one, as it was at position or later.
type value struct {
	position uint64
	data     []byte
}

// A value's header is its position, and a byte that tells an empty record from an absent one.
const headerSize = 8 + 1

// seal binds the value to its key, so that it cannot pass for another record's.
func (v value) seal(cluster *clusterkey.Key, key string) []byte {
	plain := make([]byte, headerSize, headerSize+len(v.data))
	binary.BigEndian.PutUint64(plain, v.position)
	if v.data != nil {
		plain[headerSize-1] = 1
	}
	return cluster.Seal(key, append(plain, v.data...))
}

func openValue(cluster *clusterkey.Key, key string, sealed []byte) (v value, ok bool) {
	plain, err := cluster.Open(key, sealed)
	if err != nil || len(plain) < headerSize {
		return v, false
	}
	v.position = binary.BigEndian.Uint64(plain)
	if plain[headerSize-1] == 1 {
		v.data = plain[headerSize:]
	}
	return v, true
}
