// Package cache holds decoded records of the tables that are too large to keep in full.
package cache

import (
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
// whether what it has read still holds. Unpinned slots are evicted, least recently used first.
type Cache[T any] struct {
	table   string
	journal *journal.Journal
	fetch   records.Fetcher
	decode  Decoder[T]
	// notLoaded marks a slot that has yet to be loaded, since nil means that there is no record.
	notLoaded *T

	mu    sync.Mutex
	slots map[string]*Slot[T]
	// The unpinned slots are in two lists, so that unknown ids cannot evict records.
	present, absent slotList[T]
	// generation rises when the store's content is replaced.
	generation uint64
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
}

// ID returns that of the slot's record.
func (s *Slot[T]) ID() string { return s.id }

// New returns a Cache that keeps so many unpinned records, and so many ids without a record.
// It loads a record from the journal if a change to it is pending, and otherwise by fetch.
func New[T any](table string, j *journal.Journal, fetch records.Fetcher, decode Decoder[T], size, absentSize int) *Cache[T] {
	c := &Cache[T]{table: table, journal: j, fetch: fetch, decode: decode, notLoaded: new(T), slots: map[string]*Slot[T]{}}
	c.present.init(size)
	c.absent.init(absentSize)
	return c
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
		c.listOf(s).remove(s)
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
	if !c.isLoaded(s) {
		delete(c.slots, s.id)
		return
	}
	if evicted := c.listOf(s).push(s); evicted != nil {
		delete(c.slots, evicted.id)
	}
}

func (c *Cache[T]) listOf(s *Slot[T]) *slotList[T] {
	if s.record.Load() == nil {
		return &c.absent
	}
	return &c.present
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
func (c *Cache[T]) Table() string { return c.table }

// Decode decodes a record of the table, as Load does.
func (c *Cache[T]) Decode(table, id string, data []byte) (*T, error) {
	return c.decode(table, id, data)
}

// Has reports whether Set would keep a record.
func (c *Cache[T]) Has(id string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.slots[id] != nil
}

// Set takes in a committed record, or nil for a deletion, if its id has a slot.
func (c *Cache[T]) Set(id string, record *T) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch s := c.slots[id]; {
	case s == nil:
	case s.pins > 0:
		s.record.Store(record)
	default:
		c.listOf(s).remove(s)
		s.record.Store(record)
		c.keepUnpinned(s)
	}
}

// Load reads the records of those pinned slots that are not loaded. It does I/O, so the
// caller should hold no lock. A slot stays unloaded if the cache is cleared meanwhile.
func (c *Cache[T]) Load(slots ...*Slot[T]) error {
	c.mu.Lock()
	generation := c.generation
	c.mu.Unlock()
	var stored []*Slot[T]
	var ids []string
	for _, s := range slots {
		if c.isLoaded(s) {
			continue
		}
		data, pending := c.journal.Pending(c.table, s.id)
		if !pending {
			stored, ids = append(stored, s), append(ids, s.id)
		} else if err := c.fill(s, data, generation); err != nil {
			return err
		}
	}
	if len(ids) == 0 {
		return nil
	}
	found, err := c.fetch(c.table, ids)
	if err != nil {
		return err
	}
	for _, s := range stored {
		if err := c.fill(s, found[s.id], generation); err != nil {
			return err
		}
	}
	return nil
}

// fill gives a slot what was read for it, unless a commit has given it something newer.
func (c *Cache[T]) fill(s *Slot[T], data []byte, generation uint64) error {
	record, err := c.decode(c.table, s.id, data)
	if err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.generation == generation {
		s.record.CompareAndSwap(c.notLoaded, record)
	}
	return nil
}

// Clear forgets all records, and the loads that are under way.
func (c *Cache[T]) Clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.generation++
	c.present.init(c.present.capacity)
	c.absent.init(c.absent.capacity)
	for id, s := range c.slots {
		s.record.Store(c.notLoaded)
		if s.pins == 0 {
			delete(c.slots, id)
		}
	}
}

// A slotList is a ring of slots in the order of their last use. It links them through their
// own fields, so that pinning and unpinning, which every decision does, allocate nothing.
type slotList[T any] struct {
	// root is in the ring between the newest and the oldest.
	root          Slot[T]
	len, capacity int
}

func (l *slotList[T]) init(capacity int) {
	l.root.newer, l.root.older = &l.root, &l.root
	l.len, l.capacity = 0, capacity
}

// push adds the newest slot. If that makes too many, it removes the oldest and returns it.
func (l *slotList[T]) push(s *Slot[T]) (evicted *Slot[T]) {
	s.newer, s.older = &l.root, l.root.older
	s.newer.older, s.older.newer = s, s
	l.len++
	if l.len <= l.capacity {
		return nil
	}
	oldest := l.root.newer
	l.remove(oldest)
	return oldest
}

func (l *slotList[T]) remove(s *Slot[T]) {
	s.newer.older, s.older.newer = s.older, s.newer
	s.newer, s.older = nil, nil
	l.len--
}
