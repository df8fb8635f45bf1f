package ucon

import (
	"encoding/json"
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/xacml"
)

// A Tenant is an organisation, with its own subjects, objects, roles and policies.
type Tenant struct {
	ID string `json:"id"`
	// MaxRolesPerSubject, if set, counts inherited roles too.
	MaxRolesPerSubject *int `json:"maxRolesPerSubject,omitempty"`
}

type tenantRecord struct {
	MaxRolesPerSubject *int `json:"maxRolesPerSubject,omitempty"`
	// Since is the number of the audit record of its creation. It tells the tenant
	// from a deleted one of the same name.
	Since   uint64    `json:"since"`
	Created time.Time `json:"created"`
}

type tenant struct {
	tenantRecord
	name      string
	nameValue []xacml.Value
	roles     roleTable
	census    *census
	policies  *policySet
}

func newTenant(name string, record tenantRecord) *tenant {
	return &tenant{
		tenantRecord: record, name: name, nameValue: stringValues(name),
		roles: roleTable{}, census: newCensus(), policies: &policySet{},
	}
}

// managed returns a tenant that the caller manages.
func (s *Service) managed(c Caller, name string) (*tenant, error) {
	name = normal(name)
	if err := c.mustManage(name); err != nil {
		return nil, err
	}
	if t := s.tenants[name]; t != nil {
		return t, nil
	}
	return nil, notFound("tenant", name)
}

// updateTenant is update for a change within a tenant that the caller manages.
func (s *Service) updateTenant(c Caller, name string, change func(*tx, *tenant) error) error {
	return s.update(c, func(t *tx) error {
		owner, err := s.managed(c, name)
		if err != nil {
			return err
		}
		return change(t, owner)
	})
}

// readTenant is read for what belongs to a tenant that the caller manages.
func readTenant[T any](s *Service, c Caller, name string, get func(*tenant) (T, error)) (T, error) {
	return read(s, func() (none T, _ error) {
		owner, err := s.managed(c, name)
		if err != nil {
			return none, err
		}
		return get(owner)
	})
}

// PutTenant creates a tenant or changes its settings. Only the operator creates one.
func (s *Service) PutTenant(c Caller, settings Tenant) (created bool, err error) {
	name := normal(settings.ID)
	if err := c.mustManage(name); err != nil {
		return false, err
	}
	if err := checkName("tenant", name); err != nil {
		return false, err
	}
	if limit := settings.MaxRolesPerSubject; limit != nil && *limit < 0 {
		return false, invalid("maxRolesPerSubject", "must not be negative")
	}
	err = s.update(c, func(t *tx) error {
		owner := t.tenants[name]
		if created = owner == nil; created {
			if err := c.must(); err != nil {
				return err
			}
			owner = newTenant(name, tenantRecord{Since: t.journal.Sequence(), Created: t.at})
		}
		if err := owner.roles.checkCensus(owner.census, settings.MaxRolesPerSubject); err != nil {
			return err
		}
		owner.MaxRolesPerSubject, t.tenants[name] = clonePointer(settings.MaxRolesPerSubject), owner
		t.put(tableTenants, name, owner.tenantRecord)
		t.record(auditlog.Event{Kind: "put-tenant", Tenant: name, Data: settings})
		return nil
	})
	return created, err
}

func clonePointer(p *int) *int {
	if p == nil {
		return nil
	}
	return new(*p)
}

// Tenant returns a tenant.
func (s *Service) Tenant(c Caller, name string) (Tenant, error) {
	return readTenant(s, c, name, func(t *tenant) (Tenant, error) { return Tenant{t.name, clonePointer(t.MaxRolesPerSubject)}, nil })
}

// Tenants lists the tenants that the caller manages.
func (s *Service) Tenants(c Caller, p Paging) (Page[Tenant], error) {
	if err := c.must(AsAdmin); err != nil {
		return Page[Tenant]{}, err
	}
	return list(s, tableTenants, "", p, func(name string, record *tenantRecord) (*Tenant, error) {
		if !c.reaches([]string{name}) {
			return nil, nil
		}
		return &Tenant{name, record.MaxRolesPerSubject}, nil
	})
}

// DeleteTenant deletes a tenant that has no subjects and objects, with its roles,
// policies and tokens. Only the operator may.
func (s *Service) DeleteTenant(c Caller, name string) error {
	if err := c.must(); err != nil {
		return err
	}
	s.linking.Lock()
	defer s.linking.Unlock()
	return s.updateTenant(c, name, func(t *tx, owner *tenant) error {
		if err := t.flush(); err != nil {
			return err
		}
		prefix := under(owner.name)
		for kind, table := range tableMembers {
			err := all(t.store, table, prefix, func(id string, _ *json.RawMessage) error {
				return conflict("", "the tenant still has %ss, such as %q", Kind(kind), id)
			})
			if err != nil {
				return err
			}
		}
		for _, table := range []string{tableRoles, tablePolicies, tableRevisions} {
			err := all(t.store, table, prefix, func(id string, _ *json.RawMessage) error {
				t.remove(table, prefix+id)
				return nil
			})
			if err != nil {
				t.changes = nil
				return err
			}
		}
		delete(t.tenants, owner.name)
		t.remove(tableTenants, owner.name)
		t.record(auditlog.Event{Kind: "delete-tenant", Tenant: owner.name})
		return nil
	})
}
