package admin

import (
	"context"
	"slices"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/internal/partition"
	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/ucon/store"
)

// PutRole creates or replaces a role.
func PutRole(ctx context.Context, s *partition.State, c model.Caller, tenant string, definition model.Role) (created bool, err error) {
	role := directory.NormalizeRole(definition)
	err = updateTenant(ctx, s, c, tenant, func(tx *partition.Tx, t *directory.Tenant) error {
		if err := tx.RoleCounts(t).CheckPutRole(t, role); err != nil {
			return err
		}
		created = t.Roles[role.ID] == nil
		tx.PutRole(t, role)
		tx.Audit(auditlog.Event{Kind: "put-role", Tenant: t.Name, Data: role})
		return nil
	})
	return created, err
}

// Role returns a role.
func Role(ctx context.Context, s *partition.State, c model.Caller, tenant, name string) (model.Role, error) {
	t, err := ManagedTenant(ctx, s, c, tenant)
	if err != nil {
		return model.Role{}, err
	}
	role, err := t.Roles.Find(name)
	if err != nil {
		return model.Role{}, err
	}
	return *directory.NormalizeRole(*role), nil // which copies it
}

// Roles lists a tenant's roles.
func Roles(ctx context.Context, s *partition.State, c model.Caller, tenant string, p model.Paging) (model.Page[model.Role], error) {
	t, err := ManagedTenant(ctx, s, c, tenant)
	if err != nil {
		return model.Page[model.Role]{}, err
	}
	roles := records.Range{Table: store.Roles, Prefix: records.Prefix(t.Name)}
	return records.List(ctx, s.Journal, roles, p, func(_ string, role *model.Role) (*model.Role, error) { return role, nil })
}

// DeleteRole deletes a role that nobody holds and no other role names.
func DeleteRole(ctx context.Context, s *partition.State, c model.Caller, tenant, name string) error {
	return updateTenant(ctx, s, c, tenant, func(tx *partition.Tx, t *directory.Tenant) error {
		role, err := t.Roles.Find(name)
		if err != nil {
			return err
		}
		if err := tx.RoleCounts(t).CheckDeleteRole(role.ID); err != nil {
			return err
		}
		tx.DeleteRole(t, role.ID)
		tx.Audit(auditlog.Event{Kind: "delete-role", Tenant: t.Name, Data: model.Role{ID: role.ID}})
		return nil
	})
}

// Grant gives a subject a role.
func Grant(ctx context.Context, s *partition.State, c model.Caller, tenant, role, subject string) error {
	return changeRoles(ctx, s, c, "grant-role", tenant, role, subject, func(given []string, role string) []string {
		return naming.NormalizeSet(append(given, role))
	})
}

// Withdraw takes a role from a subject.
func Withdraw(ctx context.Context, s *partition.State, c model.Caller, tenant, role, subject string) error {
	return changeRoles(ctx, s, c, "withdraw-role", tenant, role, subject, func(given []string, role string) []string {
		return slices.DeleteFunc(given, func(name string) bool { return name == role })
	})
}

// changeRoles has change edit a copy of a subject's given roles. event is the kind of audit record.
func changeRoles(ctx context.Context, s *partition.State, c model.Caller, event, tenant, roleID, subjectID string, change func(given []string, role string) []string) error {
	return updateTenant(ctx, s, c, tenant, func(tx *partition.Tx, t *directory.Tenant) error {
		role, err := t.Roles.Find(roleID)
		if err != nil {
			return err
		}
		old, err := visibleEntity(tx, model.Caller{Tenant: t.Name}, model.Subject, subjectID)
		if err != nil {
			return err
		}
		from := old.In(t.Name).Roles
		to := change(slices.Clone(from), role.ID)
		if slices.Equal(from, to) {
			return nil
		}
		if err := tx.RoleCounts(t).CheckReassignment(t, from, to); err != nil {
			return err
		}
		subject := old.Clone()
		subject.In(t.Name).Roles = to
		tx.PutEntity(subject)
		tx.Ledger().Enforce(model.LimitEntityBytes)
		tx.Audit(auditlog.Event{Kind: event, Tenant: t.Name, Subject: old.ID, Data: map[string]string{"role": role.ID}})
		return nil
	})
}

// Holders lists the subjects that have been given a role itself.
func Holders(ctx context.Context, s *partition.State, c model.Caller, tenant, name string, p model.Paging) (model.Page[string], error) {
	role, err := Role(ctx, s, c, tenant, name)
	if err != nil {
		return model.Page[string]{}, err
	}
	holders := records.Range{Table: store.RoleHolders, Prefix: records.Prefix(naming.Normalize(tenant), role.ID)}
	return records.List(ctx, s.Journal, holders, p, func(subject string, _ *bool) (*string, error) { return &subject, nil })
}
