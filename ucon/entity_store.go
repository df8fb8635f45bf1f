package ucon

import (
	"maps"
	"slices"
	"time"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

// entity returns an entity by its normal id, or nil. The caller holds mu, so no
// change can come between reading the store and filling the cache.
func (s *Service) entity(kind Kind, id string) (*entity, error) {
	if len(s.tenants) == 0 { // so there is none, and plain XACML need not ask the store
		return nil, nil
	}
	if u := s.usage[kind][id]; u != nil {
		return u.entity, nil
	}
	if e, cached := s.cache[kind].Get(id); cached || id == "" || len(id) > maxID {
		return e, nil
	}
	if s.mirror != nil {
		return s.mirror.entity(kind, id)
	}
	e, err := get[entity](s.journal, tableEntities[kind], id)
	if e != nil {
		e.identify(kind, id)
		s.cache[kind].Add(e.id, e)
	}
	return e, err
}

// visible returns an entity that exists for the caller.
func (s *Service) visible(c Caller, kind Kind, id string) (*entity, error) {
	e, err := s.entity(kind, normal(id))
	if err == nil && (e == nil || !c.reaches(e.tenants()) || c.Kind == AsSubject && (kind != Subject || c.Subject != e.id)) {
		return nil, notFound(kind.String(), id)
	}
	return e, err
}

// replace stores an entity in place of old, which is nil if it is new, and makes
// the sessions due that have read what differs.
func (t *tx) replace(old, e *entity) {
	for i, p := range e.Parts {
		var had []string
		if old == nil {
			t.put(tableMembers[e.kind], key(p.Tenant, e.id), present)
		} else {
			had = old.Parts[i].Roles
		}
		if !slices.Equal(had, p.Roles) {
			t.move(t.tenants[p.Tenant], e.id, had, p.Roles)
		}
	}
	t.put(tableEntities[e.kind], e.id, e)
	t.cache[e.kind].Add(e.id, e)
	if u := t.usage[e.kind][e.id]; u != nil {
		u.entity = e
		compare(old, e, func(d difference) { t.touch(u, d) })
	}
}

// drop deletes an entity that has no sessions.
func (t *tx) drop(e *entity) {
	for _, p := range e.Parts {
		t.remove(tableMembers[e.kind], key(p.Tenant, e.id))
		t.move(t.tenants[p.Tenant], e.id, p.Roles, nil)
	}
	t.remove(tableEntities[e.kind], e.id)
	t.cache[e.kind].Remove(e.id)
}

// compare reports the attributes that differ.
func compare(a, b *entity, differs func(difference)) {
	a.compare(b.layer, func(id string) { differs(difference{id, ""}) })
	for i, p := range a.Parts {
		q, inTenant := b.Parts[i], func(id string) { differs(difference{id, p.Tenant}) }
		p.compare(q.layer, inTenant)
		if !slices.Equal(p.Roles, q.Roles) {
			inTenant(xacml.Role)
		}
		if !maps.EqualFunc(p.Duties, q.Duties, time.Time.Equal) {
			inTenant(dutiesRead.ID)
		}
	}
}

func (l layer) compare(m layer, differs func(id string)) {
	compareMaps(l.Attributes, m.Attributes, Values.equal, differs)
	compareMaps(l.Temporary, m.Temporary,
		func(a, b Temporary) bool { return a.Values.equal(b.Values) && a.Expires.Equal(b.Expires) },
		func(name string) { differs(finder.TemporaryPrefix + name) })
}

func compareMaps[V any](a, b map[string]V, equal func(V, V) bool, differs func(name string)) {
	for name, v := range a {
		if w, found := b[name]; !found || !equal(v, w) {
			differs(name)
		}
	}
	for name := range b {
		if _, found := a[name]; !found {
			differs(name)
		}
	}
}
