// Package cache holds decoded records of the tables that are too large to keep in full.
package cache

import (
	"maps"
	"math"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/trucon/trucon/ucon/internal/journal"
	"github.com/trucon/trucon/ucon/internal/records"
)

// A Cache holds records of one table. It is safe for concurrent use.
//
// Whoever uses a record pins its slot first, and then loads it if need be. A commit puts
// its new record in the slot, if there is one. So a pinned slot is always current, even if
// the record changed while it was being loaded, and a transaction can tell without I/O
// whether what it has read still holds. Only unpinned slots are evicted.
type Cache[T any] struct {
	config Config[T]
	// notLoaded marks a slot that has yet to be loaded, since nil means that there is no record.
	notLoaded *T

	mu    sync.Mutex
	slots map[string]*Slot[T]
	// The unpinned slots are in two pools, so that unknown ids cannot evict records.
	present, absent *pool[T]
	// generation rises when the store's content is replaced.
	generation uint64
}

// Config sets up a Cache.
type Config[T any] struct {
	Table string
	// A record is loaded from the Journal if a change to it is pending, and otherwise by Fetch.
	Journal *journal.Journal
	Fetch   records.Fetcher
	Decode  Decoder[T]
	// Present bound the unpinned records, and Absent the ids that are known to have none.
	Present, Absent Limits
	// Memory estimates the bytes of a record, and Owner names its tenant. They are needed only
	// if Present keeps any.
	Memory func(*T) int
	Owner  func(*T) string
}

// A Decoder is like [records.Decode].
type Decoder[T any] func(table, id string, data []byte) (*T, error)

// A Slot is the place of one id in a cache.
type Slot[T any] struct {
	id string
	// record is written under the cache's lock, and may be read without.
	record       atomic.Pointer[T]
	pins         int
	newer, older *Slot[T]
	// weight and share are those of the record, in its pool. share may have been dropped while
	// the slot was pinned, and is nil if the slot has not been unpinned since it was loaded.
	weight int64
	share  *share[T]
}

// slotMemory is the bytes of a Slot and of its place in the map, without its id.
const slotMemory = 112

// ID returns that of the slot's record.
func (s *Slot[T]) ID() string { return s.id }

// New returns an empty Cache.
func New[T any](config Config[T]) *Cache[T] {
	return &Cache[T]{
		config: config, notLoaded: new(T), slots: map[string]*Slot[T]{},
		present: newPool[T](config.Present), absent: newPool[T](config.Absent),
	}
}

// Pin returns the slot of an id, which stays in the cache until it is unpinned.
func (c *Cache[T]) Pin(id string) *Slot[T] {
	c.mu.Lock()
	defer c.mu.Unlock()
	s := c.slots[id]
	switch {
	case s == nil:
		s = &Slot[T]{id: strings.Clone(id)} // id may be part of a large request
		s.record.Store(c.notLoaded)
		c.slots[s.id] = s
	case s.pins == 0:
		s.share.remove(s)
	}
	s.pins++
	return s
}

// Unpin undoes Pin.
func (c *Cache[T]) Unpin(slots ...*Slot[T]) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, s := range slots {
		s.pins--
		if s.pins == 0 {
			c.keepUnpinned(s)
		}
	}
}

func (c *Cache[T]) keepUnpinned(s *Slot[T]) {
	if s.share == nil || s.share.pool == nil {
		record := s.record.Load()
		if record == c.notLoaded || s.weight > c.poolOf(record).maxWeight {
			delete(c.slots, s.id)
			return
		}
		s.share = c.poolOf(record).shareOf(c.ownerOf(record))
	}
	p := s.share.pool
	s.share.push(s)
	for evicted := p.evict(); evicted != nil; evicted = p.evict() {
		delete(c.slots, evicted.id)
	}
}

func (c *Cache[T]) poolOf(record *T) *pool[T] {
	if record == nil {
		return c.absent
	}
	return c.present
}

func (c *Cache[T]) ownerOf(record *T) string {
	if record == nil {
		return ""
	}
	return c.config.Owner(record)
}

// memoryOf estimates the bytes of a slot with a record. It takes a while, so the caller holds no lock.
func (c *Cache[T]) memoryOf(id string, record *T) int64 {
	n := slotMemory + len(id)
	if record != nil && c.config.Memory != nil {
		n += c.config.Memory(record)
	}
	return int64(n)
}

// store puts a record in a slot that is in no pool.
func (c *Cache[T]) store(s *Slot[T], record *T, memory int64) {
	p := c.poolOf(record)
	s.record.Store(record)
	s.weight = max(memory, p.minWeight)
	if s.share != nil && (s.share.pool != p || s.share.tenant != c.ownerOf(record) || s.weight > p.maxWeight) {
		s.share.dropIfEmpty()
		s.share = nil
	}
}

