package partition

import (
	"slices"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/internal/changeset"
	"github.com/trucon/trucon/ucon/internal/decide"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/ledger"
	"github.com/trucon/trucon/ucon/internal/ordered"
	"github.com/trucon/trucon/ucon/internal/policyset"
	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/internal/session"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/ucon/store"
)

// writes are what an attempt is going to commit, apart from the entities in its recordSets.
//
// A write returns no error. If it cannot get a lock that it needs, the attempt goes on,
// but does not count.
type writes struct {
	// rows are for the store, and changes for memory.
	rows    []row
	changes changeset.Set
	ledger  ledger.Change
	audit   []byte

	sessions ordered.Map[sessionWrite]
	// countChanges has the sessions that were started, less those that were ended.
	countChanges map[entityInTenant]int
	// rechecked are the sessions whose decision was found to be current.
	rechecked []*liveSession

	// rechecks are the ids of sessions to check afterwards, and redefinedRoles the roles
	// whose holders' sessions may need that.
	rechecks       []string
	redefinedRoles []tenantRole
	// policiesDiffer is set if all sessions under changes.Policies need it.
	policiesDiffer bool
	// ignoresReservations is set by a Tx that must not wait for a decision.
	ignoresReservations bool
	// neverWaits is set by a Tx that leaves out what is reserved. If it meets a new
	// reservation, it is run again at once.
	neverWaits bool
	// applying is set while memory is being changed.
	applying bool
}

// A row sets a record in the store, or deletes it if record is an untyped nil.
type row struct {
	table, id string
	record    any
}

type sessionWrite struct {
	// live is nil unless the session was live before the Tx.
	live *liveSession
	// One of next and ended is set.
	next  *session.Session
	ended *session.Ended
	// durable is set if next must be stored.
	durable bool
}

type tenantRole struct{ tenant, role string }

func (w *writes) resetWrites() {
	const maxReusedAudit = 1 << 20
	if cap(w.audit) > maxReusedAudit {
		w.audit = nil
	}
	if len(w.countChanges) > ordered.MaxReused {
		w.countChanges = nil
	}
	clear(w.countChanges)
	w.sessions.Reset()
	w.ledger.Reset()
	*w = writes{
		rows: ordered.Emptied(w.rows), audit: w.audit[:0], sessions: w.sessions, countChanges: w.countChanges, rechecked: ordered.Emptied(w.rechecked),
		changes: changeset.Set{Sessions: ordered.Emptied(w.changes.Sessions), Ended: ordered.Emptied(w.changes.Ended)}, ledger: w.ledger,
	}
}

// Put stores a record of a table that is not kept in memory.
func (tx *Tx) Put(table, id string, record any) { tx.rows = append(tx.rows, row{table, id, record}) }

// Delete deletes a record of a table that is not kept in memory.
func (tx *Tx) Delete(table, id string) { tx.Put(table, id, nil) }

// stage stores a record, or deletes it if it is nil, and adds that to the changes in memory.
func stage[T any](tx *Tx, changes *[]changeset.Change[T], table, id string, record *T) {
	*changes = append(*changes, changeset.Change[T]{ID: id, Record: record})
	if record == nil {
		tx.Delete(table, id)
	} else {
		tx.Put(table, id, record)
	}
}

// Audit records an event once for each of the tenants, or as it is if there are none.
func (tx *Tx) Audit(e auditlog.Event, tenants ...string) {
	e.Time, e.Caller = tx.Now(), tx.caller.String()
	tx.audit = e.AppendFor(tx.audit, tenants)
}

// AuditDecision records an event with what a decision has read in each tenant.
func (tx *Tx) AuditDecision(d *decide.Decision, e auditlog.Event) {
	tx.audit = d.AppendAudit(tx.audit, e, tx.caller)
}

// PutTenant creates a tenant, or changes its settings.
func (tx *Tx) PutTenant(name string, record directory.TenantRecord) {
	_ = tx.lock(locksOf(name))
	stage(tx, &tx.changes.Tenants, store.Tenants, name, &record)
}

// DeleteTenant deletes a tenant that tx has read, with its roles.
func (tx *Tx) DeleteTenant(t *directory.Tenant) {
	for role := range t.Roles {
		tx.DeleteRole(t, role)
	}
	stage(tx, &tx.changes.Tenants, store.Tenants, t.Name, nil)
	tx.Delete(store.Usage, t.Name)
}

