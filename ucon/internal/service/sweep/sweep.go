// Package sweep deletes what a Service no longer needs: dead tokens, and the audit records
// and ended sessions that have passed their retention. It also has the audit log sealed.
package sweep

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/trucon/trucon/internal/wait"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/ledger"
	"github.com/trucon/trucon/ucon/internal/partition"
	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/internal/rights"
	"github.com/trucon/trucon/ucon/internal/service/audit"
	"github.com/trucon/trucon/ucon/store"
)

const (
	// interval is the pause after a sweep, and retryInterval that after one that has failed.
	interval      = 10 * time.Minute
	retryInterval = time.Minute
	// sourceRetention is far longer than a batch of audit records stays in a cluster's queue.
	sourceRetention = 30 * 24 * time.Hour
	// batchSize is the most records that one transaction deletes.
	batchSize = 1000
)

// A Sweeper sweeps one State.
type Sweeper struct {
	State *partition.State
	// Retention is zero to keep audit records and ended sessions for ever.
	Retention time.Duration
	Archiver  *audit.Archiver
	// Failures counts the sweeps of Run that have failed.
	Failures atomic.Int64
	// counting keeps two sweeps from each counting the deletion of one record.
	counting sync.Mutex
}

// Run sweeps after a delay, and then from time to time until ctx ends. In between it seals the
// audit log as that grows. What fails is logged, counted and soon tried again. It leaves
// decisions right, so it stops nothing.
func (s *Sweeper) Run(ctx context.Context, delay time.Duration) {
	var sealing sync.WaitGroup
	defer sealing.Wait()
	sealing.Go(func() { s.sealWhenDue(ctx) })
	for wait.Sleep(ctx, delay) {
		delay = interval
		if err := s.Sweep(ctx); err != nil {
			delay = retryInterval
			s.noteFailure(err)
		}
	}
}

// sealWhenDue does not wait for a sweep, which may have millions of sessions to delete.
func (s *Sweeper) sealWhenDue(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.State.Journal.SealDue():
		}
		if err := s.Archiver.Archive(ctx, s.expiry()); err != nil && ctx.Err() == nil {
			s.noteFailure(err)
			wait.Sleep(ctx, retryInterval)
		}
	}
}

func (s *Sweeper) noteFailure(err error) {
	s.Failures.Add(1)
	s.State.Log.Error("old records could not be deleted or sealed", "error", err, "retry", retryInterval)
}

// expiry returns the time before which records have passed their retention, or zero.
func (s *Sweeper) expiry() time.Time {
	if s.Retention <= 0 {
		return time.Time{}
	}
	return s.State.Now().Add(-s.Retention)
}

// Sweep sweeps once. It goes on to the other tables if one fails, and stops without an error
// when ctx ends.
func (s *Sweeper) Sweep(ctx context.Context) error {
	errs := []error{s.sweepCounted(ctx), s.sweepAuditSources(ctx), s.Archiver.Archive(ctx, s.expiry()), s.Archiver.LogHead()}
	if ctx.Err() != nil {
		return nil //nolint:nilerr // The next sweep does the rest.
	}
	return errors.Join(errs...)
}

func (s *Sweeper) sweepAuditSources(ctx context.Context) error {
	before := s.State.Now().Add(-sourceRetention)
	d := deletion{state: s.State, table: store.AuditSources}
	err := records.Each(ctx, s.State.Store, records.Range{Table: d.table}, "", func(id string, source *audit.Source) (bool, error) {
		if !source.Heard.Before(before) {
			return true, nil
		}
		return true, d.add(ctx, id, nil)
	})
	return errors.Join(err, d.commit(ctx))
}

// A deletion deletes records of one table in batches, and takes them off their tenants' usage.
// Nothing reads them any more, so no cache need hear of it.
type deletion struct {
	state *partition.State
	table string
	each  ledger.Totals

	ids []string
	// owners has a tenant once for each of its records.
	owners []*directory.Tenant
}

func (d *deletion) add(ctx context.Context, id string, owners []*directory.Tenant) error {
	d.ids, d.owners = append(d.ids, id), append(d.owners, owners...)
	if len(d.ids) < batchSize {
		return nil
	}
	return d.commit(ctx)
}

func (d *deletion) commit(ctx context.Context) error {
	ids, owners := d.ids, d.owners
	d.ids, d.owners = nil, nil
	if len(ids) == 0 {
		return nil
	}
	return d.state.Update(ctx, rights.System, func(tx *partition.Tx) error {
		for _, owner := range owners {
			t, err := tx.Tenant(owner.Name)
			if err != nil {
				return err
			}
			if t != nil && t.FirstAuditRecord == owner.FirstAuditRecord {
				tx.Ledger().Add(t.Name, d.each)
			}
		}
		for _, id := range ids {
			tx.Delete(d.table, id)
		}
		return nil
	})
}
