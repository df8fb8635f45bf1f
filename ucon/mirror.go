package ucon

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// A mirror is what a state needs to follow a store that another Service writes.
type mirror struct {
	// counts stand in for the usages, which would have every node read the subject
	// and the object of every session.
	counts map[counted]int
	// roleSets has the roles by the id of their record, which is all that a deletion tells.
	roleSets map[string][]string
	entities [2]mirroredEntities // by Kind
}

type counted struct {
	kind       Kind
	id, tenant string
}

// reflect takes in records as they are now stored, and the policy sets that they make.
func (st *state) reflect(changed tables, sets relinking) error {
	err := cmp.Or(
		eachChanged(changed, tableTenants, st.reflectTenant),
		st.reflectRoles(changed),
		eachChanged(changed, tableRoleSets, st.reflectRoleSet),
		eachChanged(changed, tableSessions, st.reflectSession),
		st.reflectEntities(changed, Subject),
		st.reflectEntities(changed, Object),
	)
	st.adopt(sets)
	return err
}

// eachChanged visits a table's records in order, with nil for those that are deleted.
func eachChanged[T any](changed tables, table string, visit func(id string, record *T)) error {
	for _, id := range slices.Sorted(maps.Keys(changed[table])) {
		record, err := get[T](changed, table, id)
		if err != nil {
			return err
		}
		visit(id, record)
	}
	return nil
}

func (st *state) reflectTenant(name string, record *tenantRecord) {
	switch t := st.tenants[name]; {
	case record == nil:
		delete(st.tenants, name)
	case t == nil:
		st.tenants[name] = newTenant(name, *record)
	default:
		t.tenantRecord = *record
	}
}

// ownerOf splits the id of a tenant's record. The tenant is nil if it has just been deleted.
func (st *state) ownerOf(id string) (owner *tenant, rest string) {
	name, rest, _ := strings.Cut(id, separator)
	return st.tenants[name], rest
}

func (st *state) reflectRoles(changed tables) error {
	redefined := map[*tenant]roleTable{}
	err := eachChanged(changed, tableRoles, func(id string, role *Role) {
		owner, name := st.ownerOf(id)
		if owner == nil {
			return
		}
		if redefined[owner] == nil {
			redefined[owner] = maps.Clone(owner.roles)
		}
		if redefined[owner][name] = role; role == nil {
			delete(redefined[owner], name)
		}
	})
	for owner, roles := range redefined {
		next := newCensus()
		for _, set := range owner.census.sets {
			next.add(roles.newSet(set.given), set.subjects)
		}
		owner.roles, owner.census = roles, next
	}
	return err
}

func (st *state) reflectRoleSet(id string, record *roleSetRecord) {
	if record == nil {
		record = &roleSetRecord{Roles: st.mirror.roleSets[id]}
		delete(st.mirror.roleSets, id)
	} else {
		st.mirror.roleSets[id] = record.Roles
	}
	if owner, _ := st.ownerOf(id); owner != nil && record.Roles != nil {
		owner.census.add(owner.setOf(record.Roles), record.Subjects-owner.census.sets[key(record.Roles...)].subjects)
	}
}

func (st *state) reflectSession(id string, record *sessionRecord) {
	switch s := st.sessions[id]; {
	case s == nil && record != nil:
		s = &session{id: id, sessionRecord: *record}
		st.sessions[id], st.live = s, placed(st.live, s, livePlace)
		st.mirror.count(s, +1)
	case s == nil: // it has started and ended within one commit
	case record == nil:
		delete(st.sessions, id)
		st.live = displaced(st.live, s, livePlace)
		st.mirror.count(s, -1)
		s.notify()
	default:
		if !sameDuties(s.Duties, record.Duties) {
			s.notify()
		}
		s.sessionRecord = *record
	}
}

func (m *mirror) count(s *session, change int) {
	for kind, id := range s.question().ids {
		for _, tenant := range s.Tenants {
			c := counted{Kind(kind), id, tenant}
			if m.counts[c] += change; m.counts[c] == 0 {
				delete(m.counts, c)
			}
		}
	}
}
