package ucon

import (
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
)

// RenewSession starts a session's lease anew. bytes is the total that has been
// transferred so far; less than is known already counts as that. A session that
// has ended is returned as it is.
func (s *Service) RenewSession(c Caller, id string, bytes int64) (Session, error) {
	return s.report(c, id, bytes, func(t *tx, live *session, moreBytes bool) error {
		if live == nil {
			return nil
		}
		if !live.isRunBy(c) {
			return errNotRunner
		}
		live.Expires = t.at.Add(live.Lease)
		t.put(tableSessions, live.id, &live.sessionRecord)
		if moreBytes && live.interest.bytes {
			t.recheck(live)
		}
		return nil
	})
}

// EndSession ends a session, and makes its after-use updates. bytes is as for
// RenewSession. It is no error if the session has ended already; whoever started
// it is then still charged for the bytes that were not known.
func (s *Service) EndSession(c Caller, id string, bytes int64) (Session, error) {
	return s.report(c, id, bytes, func(t *tx, live *session, _ bool) error {
		if live == nil {
			return t.chargeLate(id, bytes)
		}
		if !live.isRunBy(c) || (c.Kind == AsOperator || c.Kind == AsAdmin) && c.String() != live.Holder {
			t.end(live, ReasonRevoked, "")
		} else {
			t.end(live, ReasonEnded, "")
		}
		return nil
	})
}

// isRunBy reports whether c, who may see s, may also prolong it and say what it has
// used. One of several tenants must not run up what is charged in the others.
func (s *session) isRunBy(c Caller) bool {
	return c.Tenant == "" || c.Tenant == s.Within || len(s.Tenants) == 1
}

// report calls act with the session, or with nil if that had ended before.
func (s *Service) report(c Caller, id string, bytes int64, act func(t *tx, live *session, moreBytes bool) error) (Session, error) {
	if bytes < 0 {
		return Session{}, invalid("bytes", "must not be negative")
	}
	err := s.update(c, func(t *tx) error {
		_, live, err := t.findSession(c, id)
		if err != nil {
			return err
		}
		if live == nil {
			return act(t, nil, false)
		}
		moreBytes := bytes > live.Bytes && live.isRunBy(c)
		if moreBytes {
			live.Bytes = bytes
		}
		if t.endIfExpired(live) {
			return nil
		}
		return act(t, live, moreBytes)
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
	t.recordEnd(s, reason, detail)
	t.close(s, reason, detail)
}

func (t *tx) recordEnd(s *session, reason, detail string) {
	t.record(s.describe(auditlog.Event{Kind: "session-end", Reason: reason, Detail: detail}), s.Tenants...)
}

// endBy ends a session because of its latest decision.
func (t *tx) endBy(s *session, e *evaluation, refusal *Refusal) {
	t.recordRefusal("session-end", s, e, refusal)
	t.close(s, refusal.Reason, refusal.Detail)
}

// close makes a session's last updates in the same commit that deletes its record,
// so they are made exactly once.
func (t *tx) close(s *session, reason, detail string) {
	ended := s.stop(t.at, reason, detail)
	used := new(s.facts(ended.Ended)).meter()
	t.settle(s, metered(s.Tick), used.since(s.Ticked))
	t.settle(s, s.After, used)
	t.leave(s)
	t.dropIfVacant(s.usage[Object].entity)
	t.remove(tableSessions, s.id)
	t.put(tableEndedSessions, s.id, s.endedAs(ended))
}

// stop cuts access, and returns what is to be kept of s.
func (s *session) stop(now time.Time, reason, detail string) Session {
	ended := s.export()
	ended.State, ended.Reason, ended.Detail, ended.Expires, ended.Duties = Ended, reason, detail, time.Time{}, nil
	// Nobody pays for the time after a lease ran out, as while the server was down.
	if ended.Ended, _ = s.expiry(); ended.Ended.After(now) {
		ended.Ended = now
	}
	s.ended = true
	s.notify()
	return ended
}
