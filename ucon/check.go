package ucon

import (
	"slices"

	"github.com/trucon/trucon/ucon/internal/auditlog"
)

// portion is how many sessions are checked between two takings of the lock. It
// is small enough for other calls to get their turn within a millisecond or so.
const portion = 128

type checked struct {
	*session
	*evaluation
}

// check decides sessions again. Only on a tick are their ongoing updates made:
// made on every check, an update would trigger itself.
func (s *Service) check(w *pending, due []*session, tick bool) error {
	var batch []checked
	for some := range slices.Chunk(due, portion) {
		var err error
		batch, err = s.beginChecks(batch[:0], some)
		for _, c := range batch {
			s.evaluateSession(c.evaluation)
		}
		if err == nil {
			err = w.add(s, Caller{Kind: bySystem}, func(t *tx) error { return t.concludeAll(batch, tick) })
		}
		for _, c := range batch {
			c.release()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// bySystem stands in the audit log for what nobody called for.
const bySystem CallerKind = "system"

func (s *Service) beginChecks(batch []checked, due []*session) ([]checked, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := s.now()
	for _, live := range due {
		if live.dueFor = nil; live.ended {
			continue
		}
		e, q := newEvaluation(live.facts(now), true), live.question()
		if err := s.look(&e.view, &q); err != nil {
			return batch, err
		}
		live.checks++
		batch = append(batch, checked{live, e})
	}
	return batch, nil
}

func (t *tx) concludeAll(batch []checked, tick bool) error {
	for _, c := range batch {
		if c.checks--; c.ended {
			continue
		}
		q := c.question()
		if err := t.refresh(c.evaluation, &q, c.session.facts(t.at)); err != nil {
			return err
		}
		t.conclude(c.session, c.evaluation, tick)
	}
	return nil
}

// conclude acts on a session's new decision.
func (t *tx) conclude(s *session, e *evaluation, tick bool) {
	if t.endIfExpired(s) {
		return
	}
	o, refusal := e.permit(s.Delivered, s.Duties)
	m, updates := e.meter(), revision{old: e.view.entities}
	if refusal == nil && tick {
		if len(s.Tick) == 0 { // they are new, and do not reach back
			s.Ticked = m
		}
		if err := updates.apply(o.tick, m.since(s.Ticked)); err != nil {
			refusal = refuse(ReasonObligation, "%v", err)
		}
	}
	if refusal != nil {
		t.endBy(s, e, refusal)
		return
	}
	// Ticks that change nothing would drown the log.
	if !tick || len(updates.events) > 0 {
		t.records = e.appendRecords(t.records, s.describe(auditlog.Event{Kind: "session-check"}), t.caller)
	}
	dutiesChanged := !slices.EqualFunc(s.Duties, o.duties, func(a, b duty) bool { return a.Name == b.Name && a.Due.Equal(b.Due) })
	if s.Duties = o.duties; dutiesChanged {
		s.notify()
	}
	s.follow(e.interest)
	temporaryAdded := s.addTemporary(o.temporary)
	if temporaryAdded {
		t.recheck(s)
	}
	t.commit(&updates, s)
	if t.advanceTick(s, o.tick, m, tick) || dutiesChanged || temporaryAdded {
		t.put(tableSessions, s.id, &s.sessionRecord)
	}
}

// advanceTick gives a session its latest ongoing updates, and reports whether
// its record has changed. An amount is for the part of the session during which
// it was ordered.
func (t *tx) advanceTick(s *session, updates []update, m meter, tick bool) (changed bool) {
	had := s.Tick
	s.Tick = updates
	switch {
	case len(had) == 0 && len(updates) == 0:
		return false
	case len(updates) == 0:
		t.settle(s, metered(had), m.since(s.Ticked))
	case len(had) > 0 && !tick:
		return false
	}
	s.Ticked = meter{max(m.Bytes, s.Ticked.Bytes), max(m.Seconds, s.Ticked.Seconds)}
	return true
}
