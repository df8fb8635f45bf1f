package ucon

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
)

// An Entity is a subject or an object, as one caller sees it. A caller that
// counts in one tenant sees nothing of the others.
type Entity struct {
	ID         string               `json:"id"`
	Tenants    []string             `json:"tenants"`
	Attributes Attributes           `json:"attributes"`
	Temporary  map[string]Temporary `json:"temporary,omitempty"`
	// Roles are those that a subject was given, by tenant.
	Roles map[string][]string `json:"roles,omitempty"`
	// Duties says, by tenant, when a subject last did each.
	Duties map[string]map[string]time.Time `json:"duties,omitempty"`
	// TenantAttributes are what each of several tenants has laid over Attributes.
	// Only the operator sees them.
	TenantAttributes map[string]Attributes `json:"tenantAttributes,omitempty"`
}

func (e *entity) shownTo(c Caller, now time.Time) *Entity {
	shown := &Entity{ID: e.id, Attributes: Attributes{}}
	for _, l := range []layer{e.layer, e.part(c.Tenant).layer} {
		maps.Copy(shown.Attributes, l.Attributes)
		for name, temporary := range l.Temporary {
			if temporary.Expires.After(now) {
				put(&shown.Temporary, name, temporary)
			}
		}
	}
	maps.DeleteFunc(shown.Attributes, func(_ string, values Values) bool { return values == nil })
	for _, p := range e.Parts {
		if !c.reaches([]string{p.Tenant}) {
			continue
		}
		shown.Tenants = append(shown.Tenants, p.Tenant)
		if len(p.Roles) > 0 {
			put(&shown.Roles, p.Tenant, slices.Clone(p.Roles))
		}
		if len(p.Duties) > 0 {
			put(&shown.Duties, p.Tenant, maps.Clone(p.Duties))
		}
		if len(p.Attributes) > 0 && c.Kind == AsOperator {
			put(&shown.TenantAttributes, p.Tenant, maps.Clone(p.Attributes))
		}
	}
	return shown
}

// Entity returns a subject or an object. Its values must not be changed.
func (s *Service) Entity(c Caller, kind Kind, id string) (Entity, error) {
	if err := c.must(AsAdmin, AsSubject); err != nil {
		return Entity{}, err
	}
	e, err := read(s, func() (*entity, error) { return s.visible(c, kind, id) })
	if err != nil {
		return Entity{}, err
	}
	return *e.shownTo(c, s.now()), nil
}

// TenantsOf returns the tenants that Entity would, and also that of a file with no stored object.
func (s *Service) TenantsOf(c Caller, kind Kind, id string) ([]string, error) {
	if err := c.must(AsAdmin, AsSubject); err != nil {
		return nil, err
	}
	e, err := read(s, func() (*entity, error) { return s.changeable(c, kind, id) })
	if err != nil {
		return nil, err
	}
	return e.shownTo(c, s.now()).Tenants, nil
}

// Entities lists the subjects or objects of a tenant, or with "" of all that the
// caller manages.
func (s *Service) Entities(c Caller, kind Kind, tenantID string, p Paging) (Page[Entity], error) {
	tenantID, err := c.narrow(tenantID)
	if err = cmp.Or(c.must(AsAdmin), err); err != nil {
		return Page[Entity]{}, err
	}
	table, prefix := tableEntities[kind], ""
	if tenantID != "" {
		table, prefix = tableMembers[kind], under(tenantID)
	}
	return list(s, table, prefix, p, func(id string, _ *json.RawMessage) (*Entity, error) {
		// It goes past the cache, which is for what decisions need.
		e, err := get[entity](s.journal, tableEntities[kind], id)
		if e == nil || !c.reaches(e.tenants()) {
			return nil, err
		}
		return e.identify(kind, id).shownTo(c, s.now()), nil
	})
}

// PatchEntity sets the given attributes, removes those that are nil, and returns the entity
// as that has left it.
func (s *Service) PatchEntity(c Caller, kind Kind, id string, attributes Attributes) (Entity, error) {
	if err := cmp.Or(c.must(AsAdmin), attributes.check()); err != nil {
		return Entity{}, err
	}
	var amended *entity
	event := auditlog.Event{Kind: "patch-" + kind.String(), Data: map[string]any{"attributes": attributes}}
	err := s.changeEntity(c, kind, id, event, func(_ *tx, e *entity) error {
		for name, values := range attributes {
			e.set(c.Tenant, name, slices.Clone(values))
		}
		amended = e
		return nil
	})
	if err != nil {
		return Entity{}, err
	}
	return *amended.shownTo(c, s.now()), nil
}

// changeEntity has a copy of an entity changed, and stores it.
func (s *Service) changeEntity(c Caller, kind Kind, id string, event auditlog.Event, change func(*tx, *entity) error) error {
	return s.update(c, func(t *tx) error {
		old, err := t.changeable(c, kind, id)
		if err != nil {
			return err
		}
		e := old.clone()
		if err := change(t, e); err != nil {
			return err
		}
		if err := cmp.Or(e.checkSize(), e.checkFileChange(old)); err != nil {
			return err
		}
		t.recordOn(e, event)
		if e.Provisional = false; isFile(kind, e.id) {
			t.replaceFile(old, e)
		} else {
			t.replace(old, e)
		}
		return nil
	})
}

// recordOn records a change to an entity, for the tenants that it counts in.
func (t *tx) recordOn(e *entity, event auditlog.Event) {
	if e.kind == Subject {
		event.Subject = e.id
	} else {
		event.Object = e.id
	}
	if t.caller.Tenant != "" {
		t.record(event, t.caller.Tenant)
	} else {
		t.record(event, e.tenants()...)
	}
}

// DeleteEntity deletes a subject or object, and ends its sessions. Only the
// operator deletes one of several tenants.
func (s *Service) DeleteEntity(c Caller, kind Kind, id string) error {
	if err := c.must(AsAdmin); err != nil {
		return err
	}
	return s.update(c, func(t *tx) error {
		e, err := t.visible(c, kind, id)
		if err != nil {
			return err
		}
		if len(e.Parts) > 1 && c.Kind != AsOperator {
			return forbidden("the %v is shared with other tenants, so only the operator may delete it", kind)
		}
		t.recordOn(e, auditlog.Event{Kind: "delete-" + kind.String()})
		for u := t.usage[kind][e.id]; u != nil && len(u.sessions) > 0; {
			t.end(u.sessions[0], unknown[kind], "the "+kind.String()+" was deleted")
		}
		t.drop(e)
		return nil
	})
}
