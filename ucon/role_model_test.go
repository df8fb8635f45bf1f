package ucon_test

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// A roleModel is the rules for roles, written without regard for speed.
type roleModel struct {
	roles map[string]ucon.Role
	given map[string][]string // by subject
	most  int
}

func (m roleModel) held(given []string) (held []string) {
	held = slices.Clone(given)
	for range m.roles {
		for _, name := range held {
			held = append(held, m.roles[name].Inherits...)
		}
		slices.Sort(held)
		held = slices.Compact(held)
	}
	return held
}

func (m roleModel) clashes(held []string) bool {
	return slices.ContainsFunc(held, func(a string) bool {
		return slices.ContainsFunc(held, func(b string) bool { return slices.Contains(m.roles[a].Excludes, b) })
	})
}

func (m roleModel) sound() bool {
	holders := map[string]int{}
	for _, given := range m.given {
		held := m.held(given)
		if len(held) > m.most || m.clashes(held) {
			return false
		}
		for _, name := range held {
			holders[name]++
			if slices.ContainsFunc(m.roles[name].Requires, func(r string) bool { return !slices.Contains(held, r) }) {
				return false
			}
		}
	}
	for name, role := range m.roles {
		if slices.Contains(m.held(role.Inherits), name) || role.MaxHolders != nil && holders[name] > *role.MaxHolders {
			return false
		}
	}
	return true
}

var modelRoles, modelSubjects = names("p q r s t u"), names("ann cy di ed")

// step makes a random change to w and to a copy of m, and says if it should succeed.
func (m roleModel) step(w *world, random *rand.Rand) (next roleModel, fits bool, err error) {
	pick := func(list []string) string { return list[random.IntN(len(list))] }
	some := func() []string { return []string{pick(modelRoles), pick(modelRoles)}[:max(random.IntN(5)-2, 0)] }
	next, fits = roleModel{maps.Clone(m.roles), maps.Clone(m.given), m.most}, true
	role, subject := pick(modelRoles), pick(modelSubjects)
	switch n := random.IntN(20); {
	case n < 8:
		next.given[subject] = append(slices.Clone(m.given[subject]), role)
		err = w.Grant(operator, "a", role, subject)
	case n < 12:
		next.given[subject] = slices.DeleteFunc(slices.Clone(m.given[subject]), func(r string) bool { return r == role })
		err = w.Withdraw(operator, "a", role, subject)
	case n < 13:
		next.given[subject] = nil
		err = w.DeleteEntity(operator, ucon.Subject, subject)
		w.put(ucon.Subject, subject, `{}`, "a")
	case n < 14:
		next.most = 2 + random.IntN(4)
		_, err = w.PutTenant(operator, ucon.Tenant{ID: "a", MaxRolesPerSubject: &next.most})
	default:
		r := ucon.Role{ID: role, Inherits: some(), Excludes: some(), Requires: some(), MaxHolders: []*int{nil, new(1), new(2)}[random.IntN(3)]}
		next.roles[role] = r
		fits = !slices.Contains(r.Requires, role) && !next.clashes(next.held(append([]string{role}, r.Requires...)))
		_, err = w.PutRole(operator, "a", r)
	}
	return next, fits && next.sound(), err
}

func TestRolesAgainstAModel(t *testing.T) {
	for seed := range uint64(4) {
		w, random := newWorld(t, permit(always, obligation("roles", assign("", "role", bag(sub, xacml.Role, "string"))))), rand.New(rand.NewPCG(seed, 0))
		m := roleModel{map[string]ucon.Role{}, map[string][]string{}, len(modelRoles)}
		for _, name := range modelRoles {
			m.roles[name] = ucon.Role{ID: name}
			w.role("a", m.roles[name])
		}
		for _, subject := range modelSubjects {
			w.put(ucon.Subject, subject, `{}`, "a")
		}
		for i := range 500 {
			next, fits, err := m.step(w, random)
			if fits != (err == nil) {
				t.Fatalf("seed %d, step %d: got %v going from %+v to %+v", seed, i, err, m, next)
			}
			if fits {
				m = next
			}
			if i%50 == 0 {
				w.restart()
			}
			for _, subject := range modelSubjects {
				got := reported(w.wantDecision(pep, request(subject, "doc"), xacml.Permit))
				if want := m.held(m.given[subject]); !slices.Equal(got, want) {
					t.Fatalf("seed %d, step %d: %s holds %q, want %q", seed, i, subject, got, want)
				}
			}
		}
	}
}
