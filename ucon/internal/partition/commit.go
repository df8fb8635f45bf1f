package partition

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/trucon/trucon/ucon/internal/changeset"
	"github.com/trucon/trucon/ucon/internal/decide"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/journal"
	"github.com/trucon/trucon/ucon/internal/ordered"
	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/internal/rights"
	"github.com/trucon/trucon/ucon/internal/session"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/ucon/store"
	"github.com/trucon/trucon/xacml"
)

// An entityWrite is what a Tx has made of one entity. Either version is nil if there is none.
type entityWrite struct {
	kind      model.Kind
	id        string
	old, next *directory.Entity
	// tenants are those of either version.
	tenants []string
	// differences are from the version that decisions have read, if next is a later one of that.
	differences []directory.Difference
}

// commit makes the attempt's writes take effect. All that can fail comes before the journal
// takes them, and memory is changed only after that, so that the two never differ.
func (tx *Tx) commit() error {
	entities := tx.entityWrites()
	locks := tx.held
	for _, write := range entities {
		locks |= locksOf(write.tenants...)
	}
	if locks == 0 { // Every commit holds some lock, so that a restore can keep all of them out.
		locks = locksOf("")
	}
	if err := tx.lock(locks); err != nil {
		return err
	}
	// The node may have fallen out of date while tx waited. Checks go on even so.
	if err := tx.state.clusterErr(); err != nil && tx.caller.Kind != rights.System.Kind {
		return err
	}
	if !tx.readsAreCurrent() {
		return tx.giveUp()
	}
	tx.waitForReservations(entities)
	if tx.retry {
		return errRetry
	}
	if err := tx.stageUsage(entities); err != nil {
		return err
	}
	// Watchers take a while to wake, and then wait for the lock, so they are told first. If
	// the commit fails they find nothing new.
	for _, w := range tx.sessions.Values {
		if w.ended != nil && w.live != nil {
			w.live.notify()
		}
	}
	tx.stageEntities(entities)
	tx.stageSessions()
	changes, err := encode(tx.rows)
	if err != nil {
		return err
	}
	if len(tx.sawNoSessions) > 0 || slices.ContainsFunc(entities, func(w entityWrite) bool { return w.old == nil }) {
		tx.state.creating.Lock()
		defer tx.state.creating.Unlock()
		if !tx.readsAreCurrent() {
			return tx.giveUp()
		}
	}
	if err := tx.call.writer.Append(changes, tx.audit); err != nil {
		return err
	}

	tx.applying = true
	number := tx.state.commits.Add(1)
	tx.state.apply(&tx.changes, number)
	for _, live := range tx.rechecked {
		live.decidedAt = number
		live.checksMade++
		live.dueSince.Store(0)
	}
	for _, w := range tx.sessions.Values {
		if tx.ends(w) {
			tx.state.Ends.Add(w.ended.Reason)
		}
	}
	tx.scheduleFollowUp(entities, number)
	tx.applying = false
	return nil
}

func (tx *Tx) entityWrites() (writes []entityWrite) {
	for kind := range tx.entities {
		for _, use := range tx.entities[kind].uses.Values {
			if use.record == use.seen {
				continue
			}
			w := entityWrite{kind: model.Kind(kind), id: use.slot.ID(), old: use.seen, next: use.record}
			if w.old != nil {
				w.tenants = w.old.Tenants()
			}
			if base := cmp.Or(use.seen, use.inPlaceOf); w.next.IsVersionOf(base) {
				w.differences = directory.Differences(base, w.next)
			}
			if w.next != nil && !w.next.IsVersionOf(w.old) {
				w.tenants = w.next.AppendTenants(w.tenants)
				slices.Sort(w.tenants)
				w.tenants = slices.Compact(w.tenants)
			}
			writes = append(writes, w)
		}
	}
	return writes
}

// isSeenIn reports whether a tenant's decisions can tell the two versions apart.
func (w *entityWrite) isSeenIn(tenant string) bool {
	return !w.next.IsVersionOf(w.old) ||
		slices.ContainsFunc(w.differences, func(d directory.Difference) bool { return d.IsSeenIn(tenant) })
}

// waitForReservations gives up the attempt if it would change what another has reserved.
func (tx *Tx) waitForReservations(entities []entityWrite) {
	if tx.ignoresReservations {
		return
	}
	for name := range tx.changes.Policies {
		tx.reserveIfInUse(definitionsOf(name))
	}
	for _, r := range tx.redefinedRoles {
		tx.reserveIfInUse(definitionsOf(r.tenant))
	}
	for _, w := range entities {
		for _, tenant := range w.tenants {
			if w.isSeenIn(tenant) {
				tx.reserveIfInUse(entityInTenant{tenant, w.kind, w.id})
			}
		}
	}
	for _, w := range tx.sessions.Values {
		s := w.next
		if w.live != nil {
			s = w.live.current
		}
		if s == nil {
			continue
		}
		for _, tenant := range s.Tenants {
			for kind, id := range s.EntityIDs() {
				tx.reserveIfInUse(entityInTenant{tenant, model.Kind(kind), id})
			}
		}
	}
}