// Get returns the record in a pinned slot, which is nil if there is none. It takes no lock.
func (c *Cache[T]) Get(s *Slot[T]) (record *T, loaded bool) {
	if record := s.record.Load(); record != c.notLoaded {
		return record, true
	}
	return nil, false
}

func (c *Cache[T]) isLoaded(s *Slot[T]) bool { return s.record.Load() != c.notLoaded }

// Table returns the name of the table.
func (c *Cache[T]) Table() string { return c.config.Table }

// Decode decodes a record of the table, as Load does.
func (c *Cache[T]) Decode(table, id string, data []byte) (*T, error) {
	return c.config.Decode(table, id, data)
}

// Has reports whether Set would keep a record.
func (c *Cache[T]) Has(id string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.slots[id] != nil
}

// Set takes in a committed record, or nil for a deletion, if its id has a slot.
func (c *Cache[T]) Set(id string, record *T) {
	memory := c.memoryOf(id, record)
	c.mu.Lock()
	defer c.mu.Unlock()
	switch s := c.slots[id]; {
	case s == nil:
	case s.pins > 0:
		c.store(s, record, memory)
	default:
		s.share.remove(s)
		c.store(s, record, memory)
		c.keepUnpinned(s)
	}
}

// Prefetch loads a batch of ids at a time, and stops once it has loaded so many bytes. Any more
// would take memory outside the Limits, only to evict what it has loaded before.
const (
	prefetchBatch    = 256
	maxPrefetchBytes = 8 << 20
)

// Prefetch loads records with few calls of Fetch, ahead of users that would each need their own.
func (c *Cache[T]) Prefetch(ids []string) error {
	budget := min(maxPrefetchBytes, c.config.Present.Bytes)
	for batch := range slices.Chunk(ids, prefetchBatch) {
		slots := make([]*Slot[T], len(batch))
		for i, id := range batch {
			slots[i] = c.Pin(id)
		}
		loaded, err := c.load(slots, budget)
		c.Unpin(slots...)
		budget -= loaded
		if err != nil || budget <= 0 {
			return err
		}
	}
	return nil
}

// Load reads the records of those pinned slots that are not loaded. It does I/O, so the
// caller should hold no lock. A slot stays unloaded if the cache is cleared meanwhile.
func (c *Cache[T]) Load(slots ...*Slot[T]) error {
	_, err := c.load(slots, math.MaxInt64)
	return err
}

// load is Load, but decodes no more once it has loaded budget bytes. It returns how many it has.
func (c *Cache[T]) load(slots []*Slot[T], budget int64) (loaded int64, _ error) {
	c.mu.Lock()
	generation := c.generation
	c.mu.Unlock()
	slots = slices.DeleteFunc(slices.Clone(slots), c.isLoaded)
	found, err := c.read(slots)
	if err != nil {
		return 0, err
	}
	for _, s := range slots {
		if loaded >= budget {
			break
		}
		record, err := c.config.Decode(c.config.Table, s.id, found[s.id])
		if err != nil {
			return loaded, err
		}
		memory := c.memoryOf(s.id, record)
		c.fill(s, record, memory, generation)
		loaded += memory
	}
	return loaded, nil
}

// read returns the records of some slots by id, from the journal or else the store.
func (c *Cache[T]) read(slots []*Slot[T]) (map[string][]byte, error) {
	pending := map[string][]byte{}
	var stored []string
	for _, s := range slots {
		if data, isPending := c.config.Journal.Pending(c.config.Table, s.id); isPending {
			pending[s.id] = data
		} else {
			stored = append(stored, s.id)
		}
	}
	if len(stored) == 0 {
		return pending, nil
	}
	found, err := c.config.Fetch(c.config.Table, stored)
	if err != nil || len(pending) == 0 {
		return found, err
	}
	maps.Copy(pending, found)
	return pending, nil
}

// fill gives a slot what was read for it, unless a commit has given it something newer.
func (c *Cache[T]) fill(s *Slot[T], record *T, memory int64, generation uint64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.generation == generation && !c.isLoaded(s) {
		c.store(s, record, memory)
	}
}

// Clear forgets all records, and the loads that are under way.
func (c *Cache[T]) Clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.generation++
	c.present, c.absent = newPool[T](c.config.Present), newPool[T](c.config.Absent)
	for id, s := range c.slots {
		s.record.Store(c.notLoaded)
		s.share = nil
		if s.pins == 0 {
			delete(c.slots, id)
		}
	}
}
