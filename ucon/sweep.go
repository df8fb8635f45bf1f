package ucon

import (
	"cmp"
	"context"
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
)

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
	if err = cmp.Or(err, dead.flush(), s.sweepAuditSources(ctx)); err != nil || s.config.Retention == 0 {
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
