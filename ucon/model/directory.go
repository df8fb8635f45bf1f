package model

import "time"

// A Tenant is an organisation, with its own subjects, objects, roles and policies.
type Tenant struct {
	ID string `json:"id"`
	// MaxRolesPerSubject, limits how many of the tenant's roles one subject may hold,
	// including inherited ones. Nil means no limit.
	MaxRolesPerSubject *int `json:"maxRolesPerSubject,omitempty"`
}

// A Role belongs to a tenant. Whoever holds it also holds all that it inherits,
// and every constraint counts inherited roles as well as granted ones.
type Role struct {
	ID       string   `json:"id"`
	Inherits []string `json:"inherits,omitempty"`
	// Excludes are roles that nobody may hold together with this one.
	Excludes []string `json:"excludes,omitempty"`
	// Requires are roles that a holder of this one must hold too.
	Requires []string `json:"requires,omitempty"`
	// MaxHolders limits how many subjects may hold this role. Nil means no limit.
	MaxHolders *int `json:"maxHolders,omitempty"`
}

// A Kind tells subjects from objects.
type Kind int

// The kinds of entity.
const (
	Subject Kind = iota
	Object
)

// String returns "subject" or "object".
func (k Kind) String() string { return [...]string{"subject", "object"}[k] }

// An Entity is a subject or an object, as one caller sees it. A caller that is
// confined to one tenant sees nothing of the others.
type Entity struct {
	ID         string               `json:"id"`
	Tenants    []string             `json:"tenants"`
	Attributes Attributes           `json:"attributes"`
	Temporary  map[string]Temporary `json:"temporary,omitempty"`
	// Roles are those that a subject was granted, without inherited ones, by tenant.
	Roles map[string][]string `json:"roles,omitempty"`
	// Duties has the time at which a subject last did each [Duty], by tenant and then by name.
	Duties map[string]map[string]time.Time `json:"duties,omitempty"`
	// TenantAttributes has, for an entity of several tenants, the values that each tenant
	// has written and sees in place of those in Attributes. It is set only for [AsOperator].
	TenantAttributes map[string]Attributes `json:"tenantAttributes,omitempty"`
}

// A Definition creates a subject or an object, or replaces its attributes.
type Definition struct {
	Kind Kind
	ID   string
	// Tenants are those that the entity belongs to, and cannot change once it exists. They
	// may be left out for an entity that exists, and by a tenant's admin.
	Tenants    []string
	Attributes Attributes
	// Roles replaces a subject's roles in the tenants that it names.
	Roles map[string][]string
}

// A Temporary is an attribute that lasts until a time. Policies read it as
// urn:trucon:temp:NAME.
type Temporary struct {
	Values  Values    `json:"value"`
	Expires time.Time `json:"expires"`
}

// A Policy describes one revision of an uploaded Policy or PolicySet.
type Policy struct {
	ID string `json:"id"`
	// Version is the document's XACML Version attribute, and Revision counts the uploads from 1.
	Version  string    `json:"version"`
	Revision int       `json:"revision"`
	Uploaded time.Time `json:"uploaded"`
	// By is the caller that uploaded it, as [Caller.String] names it.
	By string `json:"by"`
}

// A Precondition is called before a policy is changed, with its current revision, or 0
// if there is none. An error cancels the change, and is returned to the caller. No other
// change to the policy happens between the call and the change.
type Precondition func(id string, revision int) error
