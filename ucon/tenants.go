package ucon

import (
	"context"

	"github.com/trucon/trucon/ucon/internal/service/admin"
)

// PutTenantContext creates a tenant or changes its settings. Only the operator creates one.
func (s *Service) PutTenantContext(ctx context.Context, c Caller, settings Tenant) (created bool, err error) {
	return admin.PutTenant(ctx, s.state, c, settings)
}

// PutTenant is [Service.PutTenantContext] without a context.
func (s *Service) PutTenant(c Caller, settings Tenant) (created bool, err error) {
	return s.PutTenantContext(context.Background(), c, settings)
}

// TenantContext returns a tenant.
func (s *Service) TenantContext(ctx context.Context, c Caller, name string) (Tenant, error) {
	return admin.Tenant(ctx, s.state, c, name)
}

// Tenant is [Service.TenantContext] without a context.
func (s *Service) Tenant(c Caller, name string) (Tenant, error) {
	return s.TenantContext(context.Background(), c, name)
}

// TenantsContext lists the tenants that the caller manages.
func (s *Service) TenantsContext(ctx context.Context, c Caller, p Paging) (Page[Tenant], error) {
	return list(ctx, s, c, func(ctx context.Context) (Page[Tenant], error) {
		return admin.Tenants(ctx, s.state, c, p)
	})
}

// Tenants is [Service.TenantsContext] without a context.
func (s *Service) Tenants(c Caller, p Paging) (Page[Tenant], error) {
	return s.TenantsContext(context.Background(), c, p)
}

// DeleteTenantContext deletes a tenant that has no subjects and objects, with its roles,
// policies and tokens. Only the operator may.
func (s *Service) DeleteTenantContext(ctx context.Context, c Caller, name string) error {
	return admin.DeleteTenant(ctx, s.state, c, name)
}

// DeleteTenant is [Service.DeleteTenantContext] without a context.
func (s *Service) DeleteTenant(c Caller, name string) error {
	return s.DeleteTenantContext(context.Background(), c, name)
}

// PutRoleContext creates or replaces a role. It is refused if the present holders would
// break a constraint.
func (s *Service) PutRoleContext(ctx context.Context, c Caller, tenantID string, definition Role) (created bool, err error) {
	return admin.PutRole(ctx, s.state, c, tenantID, definition)
}

// PutRole is [Service.PutRoleContext] without a context.
func (s *Service) PutRole(c Caller, tenantID string, definition Role) (created bool, err error) {
	return s.PutRoleContext(context.Background(), c, tenantID, definition)
}

// RoleContext returns a role.
func (s *Service) RoleContext(ctx context.Context, c Caller, tenantID, name string) (Role, error) {
	return admin.Role(ctx, s.state, c, tenantID, name)
}

// Role is [Service.RoleContext] without a context.
func (s *Service) Role(c Caller, tenantID, name string) (Role, error) {
	return s.RoleContext(context.Background(), c, tenantID, name)
}

// RolesContext lists a tenant's roles.
func (s *Service) RolesContext(ctx context.Context, c Caller, tenantID string, p Paging) (Page[Role], error) {
	return list(ctx, s, c, func(ctx context.Context) (Page[Role], error) {
		return admin.Roles(ctx, s.state, c, tenantID, p)
	})
}

// Roles is [Service.RolesContext] without a context.
func (s *Service) Roles(c Caller, tenantID string, p Paging) (Page[Role], error) {
	return s.RolesContext(context.Background(), c, tenantID, p)
}

// DeleteRoleContext deletes a role that nobody holds and no other role names.
func (s *Service) DeleteRoleContext(ctx context.Context, c Caller, tenantID, name string) error {
	return admin.DeleteRole(ctx, s.state, c, tenantID, name)
}

// DeleteRole is [Service.DeleteRoleContext] without a context.
func (s *Service) DeleteRole(c Caller, tenantID, name string) error {
	return s.DeleteRoleContext(context.Background(), c, tenantID, name)
}

// GrantContext gives a subject a role in one of its tenants, if the constraints allow.
func (s *Service) GrantContext(ctx context.Context, c Caller, tenantID, role, subject string) error {
	return admin.Grant(ctx, s.state, c, tenantID, role, subject)
}

// Grant is [Service.GrantContext] without a context.
func (s *Service) Grant(c Caller, tenantID, role, subject string) error {
	return s.GrantContext(context.Background(), c, tenantID, role, subject)
}

// WithdrawContext takes a role from a subject, unless another of its roles requires it.
// It is no error if the subject has not been given the role.
func (s *Service) WithdrawContext(ctx context.Context, c Caller, tenantID, role, subject string) error {
	return admin.Withdraw(ctx, s.state, c, tenantID, role, subject)
}

// Withdraw is [Service.WithdrawContext] without a context.
func (s *Service) Withdraw(c Caller, tenantID, role, subject string) error {
	return s.WithdrawContext(context.Background(), c, tenantID, role, subject)
}

// HoldersContext lists the subjects that have been given a role itself.
func (s *Service) HoldersContext(ctx context.Context, c Caller, tenantID, name string, p Paging) (Page[string], error) {
	return list(ctx, s, c, func(ctx context.Context) (Page[string], error) {
		return admin.Holders(ctx, s.state, c, tenantID, name, p)
	})
}

// Holders is [Service.HoldersContext] without a context.
func (s *Service) Holders(c Caller, tenantID, name string, p Paging) (Page[string], error) {
	return s.HoldersContext(context.Background(), c, tenantID, name, p)
}
