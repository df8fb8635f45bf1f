package session

import (
	"slices"

	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/rights"
	"github.com/trucon/trucon/ucon/model"
)

// A Meter is the part of a session that an amount per byte or second is charged for.
type Meter struct {
	Bytes   int64 `json:"bytes"`
	Seconds int64 `json:"seconds"`
}

func (m Meter) since(earlier Meter) Meter {
	return Meter{max(m.Bytes-earlier.Bytes, 0), max(m.Seconds-earlier.Seconds, 0)}
}

func (m Meter) atLeast(other Meter) Meter {
	return Meter{max(m.Bytes, other.Bytes), max(m.Seconds, other.Seconds)}
}

// ReportBytes takes the total of a session's bytes, and makes the ongoing updates per byte
// that would otherwise wait for a tick. If one cannot be made the session ends, and the
// error is a [*model.Refusal].
func ReportBytes(tx Tx, old *Session, bytes int64) error {
	if bytes <= old.Bytes {
		return nil
	}
	next := new(*old)
	next.Bytes = bytes
	if old.readsBytes() {
		tx.Recheck(old)
	}
	amounts := perByte(old.Tick)
	if len(amounts) == 0 {
		tx.PutSessionInMemory(next)
		return nil
	}
	entities, err := old.entities(tx)
	if err != nil {
		return err
	}
	updates := newUpdater(entities)
	if err := updates.apply(amounts, Meter{Bytes: bytes - old.Charged.Bytes}); err != nil {
		refusal := cannotUpdate(err)
		if err := End(tx, next, refusal.Reason, refusal.Detail); err != nil {
			return err
		}
		return rights.RedactRefusal(tx.Caller(), old.Tenants, refusal)
	}
	next.sumUp(&updates)
	updates.save(tx, old)
	next.Charged.Bytes = bytes
	tx.PutSession(next)
	return nil
}

// ReportLateBytes takes the total of an ended session from whoever started it, who learns
// of the end only after some more bytes have flowed. A total that comes again adds nothing.
func ReportLateBytes(tx Tx, old *Ended, bytes int64) error {
	if old.Holder != tx.Caller().String() || bytes <= old.Bytes {
		return nil
	}
	s := &Session{ID: old.ID, Subject: old.Subject, Object: old.Object, Action: old.Action}
	var entities [2]*directory.Entity
	for kind, id := range s.EntityIDs() {
		e, err := tx.Entity(model.Kind(kind), id)
		if err != nil {
			return err
		}
		if e != nil && e.Serial == old.Serials[kind] {
			entities[kind] = e
		}
	}
	event := s.Event("session-bytes")
	event.Data = map[string]int64{"bytes": bytes}
	tx.Audit(event, old.Tenants...)
	amounts := slices.DeleteFunc(slices.Clone(old.PerByte), func(u Update) bool { return entities[u.Kind] == nil })
	settle(tx, s, entities, amounts, Meter{Bytes: bytes - old.Bytes})
	next := *old
	next.Bytes = bytes
	tx.PutEnded(&next)
	return nil
}
