package decide

import (
	"slices"
	"time"

	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/policyset"
	"github.com/trucon/trucon/ucon/model"
)

// A Question names the subject and the object of a decision.
type Question struct {
	IDs [2]string // by model.Kind
	// ClaimedTenants are those that a request gives. They count for what is not stored.
	ClaimedTenants [2][]string
	// CallerTenant is set if the caller is confined. Subject and object must then share it.
	CallerTenant string
	// UnstoredFile is used as the object of a file that has none stored.
	UnstoredFile *directory.Entity
}

// A Snapshot is the state that one decision may read, as of one moment. All that it
// points to is immutable.
type Snapshot struct {
	// Entities are by [model.Kind], and nil if they are not stored.
	Entities     [2]*directory.Entity
	Operator     *policyset.Set
	CallerTenant string
	// Scopes are empty if subject and object share no tenant.
	Scopes []Scope
	// MismatchTenants then get the audit record: the object's and the caller's.
	MismatchTenants []string
}

// A Scope is one tenant that subject and object share. A resource without a tenant is
// decided in one Scope without a Name.
type Scope struct {
	Name string
	// Tenant, Policies and Work are nil for a tenant that is only claimed.
	Tenant   *directory.Tenant
	Policies *policyset.Set
	// Work is charged with what is evaluated in this Scope, the operator's policies included.
	Work *fair.Account
	// Roles are those of the subject.
	Roles *directory.RoleSet
	// Sessions are the numbers of live ones in this tenant, by [model.Kind].
	Sessions [2]int
}

// Reset makes s the start of a snapshot for a question about these entities. It has a
// Scope for each tenant that they share, with only the Name and no roles.
func (s *Snapshot) Reset(q *Question, entities [2]*directory.Entity) {
	*s = Snapshot{Entities: entities, CallerTenant: q.CallerTenant, Scopes: s.Scopes[:0]}
	var buffers [2][4]string
	subject := q.appendTenants(buffers[0][:0], model.Subject, entities[model.Subject])
	object := q.appendTenants(buffers[1][:0], model.Object, entities[model.Object])
	confined := q.CallerTenant != ""
	if len(object) == 0 && !confined {
		s.Scopes = append(s.Scopes, Scope{Roles: directory.NoRoles})
		return
	}
	if !confined || slices.Contains(subject, q.CallerTenant) && slices.Contains(object, q.CallerTenant) {
		for _, name := range object {
			if slices.Contains(subject, name) {
				s.Scopes = append(s.Scopes, Scope{Name: name, Roles: directory.NoRoles})
			}
		}
	}
	if len(s.Scopes) == 0 {
		s.MismatchTenants = append(s.MismatchTenants, object...)
		if confined && !slices.Contains(object, q.CallerTenant) {
			s.MismatchTenants = append(s.MismatchTenants, q.CallerTenant)
		}
	}
}

// appendTenants appends the tenants of the subject or the object. For one that is not
// stored, a confined caller can claim only its own, and does so unless it claims another.
func (q *Question) appendTenants(names []string, kind model.Kind, e *directory.Entity) []string {
	claimed := q.ClaimedTenants[kind]
	switch {
	case e != nil:
		return e.AppendTenants(names)
	case q.CallerTenant == "":
		return append(names, claimed...)
	case len(claimed) == 0 || slices.Contains(claimed, q.CallerTenant):
		return append(names, q.CallerTenant)
	}
	return names
}

// CopyFrom makes s a copy of other that stays as it is when other is reset.
func (s *Snapshot) CopyFrom(other *Snapshot) {
	buffer := s.Scopes[:0]
	*s = *other
	s.Scopes = slices.Insert(buffer, 0, other.Scopes...)
}

// Tenants returns the names of the Scopes.
func (s *Snapshot) Tenants() []string {
	names := make([]string, len(s.Scopes))
	for i := range s.Scopes {
		names[i] = s.Scopes[i].Name
	}
	return names
}

// IsForeign reports whether the caller is confined to another tenant than this one.
func (s *Snapshot) IsForeign(tenant string) bool {
	return s.CallerTenant != "" && tenant != s.CallerTenant
}

// UsePolicies puts sets in place of the live ones, to try a draft.
func (s *Snapshot) UsePolicies(sets policyset.Sets) {
	if set := sets[""]; set != nil {
		s.Operator = set
	}
	for i, scope := range s.Scopes {
		if set := sets[scope.Name]; set != nil && scope.Name != "" {
			s.Scopes[i].Policies = set
		}
	}
}

// A Usage is what a decision knows of its session. A stateless decision is made as for a
// session that is about to start.
type Usage struct {
	Now, Started time.Time
	// Ongoing is set once the session has started.
	Ongoing bool
	Bytes   int64
	// Action is empty for a stateless decision, whose request has it.
	Action    string
	Temporary []Temporary
	// File is set if a file gateway asks.
	File *model.FileAccess
}

// BeforeUse returns the Usage of a session that would start now.
func BeforeUse(now time.Time) Usage { return Usage{Now: now, Started: now} }

// Seconds returns the whole seconds since the start.
func (u *Usage) Seconds() int64 { return int64(max(u.Now.Sub(u.Started), 0) / time.Second) }

// An Attribute is one of the subject or the object, with values for it.
type Attribute struct {
	Kind   model.Kind   `json:"kind"`
	Name   string       `json:"name"`
	Values model.Values `json:"value"`
}

// A Temporary is an attribute that exists within one session and tenant.
type Temporary struct {
	Tenant string `json:"tenant"`
	Attribute
}

// FindTemporary returns the index of a temporary attribute, or -1.
func FindTemporary(list []Temporary, tenant string, kind model.Kind, name string) int {
	return slices.IndexFunc(list, func(t Temporary) bool { return t.Tenant == tenant && t.Kind == kind && t.Name == name })
}
