package ledger

import (
	"context"
	"errors"
	"maps"

	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/fileobject"
	"github.com/trucon/trucon/ucon/internal/policyset"
	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/ucon/store"
)

// countedID is the record of [store.Meta] which says that [store.Usage] is kept.
const countedID = "counted"

// A Count is what the tenants of a store hold, as found by reading all of it.
type Count struct{ tenants map[string]*counted }

type counted struct {
	record *directory.TenantRecord
	Account
	// stored is what [store.Usage] has, which is nothing unless the store is counted again.
	stored Totals
}

// CountOnce counts a store that an earlier release has written, and returns nil for any other.
// It writes nothing, and nobody may write to the store until [Count.Commit].
func CountOnce(ctx context.Context, from store.Store) (*Count, error) {
	if done, err := from.Get(store.Meta, countedID); done != nil || err != nil {
		return nil, err
	}
	c := &Count{tenants: map[string]*counted{}}
	err := each(ctx, from, store.Tenants, func(name string, r *directory.TenantRecord) { c.tenants[name] = &counted{record: r} })
	if err != nil || len(c.tenants) == 0 {
		return c, err
	}
	documents := map[string]bool{}
	return c, errors.Join(
		each(ctx, from, store.Usage, func(name string, totals *Totals) { c.of(name).stored = *totals }),
		c.countEntities(ctx, from, model.Subject),
		c.countEntities(ctx, from, model.Object),
		each(ctx, from, store.Policies, func(key string, _ *policyset.Head) {
			tenant, id := records.Split(key)
			c.of(tenant).PolicyBytes += headBytes(id)
		}),
		each(ctx, from, store.PolicyRevisions, func(id string, r *policyset.Revision) {
			tenant, _ := records.Split(id)
			c.of(tenant).PolicyBytes += RevisionBytes(r)
			if key := policyset.DocumentKey(tenant, r.Digest); !documents[key] {
				documents[key] = true
				c.of(tenant).PolicyBytes += int64(r.Size)
			}
		}),
		each(ctx, from, store.Tokens, func(_ string, token *directory.Token) {
			if t := c.of(token.Tenant); OwnsToken(t.record, token) {
				t.Tokens++
			}
		}),
		each(ctx, from, store.FileChanges, func(_ string, change *model.FileChange) { c.of(TenantOf(change)).FileChanges++ }),
		each(ctx, from, store.Sessions, func(_ string, s *struct{ Tenants []string }) {
			for _, name := range s.Tenants {
				c.of(name).sessions++
			}
		}),
		each(ctx, from, store.EndedSessions, func(_ string, s *model.Session) {
			for _, name := range s.Tenants {
				if t := c.of(name); OwnsEnded(t.record, s) {
					t.EndedSessions++
				}
			}
		}),
	)
}

// OwnsToken tells a tenant's token from that of a deleted tenant of the same name.
func OwnsToken(t *directory.TenantRecord, token *directory.Token) bool {
	return token.TenantSince == t.FirstAuditRecord
}

// TenantOf returns the tenant in which a change of files counts, or "" if it has no steps.
func TenantOf(change *model.FileChange) string {
	if len(change.Steps) == 0 {
		return ""
	}
	return fileobject.TenantOf(change.Steps[0].File.ID)
}

// of returns a tenant's count. That of the operator or of a deleted tenant is thrown away.
func (c *Count) of(name string) *counted {
	if t := c.tenants[name]; t != nil {
		return t
	}
	return &counted{record: new(directory.TenantRecord)}
}

func (c *Count) countEntities(ctx context.Context, from records.Scanner, kind model.Kind) error {
	return each(ctx, from, records.Entities[kind], func(id string, e *directory.Entity) {
		e.Kind, e.ID = kind, id
		for _, name := range e.Tenants() {
			c.of(name).add(totalsOf(e, name), 1)
		}
	})
}

func each[T any](ctx context.Context, from records.Scanner, table string, visit func(id string, record *T)) error {
	return records.Each(ctx, from, records.Range{Table: table}, "", func(id string, record *T) (bool, error) {
		visit(id, record)
		return true, nil
	})
}

// A Tx is the transaction that stores a Count. It holds the locks of all tenants.
type Tx interface {
	Put(table, id string, record any)
	PutTenant(name string, record directory.TenantRecord)
	Ledger() *Change
}

// Commit stores c, which may be nil. That is one commit, so after a crash the store is either
// counted or as it was. Where a tenant holds more than half of a default limit, it gets an
// allowance of twice what it holds.
func (c *Count) Commit(tx Tx, defaults model.Limits) {
	if c == nil {
		return
	}
	tx.Put(store.Meta, countedID, records.Present)
	for name, t := range c.tenants {
		allowances := model.Limits{}
		for limit, used := range t.Usage() {
			if byDefault, set := defaults[limit]; set && byDefault != model.NoLimit && 2*used > byDefault {
				allowances[limit] = 2 * used
			}
		}
		if !maps.Equal(allowances, t.record.Allowances) {
			record := *t.record
			record.Allowances = allowances
			tx.PutTenant(name, record)
		}
		missing := t.Totals
		missing.add(t.stored, -1)
		tx.Ledger().Add(name, missing)
	}
}
