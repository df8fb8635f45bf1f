package ucon

import (
	"slices"

	"github.com/trucon/trucon/xacml"
)

// A question names the subject and the object of a decision.
type question struct {
	ids [2]string // by Kind
	// claimed are the tenants that a request gives for what is not stored.
	claimed [2][]string
	// within, if set, is a tenant that they must share.
	within string
	// unstored stands for a file's object unless that is stored.
	unstored *entity
	// usage is that of a live session, and spares looking up its ids.
	usage [2]*usage
}

// A view is the state that one decision reads, as of one moment. It stays valid
// without the lock.
type view struct {
	entities [2]*entity // by Kind; nil if not stored
	operator *policySet
	// scopes are empty if the tenants do not match.
	scopes []scope
	// concerned are then those that get the record: the object's and the caller's.
	concerned []string
	within    string   // as in the question
	one       [1]scope // room for the usual case
}

// A scope is one tenant that subject and object share. For a resource without a
// tenant there is one scope, with no name.
type scope struct {
	name      string
	nameValue Values
	policies  *policySet
	roles     roleTable
	held      *roleSet
	sessions  [2]int // live ones, by Kind
}

// look fills v. The caller holds mu.
func (s *Service) look(v *view, q *question) (err error) {
	*v = view{operator: s.operator, within: q.within}
	for kind, id := range q.ids {
		if u := q.usage[kind]; u != nil {
			v.entities[kind] = u.entity
		} else if v.entities[kind], err = s.entity(Kind(kind), id); err != nil {
			return err
		}
	}
	if v.entities[Object] == nil {
		v.entities[Object] = s.standIn(q)
	}
	var room [2][4]string
	subject, object := v.tenantsOf(Subject, q, room[Subject][:0]), v.tenantsOf(Object, q, room[Object][:0])
	v.scopes = v.one[:0]
	if len(object) == 0 && q.within == "" {
		v.scopes = append(v.scopes, scope{held: noRoles})
		return nil
	}
	if q.within != "" && (!slices.Contains(subject, q.within) || !slices.Contains(object, q.within)) {
		subject = nil
	}
	for _, name := range object {
		if slices.Contains(subject, name) {
			v.scopes = append(v.scopes, s.scope(v, q, name))
		}
	}
	if len(v.scopes) == 0 {
		v.concerned = append([]string(nil), object...)
		if q.within != "" && !slices.Contains(object, q.within) {
			v.concerned = append(v.concerned, q.within)
		}
	}
	return nil
}

// tenantsOf appends the tenants of the subject or the object. A caller that counts
// in one tenant can claim only that one, and does so unless it claims another.
func (v *view) tenantsOf(kind Kind, q *question, names []string) []string {
	switch e, claimed := v.entities[kind], q.claimed[kind]; {
	case e != nil:
		for i := range e.Parts {
			names = append(names, e.Parts[i].Tenant)
		}
	case q.within == "":
		names = append(names, claimed...)
	case len(claimed) == 0 || slices.Contains(claimed, q.within):
		names = append(names, q.within)
	}
	return names
}

func (s *Service) scope(v *view, q *question, name string) scope {
	owner := s.tenants[name]
	if owner == nil { // only claimed
		return scope{name: name, nameValue: Values{xacml.String(name)}, held: noRoles}
	}
	sc := scope{name: owner.name, nameValue: owner.nameValue, policies: owner.policies, roles: owner.roles, held: noRoles}
	for kind, e := range v.entities {
		if e == nil {
			continue
		}
		sc.sessions[kind] = s.sessionsOf(e, q.usage[kind], name)
		if Kind(kind) == Subject {
			sc.held = owner.setOf(e.part(name).Roles)
		}
	}
	return sc
}

// isBeyond reports whether the caller does not count in a tenant.
func (v *view) isBeyond(tenant string) bool { return v.within != "" && tenant != v.within }

func (v *view) tenants() []string {
	names := make([]string, len(v.scopes))
	for i := range v.scopes {
		names[i] = v.scopes[i].name
	}
	return names
}

// same reports whether a decision on v, which may have read the counts of
// sessions, would be the same on w.
func (v *view) same(w *view, counts bool) bool {
	return v.entities == w.entities && v.operator == w.operator && slices.EqualFunc(v.scopes, w.scopes, func(a, b scope) bool {
		return a.name == b.name && a.policies == b.policies && a.held == b.held && (!counts || a.sessions == b.sessions)
	})
}
