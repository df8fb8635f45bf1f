package ucon

import (
	"cmp"
	"crypto/rand"
	"errors"
	"slices"

	"github.com/trucon/trucon/ucon/internal/auditlog"
)

// A Definition creates a subject or an object, or replaces its attributes.
type Definition struct {
	Kind Kind
	ID   string
	// Tenants never change. They may be left out for an entity that exists, and
	// by a tenant's admin.
	Tenants    []string
	Attributes Attributes
	// Roles replaces a subject's roles in the tenants that it names.
	Roles map[string][]string
}

// PutEntity carries out a definition, and returns the entity as that has left it.
func (s *Service) PutEntity(c Caller, d Definition) (_ Entity, created bool, err error) {
	if err := d.check(c); err != nil {
		return Entity{}, false, err
	}
	var e *entity
	err = s.update(c, func(t *tx) (err error) {
		e, created, err = t.define(d)
		return err
	})
	if err != nil {
		return Entity{}, false, err
	}
	return *e.shownTo(c, s.now()), created, nil
}

// Import carries out many definitions, each by itself, and waits for the store
// only once. refusals has an [*Error] for each that was turned down.
func (s *Service) Import(c Caller, definitions []Definition) (refusals []error, err error) {
	if err := c.must(AsAdmin); err != nil {
		return nil, err
	}
	var ids [2][]string
	for _, d := range definitions {
		ids[d.Kind] = append(ids[d.Kind], normal(d.ID))
	}
	if err := cmp.Or(s.fetch(Subject, ids[Subject]...), s.fetch(Object, ids[Object]...)); err != nil {
		return nil, err
	}
	var w pending
	refusals = make([]error, len(definitions))
	for i := 0; i < len(definitions) && err == nil; i++ {
		d := definitions[i]
		if err = d.check(c); err == nil {
			err = w.add(s, c, func(t *tx) error {
				_, _, err := t.define(d)
				return err
			})
		}
		if _, refused := errors.AsType[*Error](err); refused {
			refusals[i], err = err, nil
		}
	}
	return refusals, w.finish(s, err)
}

func (t *tx) define(d Definition) (_ *entity, created bool, err error) {
	old, err := t.entity(d.Kind, d.ID)
	if err != nil {
		return nil, false, err
	}
	e, err := t.draft(d, old)
	if err != nil {
		return nil, false, err
	}
	if isFile(d.Kind, d.ID) {
		err = e.defineFile(d.Attributes)
	} else {
		e.replaceAttributes(t.caller.Tenant, d.Attributes)
	}
	if err := cmp.Or(err, e.checkSize()); err != nil {
		return nil, false, err
	}
	if err := t.replaceRoles(e, d.Roles); err != nil {
		return nil, false, err
	}
	t.recordOn(e, auditlog.Event{Kind: "put-" + d.Kind.String(), Data: map[string]any{"attributes": d.Attributes}})
	for name := range d.Roles {
		p := e.part(normal(name))
		t.record(auditlog.Event{Kind: "put-roles", Tenant: p.Tenant, Subject: e.id, Data: map[string]any{"roles": p.Roles}})
	}
	t.replace(old, e)
	return e, old == nil, nil
}

// check normalises d, and finds the faults that need no lock to find.
func (d *Definition) check(c Caller) error {
	if err := c.must(AsAdmin); err != nil {
		return err
	}
	d.ID, d.Tenants = normal(d.ID), normalSet(d.Tenants)
	if own := c.Tenant; own != "" && len(d.Tenants) > 0 && !slices.Equal(d.Tenants, []string{own}) {
		return &Error{ErrForbidden, "tenants", "only the operator may name a tenant other than " + own}
	}
	if d.Kind == Object && len(d.Roles) > 0 {
		return invalid("roles", "an object has no roles")
	}
	for _, given := range d.Roles {
		if len(given) > maxRoles {
			return invalid("roles", "may be at most %d in a tenant", maxRoles)
		}
	}
	return cmp.Or(d.Attributes.check(), checkID("id", d.ID), d.checkFile(c))
}

// draft returns a copy of old to change, or a new entity.
func (t *tx) draft(d Definition, old *entity) (*entity, error) {
	own := t.caller.Tenant
	switch {
	case old == nil && own != "":
		d.Tenants = []string{own}
	case old == nil:
	case !t.caller.reaches(old.tenants()):
		return nil, conflict("id", "this id is not available")
	case own == "" && len(d.Tenants) > 0 && !slices.Equal(d.Tenants, old.tenants()):
		return nil, conflict("tenants", "the tenants of a %v never change; this one has %q", d.Kind, old.tenants())
	default:
		return old.clone(), nil
	}
	if len(d.Tenants) == 0 || len(d.Tenants) > maxTenants {
		return nil, invalid("tenants", "a new %v needs from 1 to %d tenants", d.Kind, maxTenants)
	}
	e := (&entity{Serial: rand.Text()[:13]}).identify(d.Kind, d.ID)
	for _, name := range d.Tenants {
		if t.tenants[name] == nil {
			return nil, invalid("tenants", "there is no tenant %.200q", name)
		}
		e.Parts = append(e.Parts, part{Tenant: t.tenants[name].name})
	}
	return e, nil
}

// replaceAttributes makes these the attributes that a tenant sees, or the
// operator for "". It leaves alone those that are so already.
func (e *entity) replaceAttributes(tenant string, attributes Attributes) {
	for _, l := range []layer{e.layer, e.part(tenant).layer} {
		for name := range l.Attributes {
			if attributes[name] == nil {
				e.set(tenant, name, nil)
			}
		}
	}
	for name, values := range attributes {
		if had, _ := e.attribute(tenant, name); values != nil && (had == nil || !had.equal(values)) {
			e.set(tenant, name, slices.Clone(values))
		}
	}
}

func (t *tx) replaceRoles(e *entity, roles map[string][]string) error {
	seen := map[string]bool{}
	for name, given := range roles {
		name, given = normal(name), normalSet(given)
		if e.position(name) < 0 || !t.caller.reaches([]string{name}) || seen[name] {
			return invalid("roles", "%.200q must be one of the subject's tenants, and be named once", name)
		}
		if err := t.tenants[name].checkMove(e.part(name).Roles, given); err != nil {
			return err
		}
		e.part(name).Roles, seen[name] = given, true
	}
	return nil
}
