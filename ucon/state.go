package ucon

import (
	"cmp"
	"fmt"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/xacml"
)

// state is what a Service keeps in memory. Service.mu guards it.
type state struct {
	operator *policySet
	tenants  map[string]*tenant

	cache [2]*lru.Cache[string, *entity] // by Kind
	usage [2]map[string]*usage           // by Kind

	sessions map[string]*session
	live     []*session // the same, for quick scans

	// lastRead is the latest list of attributes that a session has read. Most
	// sessions read the same, and share it.
	lastRead []*xacml.Designator
	// These are room that each tx uses anew.
	spareView    view
	spareRecords []byte
}

// stored is what is read from a store at the start.
type stored struct {
	used     bool
	state    *state
	sessions []*session
	sequence uint64
}

// load reads a store, and changes nothing.
func (s *Service) load(store Store) (found stored, err error) {
	if found.used, err = checkFormat(store); err != nil {
		return found, err
	}
	st := &state{tenants: map[string]*tenant{}, sessions: map[string]*session{}}
	for kind := range st.cache {
		if st.cache[kind], err = lru.New[string, *entity](s.config.CacheSize); err != nil {
			return found, err
		}
		st.usage[kind] = map[string]*usage{}
	}
	if st.operator, err = s.loadPolicies(store, "", nil); err != nil {
		return found, err
	}
	err = all(store, tableTenants, "", func(name string, record *tenantRecord) (err error) {
		st.tenants[name], err = s.loadTenant(store, name, record, st.operator)
		return err
	})
	if err != nil {
		return found, err
	}
	err = all(store, tableSessions, "", func(id string, record *sessionRecord) error {
		live := &session{id: id, sessionRecord: *record}
		found.sessions = append(found.sessions, live)
		return st.loadUsage(store, live)
	})
	if err != nil {
		return found, err
	}
	found.state = st
	found.sequence, err = auditlog.NextSequence(store)
	return found, err
}

func (s *Service) loadTenant(store Store, name string, record *tenantRecord, operator *policySet) (*tenant, error) {
	t := newTenant(name, *record)
	err := all(store, tableRoles, under(name), func(role string, definition *Role) error {
		t.roles[role] = definition
		return nil
	})
	if err != nil {
		return nil, err
	}
	err = all(store, tableRoleSets, under(name), func(_ string, record *roleSetRecord) error {
		t.census.add(t.roles.newSet(record.Roles), record.Subjects)
		return nil
	})
	if err != nil {
		return nil, err
	}
	t.policies, err = s.loadPolicies(store, name, operator)
	return t, err
}

// loadUsage reads the subject and the object of a stored session.
func (st *state) loadUsage(store Store, s *session) error {
	for kind, id := range s.question().ids {
		if st.usage[kind][id] == nil {
			e, err := get[entity](store, tableEntities[kind], id)
			if e == nil {
				return cmp.Or(err, fmt.Errorf("the store lacks the %v of the session %q", Kind(kind), s.id))
			}
			st.usage[kind][id] = newUsage(e.identify(Kind(kind), id))
		}
		s.usage[kind] = st.usage[kind][id]
	}
	return nil
}

// resume makes the sessions of a store live again, and due for a check.
func (t *tx) resume(sessions []*session) {
	for _, s := range sessions {
		t.enter(s, s.entities())
		t.recheck(s)
	}
	// The expired ones go first, so that the others do not count them.
	for _, s := range sessions {
		t.endIfExpired(s)
	}
}
