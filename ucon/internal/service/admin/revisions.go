package admin

import (
	"context"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/internal/ledger"
	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/internal/partition"
	"github.com/trucon/trucon/ucon/internal/policyset"
	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/ucon/store"
)

// DeleteOldRevisions deletes the revisions of a tenant's policies that are not in force.
func DeleteOldRevisions(ctx context.Context, s *partition.State, c model.Caller, tenant string) error {
	tenant = naming.Normalize(tenant)
	if _, err := ManagedTenant(ctx, s, c, tenant); err != nil {
		return err
	}
	unlock, err := s.PolicyLocks.Lock(ctx, tenant)
	if err != nil {
		return err
	}
	defer unlock()
	p := &pruning{state: s, caller: c, tenant: tenant, inForce: s.Policies(tenant).Uploaded, users: map[string]int{}}
	return p.run(ctx)
}

// A pruning deletes old revisions in batches. A document goes with its last revision, so that the
// store is sound wherever it stops. The head of a deleted policy stays, or its revision numbers,
// which are its ETags, would be used again.
type pruning struct {
	state   *partition.State
	caller  model.Caller
	tenant  string
	inForce policyset.Uploads
	// users counts the revisions that have each document, by its digest.
	users map[string]int

	// These are of the batch that is being gathered.
	rows      []struct{ table, id string }
	revisions int
	bytes     int64
}

func (p *pruning) run(ctx context.Context) error {
	if err := p.state.Journal.Sync(ctx); err != nil {
		return err
	}
	all := records.Range{Table: store.PolicyRevisions, Prefix: records.Prefix(p.tenant)}
	err := records.Each(ctx, p.state.Store, all, "", func(_ string, r *policyset.Revision) (bool, error) {
		p.users[r.Digest]++
		return true, nil
	})
	if err != nil {
		return err
	}
	err = records.Each(ctx, p.state.Store, all, "", func(_ string, r *policyset.Revision) (bool, error) {
		p.add(r)
		if p.revisions < records.MaxLimit {
			return true, nil
		}
		return true, p.commit(ctx)
	})
	if err != nil {
		return err
	}
	return p.commit(ctx)
}

// add puts a revision in the batch, unless it is in force.
func (p *pruning) add(r *policyset.Revision) {
	if p.inForce.Get(r.ID).Revision == r.Revision {
		return
	}
	p.delete(store.PolicyRevisions, policyset.RevisionKey(p.tenant, r.ID, r.Revision))
	p.revisions++
	p.bytes += ledger.RevisionBytes(r)
	p.users[r.Digest]--
	if r.Digest != "" && p.users[r.Digest] == 0 {
		p.delete(store.PolicyDocuments, policyset.DocumentKey(p.tenant, r.Digest))
		p.bytes += int64(r.Size)
	}
}

func (p *pruning) delete(table, id string) {
	p.rows = append(p.rows, struct{ table, id string }{table, id})
}

func (p *pruning) commit(ctx context.Context) error {
	if p.revisions == 0 {
		return nil
	}
	err := p.state.Update(ctx, p.caller, func(tx *partition.Tx) error {
		if _, err := managedTenant(tx, p.tenant); err != nil {
			return err
		}
		for _, row := range p.rows {
			tx.Delete(row.table, row.id)
		}
		tx.Ledger().Add(p.tenant, ledger.Totals{PolicyBytes: -p.bytes})
		tx.Audit(auditlog.Event{Kind: "delete-revisions", Tenant: p.tenant, Data: map[string]int{"revisions": p.revisions}})
		return nil
	})
	p.rows, p.revisions, p.bytes = p.rows[:0], 0, 0
	return err
}