// PutRole creates or replaces a role in a tenant that tx has read.
func (tx *Tx) PutRole(t *directory.Tenant, role *model.Role) {
	stage(tx, &tx.changes.Roles, store.Roles, records.Key(t.Name, role.ID), role)
	if old := t.Roles[role.ID]; old != nil && !slices.Equal(old.Inherits, role.Inherits) {
		tx.redefinedRoles = append(tx.redefinedRoles, tenantRole{t.Name, role.ID})
	}
}

// DeleteRole deletes a role in a tenant that tx has read.
func (tx *Tx) DeleteRole(t *directory.Tenant, id string) {
	stage(tx, &tx.changes.Roles, store.Roles, records.Key(t.Name, id), nil)
}

// UsePolicies puts the Set of a tenant or the operator in force. If it may decide differently,
// all sessions under it are checked. The caller holds its key in PolicyLocks.
func (tx *Tx) UsePolicies(name string, set *policyset.Set) {
	tx.changes.Policies = policyset.Sets{name: set}
	if name == "" {
		tx.policiesDiffer = tx.lock(allPartitions) == nil && !set.DecidesAs(tx.state.operator.Load())
	} else if t, _ := tx.tenant(name); t != nil {
		tx.policiesDiffer = !set.DecidesAs(t.policies)
	}
}

// PutToken stores a new token.
func (tx *Tx) PutToken(t *directory.Token) { stage(tx, &tx.changes.Tokens, store.Tokens, t.ID, t) }

// DeleteToken deletes a token.
func (tx *Tx) DeleteToken(id string) { stage(tx, &tx.changes.Tokens, store.Tokens, id, nil) }

// PutEntity stores an entity whose id tx has read, and so takes it over. The sessions that
// have read what differs are checked afterwards.
func (tx *Tx) PutEntity(e *directory.Entity) { tx.entityUse(e).record = e }

// DeleteEntity deletes an entity that tx has read, and that has no sessions.
func (tx *Tx) DeleteEntity(e *directory.Entity) { tx.entityUse(e).record = nil }

func (tx *Tx) entityUse(e *directory.Entity) *recordUse[directory.Entity] {
	use := tx.entities[e.Kind].uses.Get(e.ID)
	if use == nil || !use.read {
		panic("an entity is written without having been read")
	}
	return use
}

// PutSession stores a new session, or a new version of one that tx has read.
func (tx *Tx) PutSession(s *session.Session) { tx.writeSession(s).durable = true }

// PutSessionInMemory is PutSession for a change that need not outlast a crash.
func (tx *Tx) PutSessionInMemory(s *session.Session) { tx.writeSession(s) }

func (tx *Tx) writeSession(s *session.Session) *sessionWrite {
	write := tx.sessionWrite(s.ID, s.Tenants)
	if write.next == nil {
		tx.changeCounts(s, +1)
	}
	write.next = s
	return write
}

// PutEnded stores an ended session, and removes the live one if there is any.
func (tx *Tx) PutEnded(ended *session.Ended) {
	write := tx.sessionWrite(ended.ID, ended.Tenants)
	if write.next != nil {
		tx.changeCounts(write.next, -1)
	}
	write.next, write.ended = nil, ended
}

func (tx *Tx) sessionWrite(id string, tenants []string) *sessionWrite {
	if write := tx.sessions.Get(id); write != nil {
		return write
	}
	var write sessionWrite
	if tx.lock(locksOf(tenants...)) == nil {
		// One with other locks is another session, and the attempt will be found out of date.
		if live := tx.state.sessions.get(id); live != nil && live.locks&^tx.held == 0 && !live.ended {
			write.live, write.next = live, live.current
		}
	}
	return tx.sessions.Add(id, write)
}

func (tx *Tx) changeCounts(s *session.Session, by int) {
	if tx.countChanges == nil {
		tx.countChanges = map[entityInTenant]int{}
	}
	for _, tenant := range s.Tenants {
		for kind, id := range s.EntityIDs() {
			tx.countChanges[entityInTenant{tenant, model.Kind(kind), id}] += by
		}
	}
}

// Recheck has a session that tx has read or started checked before the Call returns.
func (tx *Tx) Recheck(s *session.Session) { tx.rechecks = append(tx.rechecks, s.ID) }
