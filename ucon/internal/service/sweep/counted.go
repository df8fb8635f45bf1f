package sweep

import (
	"context"
	"errors"
	"slices"

	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/ledger"
	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/internal/partition"
	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/internal/rights"
	"github.com/trucon/trucon/ucon/internal/service/admin"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/ucon/store"
)

// sweepCounted sweeps the tables that count in tenants' usage.
func (s *Sweeper) sweepCounted(ctx context.Context) error {
	s.counting.Lock()
	defer s.counting.Unlock()
	return errors.Join(s.sweepTokens(ctx), s.sweepEndedSessions(ctx))
}

func (s *Sweeper) sweepTokens(ctx context.Context) error {
	d := deletion{state: s.State, table: store.Tokens, each: ledger.Totals{Tokens: -1}}
	err := records.Each(ctx, s.State.Store, records.Range{Table: d.table}, "", func(id string, _ *struct{}) (bool, error) {
		if inForce, err := admin.TokenInForce(ctx, s.State, id); inForce != nil || err != nil {
			return true, err
		}
		// It is read again, since it may have been revoked, and so counted, since the scan.
		token, err := records.Get[directory.Token](s.State.Journal, d.table, id)
		if token == nil {
			return true, err
		}
		var owners []*directory.Tenant
		if t := s.State.CurrentTenant(token.Tenant); t != nil && ledger.OwnsToken(&t.TenantRecord, token) {
			owners = append(owners, t)
		}
		return true, d.add(ctx, id, owners)
	})
	return errors.Join(err, d.commit(ctx))
}

// sweepEndedSessions deletes those that have passed their retention, and the oldest of each
// tenant that has more than its limit. Refusing to end a session would be no way to keep that.
func (s *Sweeper) sweepEndedSessions(ctx context.Context) error {
	excess, err := s.excessOfEnded(ctx)
	if err != nil {
		return err
	}
	before, lastID := s.expiry(), ""
	if !before.IsZero() {
		// Ids sort by the time of the start, and what has started since cannot have ended before.
		lastID = naming.TimePrefix(before)
	} else if len(excess) == 0 {
		return nil
	}
	d := deletion{state: s.State, table: store.EndedSessions, each: ledger.Totals{EndedSessions: -1}}
	err = records.Each(ctx, s.State.Store, records.Range{Table: d.table}, "", func(id string, ended *model.Session) (more bool, err error) {
		owners := s.ownersOf(ended)
		if ended.Ended.Before(before) || slices.ContainsFunc(owners, func(t *directory.Tenant) bool { return excess[t.Name] > 0 }) {
			for _, t := range owners {
				excess[t.Name]--
				if excess[t.Name] <= 0 {
					delete(excess, t.Name)
				}
			}
			err = d.add(ctx, id, owners)
		}
		return id < lastID || len(excess) > 0, err
	})
	return errors.Join(err, d.commit(ctx))
}

// excessOfEnded returns by how many ended sessions some tenants are past their limit.
func (s *Sweeper) excessOfEnded(ctx context.Context) (map[string]int64, error) {
	excess := map[string]int64{}
	for _, t := range s.State.CurrentTenants() {
		usage, err := partition.Read(ctx, s.State, rights.System, func(tx *partition.Tx) (model.Usage, error) { return tx.Usage(t.Name) })
		if err != nil {
			return nil, err
		}
		if used, limit := usage[model.LimitEndedSessions], t.Limit(model.LimitEndedSessions); limit != model.NoLimit && used > limit {
			excess[t.Name] = used - limit
		}
	}
	if len(excess) == 0 {
		return excess, nil
	}
	return excess, s.State.Journal.Sync(ctx) // so that the scan sees all that were counted
}

func (s *Sweeper) ownersOf(ended *model.Session) (owners []*directory.Tenant) {
	for _, name := range ended.Tenants {
		if t := s.State.CurrentTenant(name); t != nil && ledger.OwnsEnded(&t.TenantRecord, ended) {
			owners = append(owners, t)
		}
	}
	return owners
}
