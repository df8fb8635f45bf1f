package ucon

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
)

// A usage is the live sessions of one subject or object. It keeps that entity in memory.
type usage struct {
	entity   *entity
	sessions []*session
	counts   []int // by the entity's Parts
	// read is a Bloom filter of the attributes that the sessions have read. It
	// spares looking at them all when something else changes.
	read uint64
	// differences are those of the present tx.
	differences []difference
}

// usages are by Kind and id.
type usages [2]map[string]*usage

// sessionsOf counts the live sessions of an entity in one of its tenants. u is its usage, if known.
func (st *state) sessionsOf(e *entity, u *usage, tenant string) int {
	if st.mirror != nil {
		return st.mirror.counts[counted{e.kind, e.id, tenant}]
	}
	if u == nil {
		if u = st.usage[e.kind][e.id]; u == nil {
			return 0
		}
	}
	return u.counts[e.position(tenant)]
}

func newUsage(e *entity) *usage { return &usage{entity: e, counts: make([]int, len(e.Parts))} }

func (s *session) entities() [2]*entity {
	return [2]*entity{s.usage[Subject].entity, s.usage[Object].entity}
}

const livePlace = 2

// enter makes a session live.
func (t *tx) enter(s *session, entities [2]*entity) {
	for kind, e := range entities {
		u := t.usage[kind][e.id]
		if u == nil {
			u = newUsage(e)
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
		t.touch(u, difference{sessionCount, name})
	}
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

// readUsages reads the subjects and the objects of a mirror's sessions.
func readUsages(sessions []*session, fetch fetcher) (found usages, _ error) {
	for kind, table := range tableEntities {
		found[kind] = map[string]*usage{}
		for _, s := range sessions {
			found[kind][s.question().ids[kind]] = nil
		}
		for ids := range slices.Chunk(slices.Collect(maps.Keys(found[kind])), maxLimit) {
			records, err := fetch(table, ids)
			if err != nil {
				return found, err
			}
			for _, id := range ids {
				e, err := get[entity](tables{table: records}, table, id)
				if e == nil {
					return found, cmp.Or(err, fmt.Errorf("the store lacks the %v %q, which has a session", Kind(kind), id))
				}
				found[kind][id] = newUsage(e.identify(Kind(kind), id))
			}
		}
	}
	return found, nil
}
