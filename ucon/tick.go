package ucon

import (
	"cmp"
	"context"
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
)

// sweepInterval is how often Run deletes what has passed its retention.
const sweepInterval = 10 * time.Minute

// Run calls Tick at an interval, and Sweep now and then, until ctx ends or the
// store fails. In that case nobody who watches a session is left waiting.
func (s *Service) Run(ctx context.Context, interval time.Duration) error {
	ticks := time.NewTicker(interval)
	defer ticks.Stop()
	swept := make(chan error, 1)
	swept <- nil
	defer func() { <-swept }()
	for nextSweep := time.Now(); ; {
		select {
		case <-ctx.Done():
			return nil
		case <-ticks.C:
		}
		err := s.Tick()
		// A long sweep must not hold up the ticks.
		if err == nil && len(swept) > 0 && !time.Now().Before(nextSweep) {
			err, nextSweep = <-swept, time.Now().Add(sweepInterval)
			go func() { swept <- s.Sweep(ctx) }()
		}
		if err != nil {
			s.journal.Fail(err)
			s.notifyAll()
			return err
		}
	}
}

func (s *Service) notifyAll() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, live := range s.live {
		live.notify()
	}
}

// Tick ends the sessions whose leases have run out. It checks those that have read
// the clock or have ongoing updates, and those with a duty that is overdue.
func (s *Service) Tick() error {
	s.ticking.Lock()
	defer s.ticking.Unlock()
	now := s.now()
	due, err := read(s, func() (due []*session, _ error) {
		for _, live := range s.live {
			if live.needsTick(now) {
				due = append(due, live)
			}
		}
		return due, s.journal.Err()
	})
	if len(due) == 0 || err != nil {
		return err
	}
	var w pending
	return w.finish(s, s.check(&w, due, true))
}

func (s *session) needsTick(now time.Time) bool {
	if at, _ := s.expiry(); s.interest.clock || len(s.Tick) > 0 || !at.After(now) {
		return true
	}
	for i := range s.Duties {
		if d := &s.Duties[i]; d.Every > 0 && now.After(d.Due) {
			return true
		}
	}
	return false
}

// Sweep deletes the tokens that are no longer in force, and the audit records and
// ended sessions that have passed their retention.
func (s *Service) Sweep(ctx context.Context) error {
	dead := sweeper{Service: s, table: tableTokens}
	err := each(s.store, tableTokens, "", "", func(id string, _ *struct{}) (bool, error) {
		token, err := read(s, func() (*tokenRecord, error) { return s.token(id) })
		if token == nil && err == nil {
			err = dead.add(id)
		}
		return ctx.Err() == nil, err
	})
	if err = cmp.Or(err, dead.flush()); err != nil || s.config.Retention == 0 {
		return err
	}
	before := s.now().Add(-s.config.Retention)
	return cmp.Or(s.sweepSessions(ctx, before), s.sweepAudit(ctx, before))
}

func (s *Service) sweepSessions(ctx context.Context, before time.Time) error {
	old, last := sweeper{Service: s, table: tableEndedSessions}, idPrefix(before)
	err := each(s.store, tableEndedSessions, "", "", func(id string, ended *struct{ Ended time.Time }) (_ bool, err error) {
		if ended.Ended.Before(before) {
			err = old.add(id)
		}
		return id < last && ctx.Err() == nil, err
	})
	return cmp.Or(err, old.flush())
}

func (s *Service) sweepAudit(ctx context.Context, before time.Time) (err error) {
	old := sweeper{Service: s, table: auditlog.Table}
	for more := true; more && err == nil && ctx.Err() == nil; {
		old.ids, err = auditlog.Expired(s.store, before, maxLimit)
		more = len(old.ids) > 0
		err = cmp.Or(err, old.flush())
	}
	return err
}

// A sweeper deletes records in portions.
type sweeper struct {
	*Service
	table string
	ids   []string
}

func (w *sweeper) add(id string) error {
	if w.ids = append(w.ids, id); len(w.ids) < maxLimit {
		return nil
	}
	return w.flush()
}

func (w *sweeper) flush() error {
	if len(w.ids) == 0 {
		return nil
	}
	return w.update(Caller{Kind: bySystem}, func(t *tx) error {
		for _, id := range w.ids {
			t.remove(w.table, id)
		}
		w.ids = nil
		return nil
	})
}
