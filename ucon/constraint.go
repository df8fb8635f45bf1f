package ucon

import (
	"maps"
	"slices"

	"github.com/trucon/trucon/xacml"
)

// A roleTable is a tenant's roles. It is replaced, never changed.
type roleTable map[string]*Role

// A roleSet is roles that some subjects have been given, and no others. There are
// far fewer of these than subjects, and constraints need to look at nothing else.
type roleSet struct {
	given    []string
	subjects int
	// held and values are the given roles with all that they inherit, sorted.
	held   []string
	values []xacml.Value
}

func (roles roleTable) newSet(given []string, subjects int) *roleSet {
	held := roles.closure(given)
	return &roleSet{given, subjects, held, stringValues(held...)}
}

func (roles roleTable) newSets(old map[string]*roleSet) map[string]*roleSet {
	sets := make(map[string]*roleSet, len(old))
	for id, set := range old {
		sets[id] = roles.newSet(set.given, set.subjects)
	}
	return sets
}

func (s *roleSet) holds(role string) bool {
	_, found := slices.BinarySearch(s.held, role)
	return found
}

// closure returns the given roles and all that they inherit, sorted.
func (roles roleTable) closure(given []string) []string {
	seen := map[string]bool{}
	for queue := slices.Clone(given); len(queue) > 0; queue = queue[1:] {
		if role := roles[queue[0]]; role != nil && !seen[role.ID] {
			queue = append(queue, role.Inherits...)
		}
		seen[queue[0]] = true
	}
	return slices.Sorted(maps.Keys(seen))
}

func holders(sets map[string]*roleSet, role string) (n int) {
	for _, set := range sets {
		if set.holds(role) {
			n += set.subjects
		}
	}
	return n
}

// checkDefinition checks a role that has been put in the table in place of old.
func (roles roleTable) checkDefinition(role, old *Role) error {
	if err := checkName("role", role.ID); err != nil {
		return err
	}
	if role.MaxHolders != nil && *role.MaxHolders < 0 {
		return invalid("maxHolders", "must not be negative")
	}
	if old == nil && len(roles) > maxRoles {
		return conflict("", "a tenant may have at most %d roles", maxRoles)
	}
	for _, relation := range role.relations() {
		for _, name := range *relation.roles {
			if roles[name] == nil {
				return invalid(relation.field, "there is no role %.200q in this tenant", name)
			}
		}
	}
	if slices.Contains(roles.closure(role.Inherits), role.ID) {
		return conflict("inherits", "that would make a cycle: the role %q would inherit from itself", role.ID)
	}
	if slices.Contains(role.Requires, role.ID) {
		return invalid("requires", "a role cannot require itself")
	}
	// No role may be such that nobody could hold it.
	return roles.checkExclusion(roles.newSet(append([]string{role.ID}, role.Requires...), 0))
}

func (roles roleTable) checkExclusion(set *roleSet) error {
	for _, name := range set.held {
		if i := slices.IndexFunc(roles[name].Excludes, set.holds); i >= 0 {
			return conflict("excludes", "the roles %q and %q exclude each other, and a holder of %q would have both", name, roles[name].Excludes[i], set.given)
		}
	}
	return nil
}

// checkSet checks the constraints on what one subject holds.
func (roles roleTable) checkSet(set *roleSet, maxPerSubject *int) error {
	if maxPerSubject != nil && len(set.held) > *maxPerSubject {
		return conflict("maxRolesPerSubject", "a subject may hold at most %d roles, and a holder of %q would have %d", *maxPerSubject, set.given, len(set.held))
	}
	for _, name := range set.held {
		for _, required := range roles[name].Requires {
			if !set.holds(required) {
				return conflict("requires", "the role %q requires %q, which a holder of %q would lack", name, required, set.given)
			}
		}
	}
	return roles.checkExclusion(set)
}

func (r *Role) checkHolders(n int) error {
	if r.MaxHolders != nil && n > *r.MaxHolders {
		return conflict("maxHolders", "the role %q may have at most %d holders, and would have %d", r.ID, *r.MaxHolders, n)
	}
	return nil
}

// checkSets checks every constraint on all subjects.
func (roles roleTable) checkSets(sets map[string]*roleSet, maxPerSubject *int) error {
	counts := map[string]int{}
	for _, set := range sets {
		if err := roles.checkSet(set, maxPerSubject); err != nil {
			return err
		}
		for _, name := range set.held {
			counts[name] += set.subjects
		}
	}
	for name, n := range counts {
		if err := roles[name].checkHolders(n); err != nil {
			return err
		}
	}
	return nil
}

// checkMove checks that one subject may go from some given roles to others.
func (t *tenant) checkMove(from, to []string) error {
	if slices.Equal(from, to) {
		return nil
	}
	for _, name := range to {
		if t.roles[name] == nil {
			return invalid("roles", "there is no role %.200q in the tenant %q", name, t.name)
		}
	}
	before, after := t.setOf(from), t.setOf(to)
	if err := t.roles.checkSet(after, t.MaxRolesPerSubject); err != nil {
		return err
	}
	for _, name := range after.held {
		if role := t.roles[name]; role.MaxHolders != nil && !before.holds(name) {
			if err := role.checkHolders(holders(t.roleSets, name) + 1); err != nil {
				return err
			}
		}
	}
	return nil
}

var noRoles = &roleSet{}

func (t *tenant) setOf(given []string) *roleSet {
	if len(given) == 0 {
		return noRoles
	}
	if set := t.roleSets[key(given...)]; set != nil {
		return set
	}
	return t.roles.newSet(given, 0)
}
