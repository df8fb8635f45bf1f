package ucon

import (
	"cmp"
	"hash/maphash"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml"
)

// recheck has a session checked before the caller returns, even if another caller
// is about to check it too: that one may have many others to check first.
func (t *tx) recheck(s *session) {
	if !t.isDue(s) {
		s.dueFor, t.pending.due = t.pending, append(t.pending.due, s)
	}
}

func (t *tx) isDue(s *session) bool { return s.dueFor == t.pending }

// recheckTenant makes all sessions in a tenant due, or all there are if it is "".
func (t *tx) recheckTenant(name string) {
	for _, s := range t.live {
		if (Caller{Tenant: name}).reaches(s.Tenants) {
			t.recheck(s)
		}
	}
}

// recheckHolders makes the sessions due that have read the roles of a holder of a role.
func (t *tx) recheckHolders(owner *tenant, role string) {
	for _, u := range t.usage[Subject] {
		if owner.setOf(u.entity.part(owner.name).Roles).holds(role) {
			t.touch(u, difference{xacml.Role, owner.name})
		}
	}
}

var seed = maphash.MakeSeed()

func bitsOf(id string) uint64 {
	hash := maphash.String(seed, id)
	return 1<<(hash&63) | 1<<(hash>>6&63)
}

// follow notes what a session's latest decision has read.
func (t *tx) follow(s *session, i interest) {
	if len(s.Duties) > 0 {
		i.attributes = append(i.attributes, dutiesRead)
	}
	kept := s.interest.attributes
	if !slices.Equal(kept, i.attributes) {
		if !slices.Equal(t.lastRead, i.attributes) {
			t.lastRead = slices.Clone(i.attributes)
		}
		kept = t.lastRead
		for _, d := range kept {
			kind, _ := kindOf(d.Category)
			s.usage[kind].read |= bitsOf(d.ID)
		}
	}
	s.interest = i
	s.interest.attributes = kept
}

// A difference is an attribute that has changed in one tenant, or with "" in all.
type difference struct{ id, tenant string }

func (d difference) compare(other difference) int {
	return cmp.Or(strings.Compare(d.id, other.id), strings.Compare(d.tenant, other.tenant))
}

// touch notes a difference in u's entity, for recheckReaders. So the sessions of
// an entity are gone through once for each tx, however many of them end in it.
func (t *tx) touch(u *usage, d difference) {
	if bits := bitsOf(d.id); u.read&bits != bits {
		return
	}
	if u.differences == nil {
		t.touched = append(t.touched, u)
	}
	u.differences = append(u.differences, d)
}

// recheckReaders makes the sessions due that have read what has been touched.
func (t *tx) recheckReaders() {
	for _, u := range t.touched {
		slices.SortFunc(u.differences, difference.compare)
		differences := slices.Compact(u.differences)
		for _, s := range u.sessions {
			if !t.isDue(s) && s.hasRead(categories[u.entity.kind], differences) {
				t.recheck(s)
			}
		}
		u.differences = nil
	}
	t.touched = nil
}

func (s *session) hasRead(category string, sorted []difference) bool {
	for _, read := range s.interest.attributes {
		i, _ := slices.BinarySearchFunc(sorted, difference{id: read.ID}, difference.compare)
		for ; i < len(sorted) && sorted[i].id == read.ID && read.Category == category; i++ {
			if (Caller{Tenant: sorted[i].tenant}).reaches(s.Tenants) {
				return true
			}
		}
	}
	return false
}
