package ucon

import (
	"context"

	"github.com/trucon/trucon/ucon/internal/service/admin"
)

// PutEntityContext carries out a definition, and returns the entity as that has left it.
func (s *Service) PutEntityContext(ctx context.Context, c Caller, d Definition) (_ Entity, created bool, err error) {
	return admin.PutEntity(ctx, s.state, c, d)
}

// PutEntity is [Service.PutEntityContext] without a context.
func (s *Service) PutEntity(c Caller, d Definition) (_ Entity, created bool, err error) {
	return s.PutEntityContext(context.Background(), c, d)
}

// ImportContext carries out many definitions, each by itself, and waits for the store
// only once. refusals has an [*Error] for each that was rejected.
func (s *Service) ImportContext(ctx context.Context, c Caller, definitions []Definition) (refusals []error, err error) {
	return admin.Import(ctx, s.state, c, definitions)
}

// Import is [Service.ImportContext] without a context.
func (s *Service) Import(c Caller, definitions []Definition) (refusals []error, err error) {
	return s.ImportContext(context.Background(), c, definitions)
}

// EntityContext returns a subject or an object. Its values must not be changed.
func (s *Service) EntityContext(ctx context.Context, c Caller, kind Kind, id string) (Entity, error) {
	return admin.Entity(ctx, s.state, c, kind, id)
}

// Entity is [Service.EntityContext] without a context.
func (s *Service) Entity(c Caller, kind Kind, id string) (Entity, error) {
	return s.EntityContext(context.Background(), c, kind, id)
}

// TenantsOfContext returns the tenants of an entity that the caller may know of, or the
// tenant of a file with no stored object.
func (s *Service) TenantsOfContext(ctx context.Context, c Caller, kind Kind, id string) ([]string, error) {
	return admin.TenantsOf(ctx, s.state, c, kind, id)
}

// TenantsOf is [Service.TenantsOfContext] without a context.
func (s *Service) TenantsOf(c Caller, kind Kind, id string) ([]string, error) {
	return s.TenantsOfContext(context.Background(), c, kind, id)
}

// EntitiesContext lists the subjects or objects of a tenant, or with "" of all that the
// caller manages.
func (s *Service) EntitiesContext(ctx context.Context, c Caller, kind Kind, tenantID string, p Paging) (Page[Entity], error) {
	return list(ctx, s, c, func(ctx context.Context) (Page[Entity], error) {
		return admin.Entities(ctx, s.state, c, kind, tenantID, p)
	})
}

// Entities is [Service.EntitiesContext] without a context.
func (s *Service) Entities(c Caller, kind Kind, tenantID string, p Paging) (Page[Entity], error) {
	return s.EntitiesContext(context.Background(), c, kind, tenantID, p)
}

// PatchEntityContext sets the given attributes, removes those that are nil, and returns the
// entity as that has left it.
func (s *Service) PatchEntityContext(ctx context.Context, c Caller, kind Kind, id string, attributes Attributes) (Entity, error) {
	return admin.PatchEntity(ctx, s.state, c, kind, id, attributes)
}

// PatchEntity is [Service.PatchEntityContext] without a context.
func (s *Service) PatchEntity(c Caller, kind Kind, id string, attributes Attributes) (Entity, error) {
	return s.PatchEntityContext(context.Background(), c, kind, id, attributes)
}

// DeleteEntityContext deletes a subject or object, and ends its sessions. Only the operator
// deletes one that several tenants share.
func (s *Service) DeleteEntityContext(ctx context.Context, c Caller, kind Kind, id string) error {
	return admin.DeleteEntity(ctx, s.state, c, kind, id)
}

// DeleteEntity is [Service.DeleteEntityContext] without a context.
func (s *Service) DeleteEntity(c Caller, kind Kind, id string) error {
	return s.DeleteEntityContext(context.Background(), c, kind, id)
}

// PutTemporaryContext sets a temporary attribute of a subject or object.
func (s *Service) PutTemporaryContext(ctx context.Context, c Caller, kind Kind, id, name string, temporary Temporary) error {
	return admin.PutTemporary(ctx, s.state, c, kind, id, name, temporary)
}

// PutTemporary is [Service.PutTemporaryContext] without a context.
func (s *Service) PutTemporary(c Caller, kind Kind, id, name string, temporary Temporary) error {
	return s.PutTemporaryContext(context.Background(), c, kind, id, name, temporary)
}

// DeleteTemporaryContext removes a temporary attribute before its time, if it is there.
func (s *Service) DeleteTemporaryContext(ctx context.Context, c Caller, kind Kind, id, name string) error {
	return admin.DeleteTemporary(ctx, s.state, c, kind, id, name)
}

// DeleteTemporary is [Service.DeleteTemporaryContext] without a context.
func (s *Service) DeleteTemporary(c Caller, kind Kind, id, name string) error {
	return s.DeleteTemporaryContext(context.Background(), c, kind, id, name)
}

// ReportDutyContext notes that a subject has just done a duty: in the caller's tenant, or
// else in the one that is named, or else in all of the subject's.
func (s *Service) ReportDutyContext(ctx context.Context, c Caller, tenantID, subject, name string) error {
	return admin.ReportDuty(ctx, s.state, c, tenantID, subject, name)
}

// ReportDuty is [Service.ReportDutyContext] without a context.
func (s *Service) ReportDuty(c Caller, tenantID, subject, name string) error {
	return s.ReportDutyContext(context.Background(), c, tenantID, subject, name)
}

// ResetDutyContext forgets that a subject has done a duty, as when the terms have changed.
func (s *Service) ResetDutyContext(ctx context.Context, c Caller, tenantID, subject, name string) error {
	return admin.ResetDuty(ctx, s.state, c, tenantID, subject, name)
}

// ResetDuty is [Service.ResetDutyContext] without a context.
func (s *Service) ResetDuty(c Caller, tenantID, subject, name string) error {
	return s.ResetDutyContext(context.Background(), c, tenantID, subject, name)
}
