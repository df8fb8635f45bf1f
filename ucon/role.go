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

// maxRoles bounds the roles of a tenant, and so the work of a change to one.
const maxRoles = 10_000

type relation struct {
	field string
	roles *[]string
}

func (r *Role) relations() [3]relation {
	return [...]relation{{"inherits", &r.Inherits}, {"excludes", &r.Excludes}, {"requires", &r.Requires}}
}

// normalised returns a copy of r that shares nothing with it.
func (r Role) normalised() *Role {
	r.ID, r.MaxHolders = normal(r.ID), clonePointer(r.MaxHolders)
	for _, relation := range r.relations() {
		*relation.roles = normalSet(*relation.roles)
	}
	return &r
}

// normalSet returns names normalised, sorted and each once.
func normalSet(names []string) (set []string) {
	for _, name := range names {
		set = append(set, normal(name))
	}
	slices.Sort(set)
	return slices.Compact(set)
}

// PutRole creates or replaces a role. It is refused if the present holders would
// break a constraint.
func (s *Service) PutRole(c Caller, tenantID string, definition Role) (created bool, err error) {
	role := definition.normalised()
	err = s.updateTenant(c, tenantID, func(t *tx, owner *tenant) error {
		old, roles := owner.roles[role.ID], maps.Clone(owner.roles)
		roles[role.ID], created = role, old == nil
		if err := roles.checkDefinition(role, old); err != nil {
			return err
		}
		sets := owner.roleSets
		if !created { // a new role has no holders
			sets = roles.newSets(sets)
			if err := roles.checkSets(sets, owner.MaxRolesPerSubject); err != nil {
				return err
			}
		}
		owner.roles, owner.roleSets = roles, sets
		t.put(tableRoles, key(owner.name, role.ID), role)
		t.record(auditlog.Event{Kind: "put-role", Tenant: owner.name, Data: role})
		if !created && !slices.Equal(old.Inherits, role.Inherits) {
			t.recheckTenant(owner.name)
		}
		return nil
	})
	return created, err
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
		if n := holders(owner.roleSets, role.ID); n > 0 {
			return conflict("", "the role %q still has %d holders", role.ID, n)
		}
		owner.roles = maps.Clone(owner.roles)
		delete(owner.roles, role.ID)
		t.remove(tableRoles, key(owner.name, role.ID))
		t.record(auditlog.Event{Kind: "delete-role", Tenant: owner.name, Data: Role{ID: role.ID}})
		return nil
	})
}
