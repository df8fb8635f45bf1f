package ucon

import "slices"

// checkDefinition checks a role that has been put in the table.
func (roles roleTable) checkDefinition(role *Role) error {
	if err := checkName("role", role.ID); err != nil {
		return err
	}
	if role.MaxHolders != nil && *role.MaxHolders < 0 {
		return invalid("maxHolders", "must not be negative")
	}
	relations := 0
	for _, other := range roles {
		relations += other.relationCount()
	}
	if len(roles) > maxRoles || relations > maxRelations {
		return conflict("", "a tenant may have at most %d roles, with %d relations among them", maxRoles, maxRelations)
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
	return roles.checkExclusion(roles.newSet(append([]string{role.ID}, role.Requires...)))
}

func (roles roleTable) checkExclusion(set *roleSet) error {
	for _, name := range set.held {
		if i := slices.IndexFunc(roles[name].Excludes, set.holds); i >= 0 {
			return conflict("excludes", "the roles %q and %q exclude each other, and a holder of %q would have both", name, roles[name].Excludes[i], abridged(set.given))
		}
	}
	return nil
}

// checkSet checks the constraints on what one subject holds.
func (roles roleTable) checkSet(set *roleSet, maxPerSubject *int) error {
	if maxPerSubject != nil && len(set.held) > *maxPerSubject {
		return conflict("maxRolesPerSubject", "a subject may hold at most %d roles, and a holder of %q would have %d", *maxPerSubject, abridged(set.given), len(set.held))
	}
	for _, name := range set.held {
		for _, required := range roles[name].Requires {
			if !set.holds(required) {
				return conflict("requires", "the role %q requires %q, which a holder of %q would lack", name, required, abridged(set.given))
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

// checkCensus checks every constraint on all subjects.
func (roles roleTable) checkCensus(c *census, maxPerSubject *int) error {
	for _, set := range c.sets {
		if err := roles.checkSet(set.roleSet, maxPerSubject); err != nil {
			return err
		}
	}
	for name, n := range c.holders {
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
		if err := t.roles[name].checkHolders(t.census.holders[name] + 1); err != nil && !before.holds(name) {
			return err
		}
	}
	return t.census.checkRoom(before, after)
}

// abridged returns as many names as are fit for a message.
func abridged(names []string) []string {
	const most = 8
	if len(names) <= most {
		return names
	}
	return append(slices.Clone(names[:most]), "…")
}
