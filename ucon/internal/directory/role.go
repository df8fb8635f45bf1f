package directory

import (
	"maps"
	"slices"

	"github.com/trucon/trucon/ucon/internal/bag"
	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/xacml"
)

// These bound the roles of a tenant, and so the work of a change to one.
const (
	MaxRoles     = 10_000
	maxRelations = 100_000
)

// NormalizeRole returns a copy of r that shares nothing with it, with normalized names.
func NormalizeRole(r model.Role) *model.Role {
	return &model.Role{
		ID:         naming.Normalize(r.ID),
		Inherits:   naming.NormalizeSet(r.Inherits),
		Excludes:   naming.NormalizeSet(r.Excludes),
		Requires:   naming.NormalizeSet(r.Requires),
		MaxHolders: CloneLimit(r.MaxHolders),
	}
}

// A relation is one of a role's lists of other roles.
type relation struct {
	field string
	roles []string
}

func relations(r *model.Role) [3]relation {
	return [...]relation{{"inherits", r.Inherits}, {"excludes", r.Excludes}, {"requires", r.Requires}}
}

func countRelations(r *model.Role) int {
	if r == nil {
		return 0
	}
	return len(r.Inherits) + len(r.Excludes) + len(r.Requires)
}

// A RoleTable is a tenant's roles, by id.
type RoleTable map[string]*model.Role

// Find returns a role, or the error that there is none.
func (roles RoleTable) Find(name string) (*model.Role, error) {
	if role := roles[naming.Normalize(name)]; role != nil {
		return role, nil
	}
	return nil, reject.NotFound("role", name)
}

// With returns a copy of the table with some roles replaced, or deleted where they are nil.
func (roles RoleTable) With(changed RoleTable) RoleTable {
	next := maps.Clone(roles)
	for name, role := range changed {
		if role == nil {
			delete(next, name)
		} else {
			next[name] = role
		}
	}
	return next
}

// WithInherited returns the given roles and all that they inherit, sorted.
func (roles RoleTable) WithInherited(given []string) []string {
	seen := map[string]bool{}
	for queue := slices.Clone(given); len(queue) > 0; queue = queue[1:] {
		if role := roles[queue[0]]; role != nil && !seen[role.ID] {
			queue = append(queue, role.Inherits...)
		}
		seen[queue[0]] = true
	}
	return slices.Sorted(maps.Keys(seen))
}

// A RoleSet is one combination of roles, as a subject holds it.
type RoleSet struct {
	given []string
	// held are the given roles with all that they inherit, sorted.
	held []string
	// Values are the held roles as policies read them.
	Values []xacml.Value
	// weight measures the work of making and checking the set: its roles and their relations.
	weight int
}

// NoRoles is the RoleSet of a subject without roles.
var NoRoles = &RoleSet{}

func (roles RoleTable) newSet(given []string) *RoleSet {
	set := &RoleSet{given: given, held: roles.WithInherited(given)}
	set.Values = bag.Strings(set.held...)
	for _, name := range set.held {
		set.weight += 1 + countRelations(roles[name])
	}
	return set
}

// Holds reports whether a role is given or inherited.
func (s *RoleSet) Holds(role string) bool {
	_, found := slices.BinarySearch(s.held, role)
	return found
}

// HoldsSame reports whether policies read the same roles from both sets.
func (s *RoleSet) HoldsSame(other *RoleSet) bool {
	return s == other || slices.Equal(s.held, other.held)
}

// checkDefinition checks a role that has been put in the table, whoever holds it.
func (roles RoleTable) checkDefinition(role *model.Role) error {
	if err := naming.CheckName("role", role.ID); err != nil {
		return err
	}
	if role.MaxHolders != nil && *role.MaxHolders < 0 {
		return reject.Invalid("maxHolders", "must not be negative")
	}
	relationCount := 0
	for _, other := range roles {
		relationCount += countRelations(other)
	}
	if len(roles) > MaxRoles || relationCount > maxRelations {
		return reject.Conflict("", "a tenant may have at most %d roles, with %d relations among them", MaxRoles, maxRelations)
	}
	for _, relation := range relations(role) {
		for _, name := range relation.roles {
			if roles[name] == nil {
				return reject.Invalid(relation.field, "there is no role %.200q in this tenant", name)
			}
		}
	}
	if slices.Contains(roles.WithInherited(role.Inherits), role.ID) {
		return reject.Conflict("inherits", "that would make a cycle: the role %q would inherit from itself", role.ID)
	}
	if slices.Contains(role.Requires, role.ID) {
		return reject.Invalid("requires", "a role cannot require itself")
	}
	// It must be possible to hold the role together with those that it requires.
	return roles.checkExclusions(roles.newSet(append([]string{role.ID}, role.Requires...)))
}

// checkSet checks the constraints on what one subject holds.
func (roles RoleTable) checkSet(set *RoleSet, maxPerSubject *int) error {
	if maxPerSubject != nil && len(set.held) > *maxPerSubject {
		return reject.Conflict("maxRolesPerSubject", "a subject may hold at most %d roles, and a holder of %q would have %d", *maxPerSubject, abridged(set.given), len(set.held))
	}
	for _, name := range set.held {
		for _, required := range roles[name].Requires {
			if !set.Holds(required) {
				return reject.Conflict("requires", "the role %q requires %q, which a holder of %q would lack", name, required, abridged(set.given))
			}
		}
	}
	return roles.checkExclusions(set)
}

func (roles RoleTable) checkExclusions(set *RoleSet) error {
	for _, name := range set.held {
		if i := slices.IndexFunc(roles[name].Excludes, set.Holds); i >= 0 {
			return reject.Conflict("excludes", "the roles %q and %q exclude each other, and a holder of %q would have both", name, roles[name].Excludes[i], abridged(set.given))
		}
	}
	return nil
}

func checkHolders(r *model.Role, holders int) error {
	if r.MaxHolders != nil && holders > *r.MaxHolders {
		return reject.Conflict("maxHolders", "the role %q may have at most %d holders, and would have %d", r.ID, *r.MaxHolders, holders)
	}
	return nil
}

// abridged returns as many names as are fit for a message.
func abridged(names []string) []string {
	const most = 8
	if len(names) <= most {
		return names
	}
	return append(slices.Clone(names[:most]), "…")
}