// stageEntities stores entities, and keeps the tables right that follow from them.
func (tx *Tx) stageEntities(entities []entityWrite) {
	var roleSets ordered.Map[directory.RoleSetRecord]
	for _, w := range entities {
		stage(tx, &tx.changes.Entities[w.kind], records.Entities[w.kind], w.id, w.next)
		for _, tenant := range w.tenants {
			switch index := records.TenantEntities[w.kind]; {
			case !w.next.BelongsTo(tenant):
				tx.Delete(index, records.Key(tenant, w.id))
			case !w.old.BelongsTo(tenant):
				tx.Put(index, records.Key(tenant, w.id), records.Present)
				tx.state.tenant(tenant).entitiesCreated++
			}
			from, to := w.old.In(tenant).Roles, w.next.In(tenant).Roles
			if slices.Equal(from, to) {
				continue
			}
			for _, role := range from {
				tx.Delete(store.RoleHolders, records.Key(tenant, role, w.id))
			}
			for _, role := range to {
				tx.Put(store.RoleHolders, records.Key(tenant, role, w.id), records.Present)
			}
			tx.countRoleSet(&roleSets, tenant, from, -1)
			tx.countRoleSet(&roleSets, tenant, to, +1)
		}
	}
	for i, key := range roleSets.Keys {
		record := &roleSets.Values[i]
		if record.Subjects == 0 {
			record = nil
		}
		stage(tx, &tx.changes.RoleSets, store.RoleSets, key, record)
	}
}

func (tx *Tx) countRoleSet(roleSets *ordered.Map[directory.RoleSetRecord], tenant string, given []string, by int) {
	if len(given) == 0 {
		return
	}
	key := records.Key(tenant, directory.RoleSetHash(given))
	record := roleSets.Get(key)
	if record == nil {
		record = roleSets.Add(key, directory.RoleSetRecord{Roles: given, Subjects: tx.state.tenant(tenant).roleCounts.Subjects(given)})
	}
	record.Subjects += by
}

func (tx *Tx) stageSessions() {
	for i, w := range tx.sessions.Values {
		id := tx.sessions.Keys[i]
		switch {
		case w.ended != nil:
			stage(tx, &tx.changes.Ended, store.EndedSessions, id, w.ended)
			stage(tx, &tx.changes.Sessions, store.Sessions, id, nil)
		case w.durable:
			stage(tx, &tx.changes.Sessions, store.Sessions, id, w.next)
		default:
			tx.changes.Sessions = append(tx.changes.Sessions, changeset.Change[session.Session]{ID: id, Record: w.next})
		}
	}
}

func encode(rows []row) ([]journal.Change, error) {
	changes := make([]journal.Change, len(rows))
	for i, r := range rows {
		changes[i] = journal.Change{Table: r.table, ID: r.id}
		if raw, isRaw := r.record.(records.Raw); isRaw || r.record == nil {
			changes[i].Data = raw
			continue
		}
		data, err := json.Marshal(r.record)
		if err != nil {
			return nil, fmt.Errorf("the record %q in %s cannot be stored: %w", r.id, r.table, err)
		}
		changes[i].Data = data
	}
	return changes, nil
}

// scheduleFollowUp tells the Call which sessions the commit bears on.
func (tx *Tx) scheduleFollowUp(entities []entityWrite, number uint64) {
	s, call := tx.state, tx.call
	call.mu.Lock()
	defer call.mu.Unlock()
	tx.noteChanges(entities, number)
	for _, id := range tx.rechecks {
		if live := s.sessions.get(id); live != nil {
			call.due = append(call.due, live)
		}
	}
	if !tx.policiesDiffer {
		return
	}
	if tx.changes.Policies[""] != nil {
		call.due = slices.AppendSeq(call.due, s.sessionsIn(allPartitions))
		return
	}
	for name := range tx.changes.Policies {
		call.due = append(call.due, s.tenant(name).sessions...)
	}
}

// noteChanges tells the Call which attributes the commit has changed.
func (tx *Tx) noteChanges(entities []entityWrite, number uint64) {
	s, call := tx.state, tx.call
	for _, w := range entities {
		for _, name := range w.tenants {
			for _, d := range w.differences {
				if d.IsSeenIn(name) {
					call.noteChange(s.tenant(name), w.kind, w.id, d.Attribute, number)
				}
			}
		}
	}
	for counted, by := range tx.countChanges {
		outdatedUpTo := number
		if by > 0 { // A session that this commit has started has counted itself.
			outdatedUpTo--
		}
		if by != 0 {
			call.noteChange(s.tenant(counted.tenant), counted.kind, counted.id, decide.SessionCount, outdatedUpTo)
		}
	}
	for _, r := range tx.redefinedRoles {
		t := s.tenant(r.tenant)
		for id, u := range t.active[model.Subject] {
			subject, _ := s.entities[model.Subject].Get(u.slot)
			if t.roleCounts.SetOf(subject.In(t.name).Roles).Holds(r.role) {
				call.noteChange(t, model.Subject, id, xacml.Role, number)
			}
		}
	}
}
