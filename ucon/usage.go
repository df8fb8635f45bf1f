package ucon

import (
	"hash/maphash"
	"slices"

	"github.com/trucon/trucon/xacml"
)

// A usage is the live sessions of one subject or object. It keeps that entity in memory.
type usage struct {
	entity   *entity
	sessions []*session
	counts   []int // by the entity's Parts
	// read is a Bloom filter of the attributes that the sessions have read. It
	// spares looking at them all when something else changes.
	read uint64
}

var seed = maphash.MakeSeed()

func bitsOf(id string) uint64 {
	hash := maphash.String(seed, id)
	return 1<<(hash&63) | 1<<(hash>>6&63)
}

const livePlace = 2

// enter makes a session live.
func (t *tx) enter(s *session, entities [2]*entity) {
	for kind, e := range entities {
		u := t.usage[kind][e.id]
		if u == nil {
			u = &usage{entity: e, counts: make([]int, len(e.Parts))}
			t.usage[kind][e.id] = u
		}
		t.count(u, s, +1)
		s.usage[kind], u.sessions = u, placed(u.sessions, s, kind)
	}
	s.Subject, s.Object = entities[Subject].id, entities[Object].id // which shares their memory
	t.sessions[s.id], t.live = s, placed(t.live, s, livePlace)
}

// leave undoes enter.
func (t *tx) leave(s *session) {
	for kind, u := range s.usage {
		if u.sessions = displaced(u.sessions, s, kind); len(u.sessions) == 0 {
			delete(t.usage[kind], u.entity.id)
			t.cache[kind].Add(u.entity.id, u.entity)
		}
		t.count(u, s, -1)
	}
	delete(t.sessions, s.id)
	t.live = displaced(t.live, s, livePlace)
}

func (t *tx) count(u *usage, s *session, change int) {
	for _, name := range s.Tenants {
		u.counts[u.entity.position(name)] += change
	}
	t.recheckReaders(u, sessionCount)
}

func placed(list []*session, s *session, place int) []*session {
	s.places[place] = int32(len(list))
	return append(list, s)
}

func displaced(list []*session, s *session, place int) []*session {
	last := len(list) - 1
	i, moved := s.places[place], list[last]
	list[i], moved.places[place] = moved, i
	list[last] = nil
	return list[:last]
}

// follow notes what a session's latest decision has read.
func (s *session) follow(i interest) {
	if len(s.Duties) > 0 {
		i.attributes = append(i.attributes, dutiesRead)
	}
	kept := s.interest.attributes
	if !slices.Equal(kept, i.attributes) {
		kept = slices.Clone(i.attributes)
		for _, d := range kept {
			kind, _ := kindOf(d.Category)
			s.usage[kind].read |= bitsOf(d.ID)
		}
	}
	s.interest = i
	s.interest.attributes = kept
}

// recheckReaders makes the sessions due that have read any of these attributes of
// u's entity.
func (t *tx) recheckReaders(u *usage, ids ...string) {
	var changed []string
	for _, id := range ids {
		if bits := bitsOf(id); u.read&bits == bits {
			changed = append(changed, id)
		}
	}
	if len(changed) == 0 {
		return
	}
	slices.Sort(changed)
	category := categories[u.entity.kind]
	isChanged := func(d *xacml.Designator) bool {
		_, found := slices.BinarySearch(changed, d.ID)
		return found && d.Category == category
	}
	for _, s := range u.sessions {
		if !t.isDue(s) && slices.ContainsFunc(s.interest.attributes, isChanged) {
			t.recheck(s)
		}
	}
}
