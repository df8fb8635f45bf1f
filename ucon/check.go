package ucon

import (
	"cmp"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
)

// portion is how many sessions are checked between two takings of the lock. It
// is small enough for other calls to get their turn within a millisecond or so.
const portion = 128

// maxHold is when the lock is let go within a portion, as it must be if policies
// are slow or entities large.
const maxHold = time.Millisecond

// Many sessions are shared out among goroutines. Much of a check is under the
// lock, so more than a few would only wait for one another.
const (
	leastShare  = 4 * portion
	maxCheckers = 3
)

type checked struct {
	*session
	*evaluation
}

// check decides sessions again. Only on a tick are their ongoing updates made:
// made on every check, an update would trigger itself.
func (s *Service) check(w *pending, due []*session, tick bool) error {
	checkers := min(len(due)/leastShare, runtime.GOMAXPROCS(0), maxCheckers)
	if checkers < 2 {
		return s.checkShare(w, due, tick)
	}
	var all sync.WaitGroup
	errs := make([]error, checkers)
	for i := range checkers {
		share := due[i*len(due)/checkers : (i+1)*len(due)/checkers]
		all.Go(func() { errs[i] = s.checkShare(w, share, tick) })
	}
	all.Wait()
	return cmp.Or(errs...)
}

func (s *Service) checkShare(w *pending, due []*session, tick bool) error {
	var batch []checked
	for some := range slices.Chunk(due, portion) {
		var err error
		batch, err = s.beginChecks(batch[:0], some)
		for _, c := range batch {
			s.evaluateSession(c.evaluation)
		}
		for left := batch; len(left) > 0 && err == nil; {
			err = w.add(s, Caller{Kind: bySystem}, func(t *tx) (err error) {
				left, err = t.concludeSome(left, tick)
				return err
			})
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

func (t *tx) concludeSome(batch []checked, tick bool) (left []checked, _ error) {
	begun := time.Now()
	for i, c := range batch {
		if c.checks--; c.ended || t.endIfExpired(c.session) {
			continue
		}
		q := c.question()
		if err := t.refresh(c.evaluation, &q, c.session.facts(t.at)); err != nil {
			return nil, err
		}
		if refusal := t.conclude(c.session, c.evaluation, tick); refusal != nil {
			t.endBy(c.session, c.evaluation, refusal)
		}
		if time.Since(begun) > maxHold {
			return batch[i+1:], nil
		}
	}
	return nil, nil
}

// conclude acts on a session's new decision, or says why it must end.
func (t *tx) conclude(s *session, e *evaluation, tick bool) *Refusal {
	o, refusal := e.permit(s.Delivered, s.Duties)
	if refusal != nil {
		return refusal
	}
	temporaryAdded := s.addTemporary(o.temporary)
	if temporaryAdded && !fitsSession(s.Temporary) {
		return tooManyOrders()
	}
	dutiesChanged := !sameDuties(s.Duties, o.duties)
	s.Duties = o.duties
	t.follow(s, e.interest)

	m := e.meter()
	meterRead := t.reorder(s, o.tick, m)
	updates := revision{old: s.entities()}
	if tick {
		if err := updates.apply(s.Tick, m.since(s.Ticked)); err != nil {
			return refuse(ReasonObligation, "%v", err)
		}
		meterRead = meterRead || slices.ContainsFunc(s.Tick, update.isMetered)
	}
	// Ticks that change nothing would drown the log.
	if !tick && !t.pending.quiet || len(updates.events) > 0 {
		t.records = e.appendRecords(t.records, s.describe(auditlog.Event{Kind: "session-check"}), t.caller)
	}
	t.commit(&updates, s)
	if meterRead {
		s.Ticked = s.Ticked.atLeast(m)
	}
	if meterRead || dutiesChanged || temporaryAdded {
		t.put(tableSessions, s.id, &s.sessionRecord)
	}
	if dutiesChanged {
		s.notify()
	}
	if temporaryAdded {
		t.recheck(s)
	}
	return nil
}

// reorder gives a session its latest ongoing updates. An amount is for the part of
// the session during which it was ordered, so if the metered ones have changed,
// it settles the old ones.
func (t *tx) reorder(s *session, updates []update, m meter) (settled bool) {
	had := metered(s.Tick)
	if s.Tick = updates; slices.EqualFunc(had, metered(updates), update.equal) {
		return false
	}
	t.settle(s, had, m.since(s.Ticked))
	s.Ticked = s.Ticked.atLeast(m)
	return true
}
