package ucon

import (
	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/trucon/trucon/xacml"
)

// state is what a Service keeps in memory. Service.mu guards it.
type state struct {
	operator *policySet
	tenants  map[string]*tenant

	cache [2]*lru.Cache[string, *entity] // by Kind
	usage usages

	sessions map[string]*session
	live     []*session // the same, for quick scans

	// mirror is set while the state only reflects a store, as it does when it has just
	// been loaded. Its sessions have no usages then, and nothing checks them.
	mirror *mirror

	// lastRead is the latest list of attributes that a session has read. Most
	// sessions read the same, and share it.
	lastRead []*xacml.Designator
	// These are room that each tx uses anew.
	spareView    view
	spareRecords []byte
}

// load reads the tables that a state holds in full, and changes nothing. The
// documents of their policies may come from a later moment, since they never change.
func (s *Service) load(tables Store, documents getter) (*state, error) {
	if _, err := checkFormat(tables); err != nil {
		return nil, err
	}
	found, err := readTables(tables, tableTenants, tableRoles, tableRoleSets, tablePolicies, tableSessions)
	if err != nil {
		return nil, err
	}
	st := &state{tenants: map[string]*tenant{}, sessions: map[string]*session{}}
	st.mirror = &mirror{counts: map[counted]int{}, roleSets: map[string][]string{}}
	for kind := range st.cache {
		if st.cache[kind], err = lru.New[string, *entity](s.config.CacheSize); err != nil {
			return nil, err
		}
		st.mirror.entities[kind].absent, _ = lru.New[string, struct{}](s.config.CacheSize)
	}
	sets, err := s.linkStored(st, found[tablePolicies], documents)
	if err != nil {
		return nil, err
	}
	return st, st.reflect(found, sets)
}

// takeOver ends the mirroring, and returns the sessions, which it has made live.
func (t *tx) takeOver(found usages) []*session {
	sessions := t.live
	t.mirror, t.usage, t.live = nil, found, nil
	for _, s := range sessions {
		t.enter(s, [2]*entity{found[Subject][s.Subject].entity, found[Object][s.Object].entity})
	}
	return sessions
}

// resume makes a mirror's sessions live again, and checks them.
func (s *Service) resume(fetch fetcher) error {
	found, err := read(s, func() (usages, error) { return readUsages(s.live, fetch) })
	if err != nil {
		return err
	}
	return s.update(Caller{Kind: bySystem}, func(t *tx) error {
		t.put(tableMeta, "format", formatVersion)
		sessions := t.takeOver(found)
		// The expired ones go first, so that the others do not count them.
		for _, s := range sessions {
			t.recheck(s)
			t.endIfExpired(s)
		}
		return nil
	})
}
