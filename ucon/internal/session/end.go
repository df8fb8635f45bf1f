package session

import (
	"fmt"
	"slices"
	"time"

	"github.com/trucon/trucon/ucon/internal/decide"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/model"
)

// End ends a session for a reason other than a decision.
func End(tx Tx, s *Session, reason, detail string) error {
	s.auditSums(tx)
	auditEnd(tx, s, reason, detail)
	return finish(tx, s, reason, detail)
}

// EndAll is End for each of some sessions.
func EndAll(tx Tx, sessions []*Session, reason, detail string) error {
	for _, s := range sessions {
		if err := End(tx, s, reason, detail); err != nil {
			return err
		}
	}
	return nil
}

// EndExpired ends a session that [Session.HasExpired].
func EndExpired(tx Tx, s *Session) error {
	_, reason := s.Expiry()
	return End(tx, s, reason, "")
}

// EndRefused ends a session because of its latest decision.
func EndRefused(tx Tx, s *Session, d *decide.Decision, refusal *model.Refusal) error {
	s.auditSums(tx)
	tx.AuditDecision(d, d.Refused(s.eventWithChecks(tx, "session-end"), refusal))
	return finish(tx, s, refusal.Reason, refusal.Detail)
}

// Discard ends a session without any updates. It is for one that a restored store knows
// nothing of, not even the updates of its start.
func Discard(tx Tx, s *Session) {
	auditEnd(tx, s, model.ReasonRestored, "")
	tx.PutEnded(&Ended{Session: s.endedAt(tx.Now(), model.ReasonRestored, "")})
}

func auditEnd(tx Tx, s *Session, reason, detail string) {
	event := s.eventWithChecks(tx, "session-end")
	event.Reason, event.Detail = reason, detail
	tx.Audit(event, s.Tenants...)
}

// finish makes a session's last updates in the transaction that removes it, so that they
// are made exactly once.
func finish(tx Tx, s *Session, reason, detail string) error {
	ended := &Ended{Session: s.endedAt(tx.Now(), reason, detail), Holder: s.Holder, PerByte: perByte(slices.Concat(s.Tick, s.After))}
	if len(s.Tick) == 0 && len(s.After) == 0 && s.File == nil { // Its end changes no entity.
		tx.PutEnded(ended)
		return nil
	}
	entities, err := s.entities(tx)
	if err != nil {
		return err
	}
	if len(ended.PerByte) > 0 {
		ended.Serials = [2]string{entities[model.Subject].Serial, entities[model.Object].Serial}
	}
	usage := s.Usage(ended.Ended)
	used := Meter{Bytes: s.Bytes, Seconds: usage.Seconds()}
	entities = settle(tx, s, entities, metered(s.Tick), used.since(s.Charged))
	entities = settle(tx, s, entities, s.After, used)
	tx.PutEnded(ended)
	return DeleteIfUnused(tx, entities[model.Object])
}

func (s *Session) endedAt(now time.Time, reason, detail string) model.Session {
	ended := s.Export()
	ended.State, ended.Reason, ended.Detail = model.Ended, reason, detail
	ended.Expires, ended.Duties, ended.Ended = time.Time{}, nil, now
	// Nobody pays for the time after a lease ran out, as while the server was down.
	if s.HasExpired(now) {
		ended.Ended, _ = s.Expiry()
	}
	return ended
}

// entities returns the subject and the object, which exist as long as s is live.
func (s *Session) entities(tx Tx) (entities [2]*directory.Entity, _ error) {
	for kind, id := range s.EntityIDs() {
		e, err := tx.Entity(model.Kind(kind), id)
		if err != nil {
			return entities, err
		}
		if e == nil {
			return entities, fmt.Errorf("the store lacks the %v %q, which has a session", model.Kind(kind), id)
		}
		entities[kind] = e
	}
	return entities, nil
}

// DeleteIfUnused deletes the provisional object of a file that was never made, once no
// session and no file change needs it.
func DeleteIfUnused(tx Tx, object *directory.Entity) error {
	if !object.Provisional || object.Awaited {
		return nil
	}
	sessions, err := tx.CountSessions(object, object.Memberships[0].Tenant)
	if err == nil && sessions == 0 {
		tx.DeleteEntity(object)
	}
	return err
}
