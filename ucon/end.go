package ucon

import (
	"cmp"
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/xacml"
)

// RenewSession starts a session's lease anew. bytes is the total that has been
// transferred so far; less than is known already counts as that. A session that
// has ended is returned as it is.
func (s *Service) RenewSession(c Caller, id string, bytes int64) (Session, error) {
	return s.report(c, id, bytes, func(t *tx, live *session, moreBytes bool) {
		live.Expires = t.at.Add(live.Lease)
		t.put(tableSessions, live.id, &live.sessionRecord)
		if moreBytes && live.interest.bytes {
			t.recheck(live)
		}
	})
}

// EndSession ends a session, and makes its after-use updates. bytes is as for
// RenewSession. It is no error if the session has ended already.
func (s *Service) EndSession(c Caller, id string, bytes int64) (Session, error) {
	return s.report(c, id, bytes, func(t *tx, live *session, _ bool) {
		if (c.Kind == AsOperator || c.Kind == AsAdmin) && c.String() != live.Holder {
			t.end(live, ReasonRevoked, "")
		} else {
			t.end(live, ReasonEnded, "")
		}
	})
}

func (s *Service) report(c Caller, id string, bytes int64, act func(t *tx, live *session, moreBytes bool)) (Session, error) {
	if bytes < 0 {
		return Session{}, invalid("bytes", "must not be negative")
	}
	err := s.update(c, func(t *tx) error {
		_, live, err := t.findSession(c, id)
		if live != nil {
			moreBytes := bytes > live.Bytes
			if live.Bytes = max(live.Bytes, bytes); !t.endIfExpired(live) {
				act(t, live, moreBytes)
			}
		}
		return err
	})
	if err != nil {
		return Session{}, err
	}
	return s.Session(c, id)
}

// expiry returns when a session ends by itself, and why.
func (s *session) expiry() (time.Time, string) {
	if !s.TokenExpires.IsZero() && s.TokenExpires.Before(s.Expires) {
		return s.TokenExpires, ReasonTokenEnded
	}
	return s.Expires, ReasonLeaseExpired
}

func (t *tx) endIfExpired(s *session) bool {
	if at, reason := s.expiry(); !at.After(t.at) {
		t.end(s, reason, "")
	}
	return s.ended
}

// end ends a session for a reason other than a decision.
func (t *tx) end(s *session, reason, detail string) {
	t.record(s.describe(auditlog.Event{Kind: "session-end", Reason: reason, Detail: detail}), s.Tenants...)
	t.close(s, reason, detail)
}

// endBy ends a session because of its latest decision.
func (t *tx) endBy(s *session, e *evaluation, refusal *Refusal) {
	if e.result.Decision == xacml.Permit {
		e.result.Decision = xacml.Deny
	}
	event := s.describe(auditlog.Event{Kind: "session-end", Reason: refusal.Reason, Detail: refusal.detailFor(e)})
	t.records = e.appendRecords(t.records, event, t.caller)
	t.close(s, refusal.Reason, refusal.Detail)
}

// close makes a session's last updates in the same commit that deletes its record,
// so they are made exactly once.
func (t *tx) close(s *session, reason, detail string) {
	ended := s.export()
	ended.State, ended.Reason, ended.Detail, ended.Expires, ended.Duties = Ended, reason, detail, time.Time{}, nil
	// Nobody pays for the time after a lease ran out, as while the server was down.
	if ended.Ended, _ = s.expiry(); ended.Ended.After(t.at) {
		ended.Ended = t.at
	}
	s.ended = true
	s.notify()
	used := new(s.facts(ended.Ended)).meter()
	t.settle(s, metered(s.Tick), used.since(s.Ticked))
	t.settle(s, s.After, used)
	t.leave(s)
	t.remove(tableSessions, s.id)
	t.put(tableEndedSessions, s.id, &ended)
}

// resume makes the sessions of a store live again, and due for a check.
func (t *tx) resume(sessions []*session) error {
	for _, s := range sessions {
		subject, subjectErr := t.entity(Subject, s.Subject)
		object, objectErr := t.entity(Object, s.Object)
		if subject == nil || object == nil {
			return cmp.Or(subjectErr, objectErr, notFound("subject or object of the stored session", s.id))
		}
		t.enter(s, [2]*entity{subject, object})
		t.recheck(s)
	}
	// The expired ones go first, so that the others do not count them.
	for _, s := range sessions {
		t.endIfExpired(s)
	}
	return nil
}

// endAll ends every live session.
func (t *tx) endAll(reason string) {
	for len(t.live) > 0 {
		t.end(t.live[len(t.live)-1], reason, "")
	}
}
