package admin

import (
	"context"
	"maps"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/partition"
	"github.com/trucon/trucon/ucon/internal/quota"
	"github.com/trucon/trucon/ucon/internal/rights"
	"github.com/trucon/trucon/ucon/model"
)

// PutLimits replaces the limits that are set for a tenant, and returns all that are then in force.
func PutLimits(ctx context.Context, s *partition.State, c model.Caller, tenant string, wanted model.Limits) (inForce model.Limits, _ error) {
	if err := rights.RequireOperator(c); err != nil {
		return nil, err
	}
	if err := quota.Check(wanted); err != nil {
		return nil, err
	}
	err := updateTenant(ctx, s, c, tenant, func(tx *partition.Tx, t *directory.Tenant) error {
		record := t.TenantRecord
		record.Limits = maps.Clone(wanted)
		inForce = t.With(record).LimitsInForce()
		tx.PutTenant(t.Name, record)
		tx.Audit(auditlog.Event{Kind: "put-limits", Tenant: t.Name, Data: record.Limits})
		return nil
	})
	if err != nil {
		return nil, err
	}
	return inForce, nil
}
