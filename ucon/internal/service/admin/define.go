package admin

import (
	"context"
	"errors"
	"slices"

	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/fileobject"
	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/internal/partition"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/internal/rights"
	"github.com/trucon/trucon/ucon/internal/service/limits"
	"github.com/trucon/trucon/ucon/model"
)

// PutEntity carries out a definition.
func PutEntity(ctx context.Context, s *partition.State, c model.Caller, d model.Definition) (_ model.Entity, created bool, _ error) {
	if err := normalizeDefinition(c, &d); err != nil {
		return model.Entity{}, false, err
	}
	if err := countCreation(ctx, s, c, &d); err != nil {
		return model.Entity{}, false, err
	}
	noRoom := requireRoom(s, 0)
	var e *directory.Entity
	err := s.Update(ctx, c, func(tx *partition.Tx) error {
		old, err := tx.Entity(d.Kind, d.ID)
		if err != nil {
			return err
		}
		e, created, err = define(tx, &d)
		if err == nil && noRoom != nil && needsRoom(old, e) {
			return s.Refusals.Count(noRoom)
		}
		return err
	})
	if err != nil {
		return model.Entity{}, false, err
	}
	return e.ShownTo(c, s.Now()), created, nil
}

// countCreation counts an admin's definition as a request, unless it replaces attributes, which
// may well take rights away.
func countCreation(ctx context.Context, s *partition.State, c model.Caller, d *model.Definition) error {
	if c.Tenant == "" {
		return nil
	}
	old, err := partition.Read(ctx, s, c, func(tx *partition.Tx) (*directory.Entity, error) { return tx.Entity(d.Kind, d.ID) })
	if err != nil || old.IsVisibleTo(c) {
		return err
	}
	return limits.CountRequest(ctx, s, c)
}

// Import carries out many definitions, each by itself.
func Import(ctx context.Context, s *partition.State, c model.Caller, definitions []model.Definition) (refusals []error, _ error) {
	if err := rights.Require(c, model.AsAdmin); err != nil {
		return nil, err
	}
	if err := requireRoom(s, 0); err != nil {
		return nil, s.Refusals.Count(err)
	}
	var ids [2][]string
	for _, d := range definitions {
		ids[d.Kind] = append(ids[d.Kind], naming.Normalize(d.ID))
	}
	for kind := range ids {
		if err := s.Prefetch(model.Kind(kind), ids[kind]); err != nil {
			return nil, err
		}
	}
	account := s.Account(c.Tenant)
	job := account.Begin(ctx, fair.Call)
	defer job.End()
	if err := job.Admit(account); err != nil {
		return nil, err
	}
	ctx = job
	call := s.Begin(c)
	refusals = make([]error, len(definitions))
	for i, d := range definitions {
		if err := fair.Pace(ctx); err != nil {
			return refusals, call.Finish(ctx, err)
		}
		err := normalizeDefinition(c, &d)
		if err == nil {
			err = s.Refusals.Count(requireRoom(s, 0))
		}
		if err == nil {
			err = call.Update(ctx, func(tx *partition.Tx) error {
				_, _, err := define(tx, &d)
				return err
			})
		}
		if _, rejected := errors.AsType[*model.Error](err); rejected {
			refusals[i] = err
		} else if err != nil {
			return refusals, call.Finish(ctx, err)
		}
	}
	return refusals, call.Finish(ctx, nil)
}

// normalizeDefinition also finds the faults that do not depend on what is stored.
func normalizeDefinition(c model.Caller, d *model.Definition) error {
	if err := rights.Require(c, model.AsAdmin); err != nil {
		return err
	}
	d.ID, d.Tenants = naming.Normalize(d.ID), naming.NormalizeSet(d.Tenants)
	if c.Tenant != "" && namesOtherTenants(d, c.Tenant) {
		return &model.Error{Kind: model.ErrForbidden, Field: "tenants", Message: "only the operator may name a tenant other than " + c.Tenant}
	}
	if d.Kind == model.Object && len(d.Roles) > 0 {
		return reject.Invalid("roles", "an object has no roles")
	}
	for _, given := range d.Roles {
		if len(given) > directory.MaxRoles {
			return reject.Invalid("roles", "may be at most %d in a tenant", directory.MaxRoles)
		}
	}
	if err := directory.CheckAttributes(d.Attributes); err != nil {
		return err
	}
	if !fileobject.Is(d.Kind, d.ID) {
		return naming.CheckID("id", d.ID)
	}

	if err := fileobject.CheckID(d.ID); err != nil {
		return err
	}
	tenant := fileobject.TenantOf(d.ID)
	if err := rights.RequireManager(c, tenant); err != nil {
		return err
	}
	if namesOtherTenants(d, tenant) {
		return reject.Conflict("tenants", "an object under %s belongs to the tenant that its id names, %.200q, alone", model.FilePrefix, tenant)
	}
	d.Tenants = []string{tenant}
	return nil
}

