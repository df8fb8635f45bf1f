package ucon

import (
	"maps"
	"slices"

	"github.com/trucon/trucon/xacml"
)

// A roleTable is a tenant's roles. It is replaced, never changed.
type roleTable map[string]*Role

// A roleSet is roles that some subjects have been given, and no others. It never
// changes.
type roleSet struct {
	given []string
	// held and values are the given roles with all that they inherit, sorted.
	held   []string
	values []xacml.Value
	// weight is the work of making and checking it: its roles and their relations.
	weight int
}

var noRoles = &roleSet{}

func (roles roleTable) newSet(given []string) *roleSet {
	set := &roleSet{given: given, held: roles.closure(given)}
	set.values = stringValues(set.held...)
	for _, name := range set.held {
		set.weight += 1 + roles[name].relationCount()
	}
	return set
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

// A census counts a tenant's subjects by their roleSets. There are far fewer of
// those than subjects, and constraints need to look at nothing else.
type census struct {
	sets    map[string]countedSet // by key(given...)
	holders map[string]int        // by role
	weight  int                   // of all the sets
}

type countedSet struct {
	*roleSet
	subjects int
}

// maxWeight bounds a census, and so the work of a change to a role.
const maxWeight = 1 << 20

var errTooHeavy = conflict("roles", "the different combinations of roles in a tenant may have at most %d roles and relations in all", maxWeight)

func newCensus() *census { return &census{sets: map[string]countedSet{}, holders: map[string]int{}} }

// add counts more subjects with a set, or fewer, and returns how many have it.
func (c *census) add(set *roleSet, subjects int) int {
	for _, role := range set.held {
		if c.holders[role] += subjects; c.holders[role] == 0 {
			delete(c.holders, role)
		}
	}
	id := key(set.given...)
	had := c.sets[id].subjects
	c.sets[id] = countedSet{set, had + subjects}
	switch {
	case had == 0:
		c.weight += set.weight
	case had+subjects == 0:
		c.weight -= set.weight
		delete(c.sets, id)
	}
	return had + subjects
}

// redefined returns the census for a table in which one role has changed.
func (c *census) redefined(roles roleTable, role string) (*census, error) {
	next := newCensus()
	for _, set := range c.sets {
		if set.holds(role) {
			set.roleSet = roles.newSet(set.given)
		}
		if next.add(set.roleSet, set.subjects); next.weight > max(maxWeight, c.weight) {
			return nil, errTooHeavy
		}
	}
	return next, nil
}

// checkRoom checks that a subject's new set fits. There is as much room again for
// lighter sets, so that a full census does not keep a role from being withdrawn.
func (c *census) checkRoom(before, after *roleSet) error {
	limit := maxWeight
	if after.weight < before.weight {
		limit *= 2
	}
	if after != noRoles && c.sets[key(after.given...)].subjects == 0 && c.weight+after.weight > limit {
		return errTooHeavy
	}
	return nil
}

func (t *tenant) setOf(given []string) *roleSet {
	if len(given) == 0 {
		return noRoles
	}
	if set, counted := t.census.sets[key(given...)]; counted {
		return set.roleSet
	}
	return t.roles.newSet(given)
}
