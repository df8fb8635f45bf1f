package partition

import (
	"strings"
	"sync"
	"sync/atomic"

	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/journal"
	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/model"
)

// A cache holds decoded records of a table that is too large to keep in full.
//
// Whoever uses a record pins its slot first, and then loads it if need be. A commit puts
// its new record in the slot, if there is one. So a pinned slot is always current, even if
// the record changed while it was being loaded, and a transaction can tell without I/O
// whether what it has read still holds. Unpinned slots are evicted, least recently used first.
type cache[T any] struct {
	table   string
	journal *journal.Journal
	fetch   records.Fetcher
	decode  decoder[T]
	// notLoaded marks a slot that has yet to be loaded, since nil means that there is no record.
	notLoaded *T

	mu    sync.Mutex
	slots map[string]*slot[T]
	// The unpinned slots are in two lists, so that unknown ids cannot evict records.
	present, absent slotList[T]
	// generation rises when the store's content is replaced.
	generation uint64
}

// A decoder is like [records.Decode].
type decoder[T any] func(table, id string, data []byte) (*T, error)

func entityDecoder(kind model.Kind) decoder[directory.Entity] {
	return func(table, id string, data []byte) (*directory.Entity, error) {
		e, err := records.Decode[directory.Entity](table, id, data)
		if e != nil {
			e.SetID(kind, id)
		}
		return e, err
	}
}

// A slot is the place of one id in a cache.
type slot[T any] struct {
	id string
	// record is written under the cache's lock, and may be read without.
	record       atomic.Pointer[T]
	pins         int
	newer, older *slot[T]
}

func newCache[T any](table string, j *journal.Journal, fetch records.Fetcher, decode decoder[T], size, absentSize int) *cache[T] {
	c := &cache[T]{table: table, journal: j, fetch: fetch, decode: decode, notLoaded: new(T), slots: map[string]*slot[T]{}}
	c.present.init(size)
	c.absent.init(absentSize)
	return c
}

// pin returns the slot of an id, which stays in the cache until it is unpinned.
func (c *cache[T]) pin(id string) *slot[T] {
	c.mu.Lock()
	defer c.mu.Unlock()
	s := c.slots[id]
	switch {
	case s == nil:
		s = &slot[T]{id: strings.Clone(id)} // id may be part of a large request
		s.record.Store(c.notLoaded)
		c.slots[s.id] = s
	case s.pins == 0:
		c.listOf(s).remove(s)
	}
	s.pins++
	return s
}

func (c *cache[T]) unpin(slots ...*slot[T]) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, s := range slots {
		s.pins--
		if s.pins == 0 {
			c.keepUnpinned(s)
		}
	}
}

func (c *cache[T]) keepUnpinned(s *slot[T]) {
	if !c.isLoaded(s) {
		delete(c.slots, s.id)
		return
	}
	if evicted := c.listOf(s).push(s); evicted != nil {
		delete(c.slots, evicted.id)
	}
}

func (c *cache[T]) listOf(s *slot[T]) *slotList[T] {
	if s.record.Load() == nil {
		return &c.absent
	}
	return &c.present
}

func (c *cache[T]) isLoaded(s *slot[T]) bool { return s.record.Load() != c.notLoaded }

// has reports whether set would keep a record.
func (c *cache[T]) has(id string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.slots[id] != nil
}

// set takes in a committed record, or nil for a deletion, if its id has a slot.
func (c *cache[T]) set(id string, record *T) {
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

// load reads the records of those pinned slots that are not loaded. It does I/O, so the
// caller holds no partition's lock. A slot stays unloaded if the cache is cleared meanwhile.
func (c *cache[T]) load(slots ...*slot[T]) error {
	c.mu.Lock()
	generation := c.generation
	c.mu.Unlock()
	var stored []*slot[T]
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
func (c *cache[T]) fill(s *slot[T], data []byte, generation uint64) error {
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

// clear forgets all records, and the loads that are under way.
func (c *cache[T]) clear() {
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
	root          slot[T]
	len, capacity int
}

func (l *slotList[T]) init(capacity int) {
	l.root.newer, l.root.older = &l.root, &l.root
	l.len, l.capacity = 0, capacity
}

// push adds the newest slot. If that makes too many, it removes the oldest and returns it.
func (l *slotList[T]) push(s *slot[T]) (evicted *slot[T]) {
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

func (l *slotList[T]) remove(s *slot[T]) {
	s.newer.older, s.older.newer = s.older, s.newer
	s.newer, s.older = nil, nil
	l.len--
}
