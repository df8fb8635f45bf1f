package directory

import (
	"time"

	"github.com/trucon/trucon/ucon/internal/bag"
	"github.com/trucon/trucon/ucon/internal/quota"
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
	// Allowances raise the defaults for a tenant that held much before there were limits.
	Allowances model.Limits `json:"allowances,omitempty"`
}

// A Tenant is a tenant's settings and roles at one moment.
type Tenant struct {
	TenantRecord
	Name string
	// NameValue is the Name as policies read it.
	NameValue []xacml.Value
	Roles     RoleTable

	defaultLimits model.Limits
	// requests is shared by all versions of the tenant. requestsPerSecond spares each decision a look-up.
	requests          *quota.Bucket
	requestsPerSecond int64
}

// NewTenant returns a tenant without settings and roles.
func NewTenant(name string, defaultLimits model.Limits) *Tenant {
	t := Tenant{Name: name, NameValue: bag.Strings(name), Roles: RoleTable{}, defaultLimits: defaultLimits, requests: new(quota.Bucket)}
	return t.With(TenantRecord{})
}

// With returns a version of t that has another record.
func (t *Tenant) With(record TenantRecord) *Tenant {
	next := *t
	next.TenantRecord = record
	next.requestsPerSecond = next.Limit(model.LimitRequests)
	return &next
}

// Limit returns the limit in force, which may be [model.NoLimit].
func (t *Tenant) Limit(name model.Limit) int64 {
	if limit, set := t.Limits[name]; set {
		return limit
	}
	if limit, set := t.defaultLimits[name]; set && limit != model.NoLimit {
		return max(limit, t.Allowances[name])
	}
	return model.NoLimit
}

// LimitsInForce returns all limits.
func (t *Tenant) LimitsInForce() model.Limits {
	limits := make(model.Limits, len(quota.Names))
	for _, name := range quota.Names {
		limits[name] = t.Limit(name)
	}
	return limits
}

// TakeRequest is [quota.Bucket.Take] at the tenant's rate of requests.
func (t *Tenant) TakeRequest(recent time.Time, clock func() time.Time) (wait time.Duration) {
	return t.requests.Take(t.requestsPerSecond, recent, clock)
}

// RequestsOfLastSecond returns how many TakeRequest has accepted in the last whole second.
func (t *Tenant) RequestsOfLastSecond(now time.Time) int64 { return t.requests.LastSecond(now) }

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
