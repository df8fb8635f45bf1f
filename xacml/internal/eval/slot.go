package eval

import (
	"runtime"
	"sync"
	"weak"

	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// A slotID names something that is worked out at most once in a decision: a
// named attribute (§7.3.5), a variable (§7.8) or a selector. It is never 0.
type slotID uint64

// Slots hands out the slotIDs of one engine. A named attribute has the same one in all
// its policies, whenever they were compiled. Its entry is dropped with the last policy
// that reads it, or drafts and refused uploads would make the map grow without bound.
type Slots struct {
	mu         sync.Mutex
	last       slotID
	attributes map[status.Designator]weak.Pointer[attribute]
}

func (s *Slots) next() slotID {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.last++
	return s.last
}

func (s *Slots) attribute(d status.Designator, t value.Type) *attribute {
	s.mu.Lock()
	defer s.mu.Unlock()
	a := s.attributes[d].Value()
	if a == nil {
		if s.attributes == nil {
			s.attributes = map[status.Designator]weak.Pointer[attribute]{}
		}
		s.last++
		a = newAttribute(s.last, d, t)
		s.attributes[*a.missing.Missing] = weak.Make(a)
		runtime.AddCleanup(a, s.forget, *a.missing.Missing)
	}
	return a
}

// forget drops the entry of an attribute that has been collected, unless a newer policy
// has made it again.
func (s *Slots) forget(d status.Designator) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.attributes[d].Value() == nil {
		delete(s.attributes, d)
	}
}

type slot struct {
	id      slotID
	bag     value.Bag
	failure *status.Status
}

// A slotTable holds the slots that a decision has filled. It is an open hash
// table, so that its size follows what the decision reads and not what the
// policies mention. IDs are consecutive, so they rarely collide.
type slotTable struct {
	slots []slot
	used  []int32
}

const initialSlots = 64

func newSlotTable() slotTable { return slotTable{slots: make([]slot, initialSlots)} }

// home returns the first slot that is probed for id. The caller compares its id.
func (t *slotTable) home(id slotID) *slot { return &t.slots[int(id)&(len(t.slots)-1)] }

// position returns where id is, or else where it goes.
func (t *slotTable) position(id slotID) int {
	mask := len(t.slots) - 1
	i := int(id) & mask
	for step := 1; t.slots[i].id != id && t.slots[i].id != 0; step++ {
		i = (i + step) & mask
	}
	return i
}

// get returns a filled slot, which is valid until the next put, or nil.
func (t *slotTable) get(id slotID) *slot {
	if s := &t.slots[t.position(id)]; s.id == id {
		return s
	}
	return nil
}

func (t *slotTable) put(s slot) *slot {
	if 2*len(t.used) >= len(t.slots) {
		old := *t
		*t = slotTable{slots: make([]slot, 4*len(old.slots))}
		for _, i := range old.used {
			t.put(old.slots[i])
		}
	}
	i := t.position(s.id)
	t.slots[i], t.used = s, append(t.used, int32(i))
	return &t.slots[i]
}

func (t *slotTable) reset() {
	for _, i := range t.used {
		t.slots[i] = slot{}
	}
	t.used = t.used[:0]
}
