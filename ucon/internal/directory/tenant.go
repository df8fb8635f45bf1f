package directory

import (
	"time"

	"github.com/trucon/trucon/ucon/internal/bag"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/xacml"
)

// A TenantRecord is what is stored of a tenant.
type TenantRecord struct {
	MaxRolesPerSubject *int `json:"maxRolesPerSubject,omitempty"`
	// FirstAuditRecord is the number that the audit log had reached when the tenant was
	// created. It tells the tenant from a deleted one of the same name.
	FirstAuditRecord uint64    `json:"since"`
	Created          time.Time `json:"created"`
	// Limits are those that the operator has set for this tenant. See [Tenant.Limit].
	Limits model.Limits `json:"limits,omitempty"`
}

// A Tenant is a tenant's settings and roles at one moment.
type Tenant struct {
	TenantRecord
	Name string
	// NameValue is the Name as policies read it.
	NameValue     []xacml.Value
	Roles         RoleTable
	defaultLimits model.Limits
}

// NewTenant returns a tenant without settings and roles.
func NewTenant(name string, defaultLimits model.Limits) *Tenant {
	return &Tenant{Name: name, NameValue: bag.Strings(name), Roles: RoleTable{}, defaultLimits: defaultLimits}
}

// Limit returns the limit in force, which may be [model.NoLimit].
func (t *Tenant) Limit(name model.Limit) int64 {
	if limit, set := t.Limits[name]; set {
		return limit
	}
	if limit, set := t.defaultLimits[name]; set {
		return limit
	}
	return model.NoLimit
}

// Export returns the tenant of a record, as callers get it.
func (r *TenantRecord) Export(name string) model.Tenant {
	return model.Tenant{ID: name, MaxRolesPerSubject: CloneLimit(r.MaxRolesPerSubject)}
}

// CloneLimit copies a limit, which is nil if there is none.
func CloneLimit(limit *int) *int {
	if limit == nil {
		return nil
	}
	return new(*limit)
}
