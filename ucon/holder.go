package ucon

import (
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/trucon/trucon/ucon/internal/auditlog"
)

// Grant gives a subject a role in one of its tenants, if the constraints allow.
func (s *Service) Grant(c Caller, tenantID, role, subject string) error {
	return s.changeRoles(c, "grant-role", tenantID, role, subject, func(given []string, role string) []string {
		return normalSet(append(given, role))
	})
}

// Withdraw takes a role from a subject, unless another of its roles requires it.
// It is no error if the subject has not been given the role.
func (s *Service) Withdraw(c Caller, tenantID, role, subject string) error {
	return s.changeRoles(c, "withdraw-role", tenantID, role, subject, func(given []string, role string) []string {
		return slices.DeleteFunc(given, func(name string) bool { return name == role })
	})
}

func (s *Service) changeRoles(c Caller, kind, tenantID, roleID, subjectID string, change func(given []string, role string) []string) error {
	return s.updateTenant(c, tenantID, func(t *tx, owner *tenant) error {
		role, err := owner.role(roleID)
		if err != nil {
			return err
		}
		old, err := t.visible(Caller{Tenant: owner.name}, Subject, subjectID)
		if err != nil {
			return err
		}
		from := old.part(owner.name).Roles
		to := change(slices.Clone(from), role.ID)
		if err := owner.checkMove(from, to); err != nil || slices.Equal(from, to) {
			return err
		}
		subject := old.clone()
		subject.part(owner.name).Roles = to
		t.record(auditlog.Event{Kind: kind, Tenant: owner.name, Subject: old.id, Data: map[string]string{"role": role.ID}})
		t.replace(old, subject)
		return nil
	})
}

// move records that a subject has gone from some given roles to others.
func (t *tx) move(owner *tenant, subject string, from, to []string) {
	t.countSet(owner, from, -1)
	t.countSet(owner, to, +1)
	for _, role := range from {
		t.remove(tableHolders, key(owner.name, role, subject))
	}
	for _, role := range to {
		t.put(tableHolders, key(owner.name, role, subject), present)
	}
}

// A roleSetRecord says how many subjects have been given just these roles.
type roleSetRecord struct {
	Roles    []string `json:"roles"`
	Subjects int      `json:"subjects"`
}

func (t *tx) countSet(owner *tenant, given []string, change int) {
	if len(given) == 0 {
		return
	}
	// The names themselves could make an id too long for the store.
	id := key(owner.name, fmt.Sprintf("%x", sha256.Sum256([]byte(key(given...)))))
	if subjects := owner.census.add(owner.setOf(given), change); subjects == 0 {
		t.remove(tableRoleSets, id)
	} else {
		t.put(tableRoleSets, id, roleSetRecord{given, subjects})
	}
}

// Holders lists the subjects that have been given a role itself.
func (s *Service) Holders(c Caller, tenantID, name string, p Paging) (Page[string], error) {
	role, err := s.Role(c, tenantID, name)
	if err != nil {
		return Page[string]{}, err
	}
	return list(s, tableHolders, under(normal(tenantID), role.ID), p, func(subject string, _ *bool) (*string, error) { return &subject, nil })
}
