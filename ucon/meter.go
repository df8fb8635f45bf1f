package ucon

import (
	"cmp"
	"slices"
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/xacml"
)

// meterRecordInterval is how often MeterSession records a session's updates.
const meterRecordInterval = time.Second

// MeterSession reports the total of a session's bytes, and is cheap enough to follow
// each piece of a transfer. It makes the ongoing updates per byte at once, and checks
// the sessions that this bears on. It renews no lease, and never waits for the store.
//
// matter is set if, as things stand, a policy reads the bytes or an update is made by them.
// If the session has ended, now or before, the error is a [*Refusal] with the reason.
func (s *Service) MeterSession(c Caller, id string, bytes int64) (matter bool, err error) {
	w := pending{quiet: true}
	err = w.add(s, c, func(t *tx) error {
		live, err := t.running(id)
		if err != nil {
			return err
		}
		matter = live.interest.bytes || slices.ContainsFunc(live.Tick, update.isPerByte) || slices.ContainsFunc(live.After, update.isPerByte)
		if bytes <= live.Bytes {
			return nil
		}
		if live.Bytes = bytes; live.interest.bytes {
			t.recheck(live)
		}
		return t.chargeBytes(live)
	})
	checked := len(w.due) > 0
	if err = w.follow(s, err); err != nil || !checked {
		return matter, err
	}
	return s.MeterSession(c, id, 0)
}

// running returns a live session that the caller runs.
func (t *tx) running(id string) (*session, error) {
	shown, live, err := t.findSession(t.caller, id)
	switch {
	case err != nil:
		return nil, err
	case live == nil:
		return nil, &Refusal{Decision: xacml.Deny.String(), Reason: shown.Reason, Detail: shown.Detail}
	case !live.isRunBy(t.caller):
		return nil, errNotRunner
	case t.endIfExpired(live):
		_, reason := live.expiry()
		return nil, &Refusal{Decision: xacml.Deny.String(), Reason: reason}
	}
	return live, nil
}

var errNotRunner = forbidden("the session was not started in this caller's tenant")

func (u update) isPerByte() bool { return u.Per == "byte" }

func perByte(updates []update) []update {
	return slices.DeleteFunc(slices.Clone(updates), func(u update) bool { return !u.isPerByte() })
}

// chargeBytes makes the updates per byte that would otherwise wait for a tick.
func (t *tx) chargeBytes(s *session) error {
	updates := perByte(s.Tick)
	if len(updates) == 0 {
		return nil
	}
	r := revision{old: s.entities()}
	if err := r.apply(updates, meter{Bytes: s.Bytes - s.Ticked.Bytes}); err != nil {
		refusal := refuse(ReasonObligation, "%v", err)
		t.end(s, refusal.Reason, refusal.Detail)
		return refusal.shownTo(t.caller, s.Tenants)
	}
	if s.meterRecorded != nil && t.at.Sub(*s.meterRecorded) < meterRecordInterval {
		r.events = nil
	} else {
		s.meterRecorded = new(t.at)
	}
	t.commit(&r, s)
	s.Ticked.Bytes = s.Bytes
	t.put(tableSessions, s.id, &s.sessionRecord)
	return nil
}

// An endedRecord has what it takes to charge for bytes that are reported after the end.
type endedRecord struct {
	Session
	Holder  string   `json:"holder,omitempty"`
	PerByte []update `json:"perByte,omitempty"`
	// Serials are those of the subject and the object, if there are updates.
	Serials [2]string `json:"serials,omitzero"`
}

func (s *session) endedAs(ended Session) *endedRecord {
	r := &endedRecord{Session: ended, Holder: s.Holder, PerByte: perByte(slices.Concat(s.Tick, s.After))}
	if entities := s.entities(); len(r.PerByte) > 0 {
		r.Serials = [2]string{entities[Subject].Serial, entities[Object].Serial}
	}
	return r
}

// chargeLate takes the total of an ended session from whoever started it, who learns
// of the end only after some more has flowed. A total that comes again adds nothing.
func (t *tx) chargeLate(id string, bytes int64) error {
	record, err := get[endedRecord](t.journal, tableEndedSessions, id)
	if record == nil || record.Holder != t.caller.String() || bytes <= record.Bytes {
		return err
	}
	s := &session{id: id, sessionRecord: sessionRecord{Subject: record.Subject, Object: record.Object, Action: record.Action}}
	var r revision
	for kind, id := range s.question().ids {
		e, failure := t.entity(Kind(kind), id)
		if err = cmp.Or(err, failure); e != nil && e.Serial == record.Serials[kind] {
			r.old[kind] = e
		}
	}
	if err != nil {
		return err
	}
	updates := slices.DeleteFunc(slices.Clone(record.PerByte), func(u update) bool { return r.old[u.Kind] == nil })
	_ = r.apply(updates, meter{Bytes: bytes - record.Bytes}) // one that fails is left out, and is on record
	t.record(s.describe(auditlog.Event{Kind: "session-bytes", Data: map[string]int64{"bytes": bytes}}), record.Tenants...)
	t.commit(&r, s)
	record.Bytes = bytes
	t.put(tableEndedSessions, id, record)
	return nil
}
