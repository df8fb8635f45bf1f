package directory

import (
	"crypto/sha256"
	"fmt"
	"math"
	"slices"

	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/model"
)

// A RoleSetRecord says how many subjects of a tenant have been given exactly these roles.
type RoleSetRecord struct {
	Roles    []string `json:"roles"`
	Subjects int      `json:"subjects"`
}

// RoleSetHash identifies the RoleSetRecord of some roles within a tenant. The names
// themselves could make an id too long for the store.
func RoleSetHash(given []string) string {
	return fmt.Sprintf("%x", sha256.Sum256([]byte(records.Key(given...))))
}

// RoleCounts counts a tenant's subjects by the combination of roles that they were
// given. There are far fewer combinations than subjects, and the constraints on roles
// can be checked from these alone.
//
// It is too large to copy for each grant, so it is changed in place. It may be used only
// under the lock of its tenant's partition.
type RoleCounts struct {
	roles   RoleTable
	sets    map[string]countedSet // by records.Key of the given roles
	byHash  map[string][]string   // the given roles, by RoleSetHash
	holders map[string]int        // by role, given or inherited
	weight  int                   // of all the sets
}

type countedSet struct {
	*RoleSet
	subjects int
}

// maxWeight bounds the combinations in a tenant, and so the work of a change to a role.
const maxWeight = 1 << 20

var errTooManyCombinations = reject.Conflict("roles", "the different combinations of roles in a tenant may have at most %d roles and relations in all", maxWeight)

// NewRoleCounts returns those of a tenant with these roles and no holders.
func NewRoleCounts(roles RoleTable) *RoleCounts {
	return &RoleCounts{roles: roles, sets: map[string]countedSet{}, byHash: map[string][]string{}, holders: map[string]int{}}
}

// SetOf returns what a subject holds that was given some roles.
func (c *RoleCounts) SetOf(given []string) *RoleSet {
	if len(given) == 0 {
		return NoRoles
	}
	if set, counted := c.sets[records.Key(given...)]; counted {
		return set.RoleSet
	}
	return c.roles.newSet(given)
}

// Subjects returns how many subjects have been given exactly these roles.
func (c *RoleCounts) Subjects(given []string) int { return c.sets[records.Key(given...)].subjects }

// Apply takes in a record as it has been stored, or nil if it has been deleted.
func (c *RoleCounts) Apply(hash string, record *RoleSetRecord) {
	given, subjects := c.byHash[hash], 0
	if record == nil {
		delete(c.byHash, hash)
	} else {
		given, subjects = record.Roles, record.Subjects
		c.byHash[hash] = given
	}
	if len(given) > 0 {
		c.add(c.SetOf(given), subjects-c.Subjects(given))
	}
}

// add counts more subjects with a set, or fewer if the number is negative.
func (c *RoleCounts) add(set *RoleSet, subjects int) {
	for _, role := range set.held {
		c.holders[role] += subjects
		if c.holders[role] == 0 {
			delete(c.holders, role)
		}
	}
	key := records.Key(set.given...)
	before := c.sets[key].subjects
	if before > 0 {
		c.weight -= set.weight
		delete(c.sets, key)
	}
	if after := before + subjects; after > 0 {
		c.weight += set.weight
		c.sets[key] = countedSet{set, after}
	}
}

// Redefine takes in a new table, in which the changed roles differ from the old one's.
func (c *RoleCounts) Redefine(roles, changed RoleTable) {
	var held []string
	for name := range changed {
		if c.holders[name] > 0 {
			held = append(held, name)
		}
	}
	if len(held) > 0 {
		next, _ := c.recount(roles, held, math.MaxInt)
		c.sets, c.holders, c.weight = next.sets, next.holders, next.weight
	}
	c.roles = roles
}

// recount counts the same subjects under a table in which some roles have changed. It
// gives up once the weight passes a limit.
func (c *RoleCounts) recount(roles RoleTable, changed []string, limit int) (_ *RoleCounts, fits bool) {
	next := NewRoleCounts(roles)
	for _, set := range c.sets {
		if slices.ContainsFunc(changed, set.Holds) {
			set.RoleSet = roles.newSet(set.given)
		}
		next.add(set.RoleSet, set.subjects)
		if next.weight > limit {
			return nil, false
		}
	}
	return next, true
}

// CheckAll checks every constraint on all subjects, under a tenant's limit on roles.
func (c *RoleCounts) CheckAll(maxPerSubject *int) error {
	for _, set := range c.sets {
		if err := c.roles.checkSet(set.RoleSet, maxPerSubject); err != nil {
			return err
		}
	}
	for name, holders := range c.holders {
		if err := checkHolders(c.roles[name], holders); err != nil {
			return err
		}
	}
	return nil
}

// CheckPutRole rejects a new definition of a role that is wrong in itself, or under
// which the tenant's subjects would break a constraint.
func (c *RoleCounts) CheckPutRole(t *Tenant, role *model.Role) error {
	roles := c.roles.With(RoleTable{role.ID: role})
	if err := roles.checkDefinition(role); err != nil {
		return err
	}
	if c.holders[role.ID] == 0 {
		return nil
	}
	next, fits := c.recount(roles, []string{role.ID}, max(maxWeight, c.weight))
	if !fits {
		return errTooManyCombinations
	}
	return next.CheckAll(t.MaxRolesPerSubject)
}

// CheckDeleteRole rejects the deletion of a role that a subject holds or another role names.
func (c *RoleCounts) CheckDeleteRole(name string) error {
	for _, other := range c.roles {
		for _, relation := range relations(other) {
			if slices.Contains(relation.roles, name) {
				return reject.Conflict("", "the role %q still %s %q", other.ID, relation.field, name)
			}
		}
	}
	if n := c.holders[name]; n > 0 {
		return reject.Conflict("", "the role %q still has %d holders", name, n)
	}
	return nil
}

// CheckReassignment rejects a change of one subject's given roles that breaks a constraint.
func (c *RoleCounts) CheckReassignment(t *Tenant, from, to []string) error {
	if slices.Equal(from, to) {
		return nil
	}
	for _, name := range to {
		if c.roles[name] == nil {
			return reject.Invalid("roles", "there is no role %.200q in the tenant %q", name, t.Name)
		}
	}
	before, after := c.SetOf(from), c.SetOf(to)
	if err := c.roles.checkSet(after, t.MaxRolesPerSubject); err != nil {
		return err
	}
	for _, name := range after.held {
		if before.Holds(name) {
			continue
		}
		if err := checkHolders(c.roles[name], c.holders[name]+1); err != nil {
			return err
		}
	}
	// The limit is twice as high for a lighter set, so that a tenant at the limit can
	// still withdraw a role.
	limit := maxWeight
	if after.weight < before.weight {
		limit *= 2
	}
	if len(to) > 0 && c.Subjects(to) == 0 && c.weight+after.weight > limit {
		return errTooManyCombinations
	}
	return nil
}
