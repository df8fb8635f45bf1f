// Package admin has the calls by which the operator and tenants' admins manage tenants,
// roles, subjects, objects, tokens and policies. Each is documented at the method of
// ucon.Service with the same name.
package admin

import (
	"context"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/internal/partition"
	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/internal/rights"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/ucon/store"
)

// managedTenant returns a tenant that the caller manages. name need not be normalized.
func managedTenant(tx *partition.Tx, name string) (*directory.Tenant, error) {
	name = naming.Normalize(name)
	if err := rights.RequireManager(tx.Caller(), name); err != nil {
		return nil, err
	}
	t, err := tx.Tenant(name)
	if t == nil && err == nil {
		return nil, reject.NotFound("tenant", name)
	}
	return t, err
}

// ManagedTenant returns a tenant that the caller manages.
func ManagedTenant(ctx context.Context, s *partition.State, c model.Caller, name string) (*directory.Tenant, error) {
	return partition.Read(ctx, s, c, func(tx *partition.Tx) (*directory.Tenant, error) { return managedTenant(tx, name) })
}

// updateTenant makes a change within a tenant that the caller manages.
func updateTenant(ctx context.Context, s *partition.State, c model.Caller, name string, change func(*partition.Tx, *directory.Tenant) error) error {
	return s.Update(ctx, c, func(tx *partition.Tx) error {
		t, err := managedTenant(tx, name)
		if err != nil {
			return err
		}
		return change(tx, t)
	})
}

// PutTenant creates a tenant or changes its settings.
func PutTenant(ctx context.Context, s *partition.State, c model.Caller, settings model.Tenant) (created bool, err error) {
	name, limit := naming.Normalize(settings.ID), directory.CloneLimit(settings.MaxRolesPerSubject)
	if err := rights.RequireManager(c, name); err != nil {
		return false, err
	}
	if err := naming.CheckName("tenant", name); err != nil {
		return false, err
	}
	if limit != nil && *limit < 0 {
		return false, reject.Invalid("maxRolesPerSubject", "must not be negative")
	}
	err = s.Update(ctx, c, func(tx *partition.Tx) error {
		t, err := tx.Tenant(name)
		if err != nil {
			return err
		}
		var record directory.TenantRecord
		created = t == nil
		if created {
			record = directory.TenantRecord{FirstAuditRecord: s.Journal.Sequence(), Created: tx.Now()}
			err = rights.RequireOperator(c)
		} else {
			record = t.TenantRecord
			err = tx.RoleCounts(t).CheckAll(limit)
		}
		if err != nil {
			return err
		}
		record.MaxRolesPerSubject = limit
		tx.PutTenant(name, record)
		tx.Audit(auditlog.Event{Kind: "put-tenant", Tenant: name, Data: settings})
		return nil
	})
	return created, err
}

// Tenant returns a tenant.
func Tenant(ctx context.Context, s *partition.State, c model.Caller, name string) (model.Tenant, error) {
	t, err := ManagedTenant(ctx, s, c, name)
	if err != nil {
		return model.Tenant{}, err
	}
	return t.Export(t.Name), nil
}

// Tenants lists the tenants that the caller manages.
func Tenants(ctx context.Context, s *partition.State, c model.Caller, p model.Paging) (model.Page[model.Tenant], error) {
	if err := rights.Require(c, model.AsAdmin); err != nil {
		return model.Page[model.Tenant]{}, err
	}
	return records.List(ctx, s.Journal, records.Range{Table: store.Tenants}, p, func(name string, r *directory.TenantRecord) (*model.Tenant, error) {
		if !rights.SeesAny(c, name) {
			return nil, nil
		}
		return new(r.Export(name)), nil
	})
}

// DeleteTenant deletes a tenant that has no subjects and objects.
func DeleteTenant(ctx context.Context, s *partition.State, c model.Caller, name string) error {
	if err := rights.RequireOperator(c); err != nil {
		return err
	}
	name = naming.Normalize(name)
	unlock, err := s.PolicyLocks.Lock(ctx, name)
	if err != nil {
		return err
	}
	defer unlock()
	// The store is scanned without the tenant's lock, and again if an entity was created meanwhile.
	var scan *tenantScan
	return updateTenant(ctx, s, c, name, func(tx *partition.Tx, t *directory.Tenant) error {
		if created := tx.EntitiesCreated(t); scan == nil || scan.entitiesCreated != created {
			scan = &tenantScan{entitiesCreated: created}
			return tx.RetryAfter(func() error { return scan.run(ctx, s, name) })
		}
		for table, ids := range scan.policies {
			for _, id := range ids {
				tx.Delete(table, records.Key(name, id))
			}
		}
		tx.DeleteTenant(t)
		tx.Audit(auditlog.Event{Kind: "delete-tenant", Tenant: name})
		return nil
	})
}

// A tenantScan is what the store has of a tenant that is to be deleted.
type tenantScan struct {
	entitiesCreated uint64
	// policies are the ids of its policies, their revisions and their documents, by table.
	policies map[string][]string
}

func (scan *tenantScan) run(ctx context.Context, s *partition.State, tenant string) error {
	if err := s.Journal.Sync(ctx); err != nil {
		return err
	}
	for kind, table := range records.TenantEntities {
		ids, err := records.NextIDs(s.Store, records.Range{Table: table, Prefix: records.Prefix(tenant)}, "")
		if err != nil {
			return err
		}
		if len(ids) > 0 {
			return reject.Conflict("", "the tenant still has %ss, such as %q", model.Kind(kind), ids[0])
		}
	}
	scan.policies = map[string][]string{}
	for _, table := range []string{store.Policies, store.PolicyRevisions, store.PolicyDocuments} {
		ids, err := records.AllIDs(ctx, s.Store, records.Range{Table: table, Prefix: records.Prefix(tenant)})
		if err != nil {
			return err
		}
		scan.policies[table] = ids
	}
	return nil
}
