package ucon

import (
	"errors"
	"slices"
	"strings"
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"
)

// The store is ahead of a mirror. An entity from there, with the mirror's roles and
// policies, could get a Permit that no moment would have given. So a mirror takes
// entities only through fetch, which gives them as of the last commit that it has.

// A miss is the error for an entity that must be fetched, outside the lock.
type miss struct {
	kind Kind
	id   string
}

func (miss) Error() string { return "the cache is too small for all the entities of one call" }

// mirroredEntities is what a mirror knows of one Kind beyond the state's cache.
type mirroredEntities struct {
	absent *lru.Cache[string, struct{}]
	// fetches has a map for each that is under way, as a key. Its ids have nil until
	// they change, and then their latest record.
	fetches sync.Map
}

type fetch map[string]*[]byte

func (m *mirror) entity(kind Kind, id string) (*entity, error) {
	if _, absent := m.entities[kind].absent.Get(id); absent {
		return nil, nil
	}
	return nil, miss{kind, id}
}

// maxFetches is more than one call needs, unless they push each other out of the cache.
const maxFetches = 4 * maxTenants

// read runs a function that only reads the state, and again for each miss.
func read[T any](s *Service, get func() (T, error)) (T, error) {
	for fetches := 0; ; fetches++ {
		result, err := readOnce(s, get)
		missed, isMiss := errors.AsType[miss](err)
		if !isMiss || fetches == maxFetches {
			return result, err
		}
		if err := s.fetch(missed.kind, missed.id); err != nil {
			return result, err
		}
	}
}

func readOnce[T any](s *Service, get func() (T, error)) (T, error) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return get()
}

// fetch readies a cluster's node for looking at some entities, in one round trip.
// The caller does not hold mu.
func (s *Service) fetch(kind Kind, wanted ...string) error {
	if s.cluster == nil || len(wanted) == 0 {
		return nil
	}
	ids, changed := slices.Clone(wanted), fetch{}
	m, _ := readOnce(s, func() (*mirror, error) {
		ids = slices.DeleteFunc(ids, func(id string) bool { return s.usage[kind][id] != nil || s.cache[kind].Contains(id) })
		if s.mirror != nil {
			ids = slices.DeleteFunc(ids, s.mirror.entities[kind].absent.Contains)
			for _, id := range ids {
				changed[id] = nil
			}
			s.mirror.entities[kind].fetches.Store(&changed, nil)
			return s.mirror, nil
		}
		return nil, nil
	})
	if len(ids) == 0 && m == nil {
		return nil
	}
	records, err := s.cluster.GetMany(tableEntities[kind], ids)
	if m == nil { // a leader reads under its lock, and now finds them near
		return err
	}
	s.mu.RLock()
	defer s.mu.RUnlock()
	m.entities[kind].fetches.Delete(&changed)
	for i := 0; i < len(ids) && err == nil && s.mirror == m; i++ {
		data := records[ids[i]]
		if latest := changed[ids[i]]; latest != nil {
			data = *latest
		}
		err = s.keep(kind, ids[i], data)
	}
	return err
}

// keep puts a record in a mirror's cache, or notes that there is none.
func (st *state) keep(kind Kind, id string, data []byte) error {
	if data == nil {
		st.mirror.entities[kind].absent.Add(strings.Clone(id), struct{}{})
		return nil
	}
	e, err := decode[entity](tableEntities[kind], id, data)
	if err == nil {
		st.cache[kind].Add(e.identify(kind, id).id, e)
	}
	return err
}

// reflectEntities keeps what is cached or being fetched right, and adds nothing.
func (st *state) reflectEntities(changed tables, kind Kind) error {
	known, records := &st.mirror.entities[kind], changed[tableEntities[kind]]
	for key := range known.fetches.Range {
		f := *key.(*fetch)
		for id := range f {
			if data, found := records[id]; found {
				f[id] = &data
			}
		}
	}
	for id, data := range records {
		if st.cache[kind].Remove(id) || known.absent.Remove(id) {
			if err := st.keep(kind, id, data); err != nil {
				return err
			}
		}
	}
	return nil
}