// namesOtherTenants reports whether d gives tenants, and these are not just the expected ones.
func namesOtherTenants(d *model.Definition, expected ...string) bool {
	return len(d.Tenants) > 0 && !slices.Equal(d.Tenants, expected)
}

func define(tx *partition.Tx, d *model.Definition) (_ *directory.Entity, created bool, _ error) {
	old, err := tx.Entity(d.Kind, d.ID)
	if err != nil {
		return nil, false, err
	}
	e, err := copyOrCreate(tx, d, old)
	if err != nil {
		return nil, false, err
	}
	if !fileobject.Is(d.Kind, d.ID) {
		e.ReplaceAttributes(tx.Caller().Tenant, d.Attributes)
	} else if err := fileobject.ReplaceLabels(e, d.Attributes); err != nil {
		return nil, false, err
	}
	if err := e.CheckSize(); err != nil {
		return nil, false, err
	}
	auditEntity(tx, e, auditlog.Event{Kind: "put-" + d.Kind.String(), Data: map[string]any{"attributes": d.Attributes}})
	if err := replaceRoles(tx, e, d.Roles); err != nil {
		return nil, false, err
	}
	tx.PutEntity(e)
	tx.Ledger().Enforce(model.LimitEntities, model.LimitEntityBytes)
	return e, old == nil, nil
}

// copyOrCreate returns a copy of old to change, or a new entity if old is nil.
func copyOrCreate(tx *partition.Tx, d *model.Definition, old *directory.Entity) (*directory.Entity, error) {
	c := tx.Caller()
	switch {
	case old == nil:
	case !old.IsVisibleTo(c):
		return nil, reject.Conflict("id", "this id is not available")
	case c.Tenant == "" && namesOtherTenants(d, old.Tenants()...):
		return nil, reject.Conflict("tenants", "the tenants of a %v never change; this one has %q", d.Kind, old.Tenants())
	default:
		return old.Clone(), nil
	}
	names := slices.Clone(d.Tenants)
	if c.Tenant != "" {
		names = []string{c.Tenant}
	}
	if len(names) == 0 || len(names) > directory.MaxTenants {
		return nil, reject.Invalid("tenants", "a new %v needs from 1 to %d tenants", d.Kind, directory.MaxTenants)
	}
	for i, name := range names {
		t, err := tx.Tenant(name)
		if err != nil {
			return nil, err
		}
		if t == nil {
			return nil, reject.Invalid("tenants", "there is no tenant %.200q", name)
		}
		names[i] = t.Name // to share its memory
	}
	return directory.NewEntity(d.Kind, d.ID, names...), nil
}

// replaceRoles gives a subject exactly these roles in each of the tenants that are named.
func replaceRoles(tx *partition.Tx, e *directory.Entity, roles map[string][]string) error {
	seen := map[string]bool{}
	for name, given := range roles {
		name, given := naming.Normalize(name), naming.NormalizeSet(given)
		t, err := tx.Tenant(name)
		if err != nil {
			return err
		}
		if t == nil || !e.BelongsTo(name) || !rights.SeesAny(tx.Caller(), name) || seen[name] {
			return reject.Invalid("roles", "%.200q must be one of the subject's tenants, and be named once", name)
		}
		seen[name] = true
		if err := tx.RoleCounts(t).CheckReassignment(t, e.In(name).Roles, given); err != nil {
			return err
		}
		e.In(name).Roles = given
		tx.Audit(auditlog.Event{Kind: "put-roles", Tenant: name, Subject: e.ID, Data: map[string]any{"roles": given}})
	}
	return nil
}
