package session

import (
	"slices"

	"github.com/trucon/trucon/ucon/internal/decide"
	"github.com/trucon/trucon/ucon/internal/directory"
)

// A Cause is why a session is checked.
type Cause int

const (
	// OnChange follows a change to something that the session has read.
	OnChange Cause = iota
	// OnRecordedChange is OnChange with an audit record of each check.
	OnRecordedChange
	// OnTick also makes the ongoing updates. Made on every check, an update would trigger itself.
	OnTick
)

// Check acts on a new decision of a live session, which must hold in tx: the session
// goes on under that decision's obligations, or ends. It has an audit record of its own if the
// session's duties or temporary attributes change. Other checks are summed up.
func Check(tx Tx, old *Session, d *decide.Decision, cause Cause) error {
	o, refusal := Permit(d, old.Delivered, old.Duties)
	if refusal != nil {
		return EndRefused(tx, old, d, refusal)
	}
	next := *old
	temporaryAdded := next.addTemporary(o.temporary)
	if temporaryAdded && !temporaryFits(next.Temporary) {
		return EndRefused(tx, old, d, tooManyObligations())
	}
	next.Duties, next.Tick, next.Read = o.duties, o.tick, d.KeepReadSet(old.Read)

	var entities [2]*directory.Entity
	if len(old.Tick) > 0 || len(next.Tick) > 0 {
		var err error
		if entities, err = old.entities(tx); err != nil {
			return err
		}
	}
	// An amount per byte or second is for the part of the session during which it was
	// ordered. So when those amounts change, the old ones are charged up to now.
	used := Meter{Bytes: old.Bytes, Seconds: d.Seconds()}
	oldAmounts := metered(old.Tick)
	charged := !slices.EqualFunc(oldAmounts, metered(next.Tick), Update.equal)
	if charged {
		owed := newUpdater(entities)
		_ = owed.apply(oldAmounts, used.since(old.Charged)) // as in settle
		next.sumUp(&owed)
		owed.save(tx, old)
		entities = owed.entities
		next.Charged = old.Charged.atLeast(used)
	}
	updates := newUpdater(entities)
	if cause == OnTick {
		if err := updates.apply(next.Tick, used.since(next.Charged)); err != nil {
			return EndRefused(tx, new(next), d, cannotUpdate(err))
		}
		if slices.ContainsFunc(next.Tick, Update.isMetered) {
			charged, next.Charged = true, next.Charged.atLeast(used)
		}
	}
	next.sumUp(&updates)
	updated := next.Sums != old.Sums
	changed := temporaryAdded || !SameDuties(old.Duties, next.Duties)
	sumsDue := tx.Now().Sub(old.sumsSince()) >= sumInterval
	if changed || sumsDue || cause == OnRecordedChange || len(updates.events) > 0 {
		tx.AuditDecision(d, old.eventWithChecks(tx, "session-check"))
	}
	updates.save(tx, old)
	if sumsDue {
		next.Sums = next.auditSums(tx)
	}

	switch {
	case charged || changed || updated || sumsDue && len(next.Sums.Updates) > 0:
		tx.PutSession(new(next))
	case sumsDue || next.Read != old.Read || !slices.Equal(old.Duties, next.Duties) || !slices.EqualFunc(old.Tick, next.Tick, Update.equal):
		tx.PutSessionInMemory(new(next))
	}
	if temporaryAdded {
		tx.Recheck(old)
	}
	return nil
}

// Renew starts a session's lease anew, with the total of its bytes so far.
func Renew(tx Tx, old *Session, bytes int64) {
	next := *old
	next.Bytes, next.Expires = max(old.Bytes, bytes), tx.Now().Add(old.Lease)
	tx.PutSession(&next)
	if old.IsUnchecked() || next.Bytes > old.Bytes && old.readsBytes() {
		tx.Recheck(old)
	}
}
