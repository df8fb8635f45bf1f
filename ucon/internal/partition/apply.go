package partition

import (
	"cmp"

	"github.com/trucon/trucon/ucon/internal/cache"
	"github.com/trucon/trucon/ucon/internal/changeset"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/ledger"
	"github.com/trucon/trucon/ucon/internal/policyset"
	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/internal/session"
	"github.com/trucon/trucon/ucon/model"
)

// apply is the only way in which the State changes, on a leader and on a follower alike. It
// cannot fail. The caller holds the locks of all the tenants that the changes are in.
// number is that of the commit, or 0 if another process has made it.
func (s *State) apply(changes *changeset.Set, number uint64) {
	for _, c := range changes.Tenants {
		s.applyTenant(c.ID, c.Record)
	}
	for _, c := range changes.Usage {
		// A tenant has no record if one commit has deleted it and made it again.
		if t := s.tenant(c.ID); t != nil {
			t.account.Totals = *cmp.Or(c.Record, &ledger.Totals{})
		}
	}
	s.applyRoles(changes.Roles)
	for _, c := range changes.RoleSets {
		name, hash := records.Split(c.ID)
		if t := s.tenant(name); t != nil { // or it has been deleted with them
			t.roleCounts.Apply(hash, c.Record)
		}
	}
	s.applyPolicies(changes.Policies)
	setAll(s.tokens, changes.Tokens)
	// Whoever misses a live session, without a lock, must find the ended one.
	setAll(s.ended, changes.Ended)
	for _, c := range changes.Sessions {
		s.applySession(c.ID, c.Record, number)
	}
	// These come after the sessions, which make slots for their subjects and objects.
	for kind, entities := range changes.Entities {
		setAll(s.entities[kind], entities)
	}
	for _, c := range changes.Entities[model.Object] {
		if c.Record == nil {
			continue
		}
		if t := s.tenant(c.Record.Memberships[0].Tenant); t != nil { // A file has no other.
			t.account.ApplyObject(c.Record)
		}
	}
}

func setAll[T any](c *cache.Cache[T], changes []changeset.Change[T]) {
	for _, change := range changes {
		c.Set(change.ID, change.Record)
	}
}

func (s *State) applyTenant(name string, record *directory.TenantRecord) {
	tenants := s.partitionOf(name).tenants
	t := tenants[name]
	if record == nil {
		if t != nil {
			delete(tenants, name)
			s.tenantCount.Add(-1)
		}
		return
	}
	if t == nil {
		t = newTenant(name, s.DefaultLimits)
		t.work = s.Scheduler.NewAccount(s.Refusals.OfWork)
		tenants[t.name] = t
		s.tenantCount.Add(1)
	}
	t.current = t.current.With(*record)
	t.work.SetLimit(t.current.Limit(model.LimitWork))
}

// applyPolicies keeps every tenant's Set on the operator's, whichever of the two has changed.
func (s *State) applyPolicies(sets policyset.Sets) {
	use := func(t *tenant, set *policyset.Set) {
		t.policies = set.On(s.operator.Load())
		t.linker.Schedule(s.working, t.policies, t.name, t.work, s.Log)
	}
	if operator := sets[""]; operator != nil {
		s.operator.Store(operator)
		for i := range s.partitions {
			for _, t := range s.partitions[i].tenants {
				use(t, t.policies)
			}
		}
	}
	for name, set := range sets {
		if t := s.tenant(name); t != nil {
			use(t, set)
		}
	}
}

// applyRoles copies a tenant's table once, however many of its roles have changed.
func (s *State) applyRoles(changes []changeset.Change[model.Role]) {
	if len(changes) == 0 {
		return
	}
	byTenant := map[*tenant]directory.RoleTable{}
	for _, c := range changes {
		name, id := records.Split(c.ID)
		t := s.tenant(name)
		if t == nil { // It has been deleted with them.
			continue
		}
		if byTenant[t] == nil {
			byTenant[t] = directory.RoleTable{}
		}
		byTenant[t][id] = c.Record
	}
	for t, changed := range byTenant {
		next := *t.current
		next.Roles = next.Roles.With(changed)
		t.current = &next
		t.roleCounts.Redefine(next.Roles, changed)
	}
}

func (s *State) applySession(id string, record *session.Session, number uint64) {
	live := s.sessions.get(id)
	isNew := live == nil || live.ended
	switch {
	case record == nil:
		if !isNew { // or it has started and ended within one commit
			s.unlist(live)
		}
		s.sessions.remove(id)
		return
	case isNew:
		live = s.addSession(record)
		live.decidedAt = number
	case !session.SameDuties(live.current.Duties, record.Duties):
		live.notify()
	}
	old := live.current
	for i := 0; !isNew && i < len(live.listings); i++ {
		live.listings[i].tenant.account.ApplySession(old, record)
	}
	live.current, live.nextTick = record, record.NextTick().Unix()
	if isNew || old.Read != record.Read || len(old.Duties) != len(record.Duties) {
		for i := range live.listings {
			for kind, u := range live.listings[i].active {
				u.read.Add(record, model.Kind(kind))
			}
		}
	}
}
