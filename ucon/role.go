package ucon

import (
	"maps"
	"slices"

	"github.com/trucon/trucon/ucon/internal/auditlog"
)

// A Role belongs to a tenant. Whoever holds it also holds all that it inherits,
// and every constraint counts roles that are held in either way.
type Role struct {
	ID       string   `json:"id"`
	Inherits []string `json:"inherits,omitempty"`
	// Excludes are roles that nobody may hold together with this one.
	Excludes []string `json:"excludes,omitempty"`
	// Requires are roles that a holder of this one must hold too.
	Requires   []string `json:"requires,omitempty"`
	MaxHolders *int     `json:"maxHolders,omitempty"`
}

// These bound the roles of a tenant, and so the work of a change to one.
const (
	maxRoles     = 10_000
	maxRelations = 100_000
)

type relation struct {
	field string
	roles *[]string
}

func (r *Role) relations() [3]relation {
	return [...]relation{{"inherits", &r.Inherits}, {"excludes", &r.Excludes}, {"requires", &r.Requires}}
}

func (r *Role) relationCount() int {
	if r == nil {
		return 0
	}
	return len(r.Inherits) + len(r.Excludes) + len(r.Requires)
}

// normalised returns a copy of r that shares nothing with it.
func (r Role) normalised() *Role {
	r.ID, r.MaxHolders = normal(r.ID), clonePointer(r.MaxHolders)
	for _, relation := range r.relations() {
		*relation.roles = normalSet(*relation.roles)
	}
	return &r
}

// PutRole creates or replaces a role. It is refused if the present holders would
// break a constraint.
func (s *Service) PutRole(c Caller, tenantID string, definition Role) (created bool, err error) {
	role := definition.normalised()
	err = s.updateTenant(c, tenantID, func(t *tx, owner *tenant) error {
		old, roles := owner.roles[role.ID], maps.Clone(owner.roles)
		roles[role.ID] = role
		if err := owner.redefine(roles, role); err != nil {
			return err
		}
		created = old == nil
		t.put(tableRoles, key(owner.name, role.ID), role)
		t.record(auditlog.Event{Kind: "put-role", Tenant: owner.name, Data: role})
		if !created && !slices.Equal(old.Inherits, role.Inherits) {
			t.recheckHolders(owner, role.ID)
		}
		return nil
	})
	return created, err
}

// redefine puts a table in force in which one role is new or has changed.
func (t *tenant) redefine(roles roleTable, role *Role) error {
	if err := roles.checkDefinition(role); err != nil {
		return err
	}
	if t.census.holders[role.ID] > 0 {
		next, err := t.census.redefined(roles, role.ID)
		if err != nil {
			return err
		}
		if err := roles.checkCensus(next, t.MaxRolesPerSubject); err != nil {
			return err
		}
		t.census = next
	}
	t.roles = roles
	return nil
}

func (t *tenant) role(name string) (*Role, error) {
	if role := t.roles[normal(name)]; role != nil {
		return role, nil
	}
	return nil, notFound("role", name)
}

// Role returns a role.
func (s *Service) Role(c Caller, tenantID, name string) (Role, error) {
	return readTenant(s, c, tenantID, func(t *tenant) (Role, error) {
		role, err := t.role(name)
		if err != nil {
			return Role{}, err
		}
		return *role.normalised(), nil
	})
}

// Roles lists a tenant's roles.
func (s *Service) Roles(c Caller, tenantID string, p Paging) (Page[Role], error) {
	owner, err := s.Tenant(c, tenantID)
	if err != nil {
		return Page[Role]{}, err
	}
	return list(s, tableRoles, under(owner.ID), p, func(_ string, role *Role) (*Role, error) { return role, nil })
}

// DeleteRole deletes a role that nobody holds and no other role names.
func (s *Service) DeleteRole(c Caller, tenantID, name string) error {
	return s.updateTenant(c, tenantID, func(t *tx, owner *tenant) error {
		role, err := owner.role(name)
		if err != nil {
			return err
		}
		for _, other := range owner.roles {
			for _, relation := range other.relations() {
				if slices.Contains(*relation.roles, role.ID) {
					return conflict("", "the role %q still %s %q", other.ID, relation.field, role.ID)
				}
			}
		}
		if n := owner.census.holders[role.ID]; n > 0 {
			return conflict("", "the role %q still has %d holders", role.ID, n)
		}
		owner.roles = maps.Clone(owner.roles)
		delete(owner.roles, role.ID)
		t.remove(tableRoles, key(owner.name, role.ID))
		t.record(auditlog.Event{Kind: "delete-role", Tenant: owner.name, Data: Role{ID: role.ID}})
		return nil
	})
}
