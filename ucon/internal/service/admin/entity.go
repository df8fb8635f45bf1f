package admin

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/internal/bag"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/fileobject"
	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/internal/partition"
	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/internal/rights"
	"github.com/trucon/trucon/ucon/internal/session"
	"github.com/trucon/trucon/ucon/model"
)

// visibleEntity returns an entity that c may know of. id need not be normalized.
func visibleEntity(tx *partition.Tx, c model.Caller, kind model.Kind, id string) (*directory.Entity, error) {
	e, err := tx.Entity(kind, naming.Normalize(id))
	if err != nil {
		return nil, err
	}
	if !e.IsVisibleTo(c) {
		return nil, reject.NotFound(kind.String(), id)
	}
	return e, nil
}

// changeableEntity is visibleEntity, except that the object of a file need not be stored,
// since the file may be in storage all the same.
func changeableEntity(tx *partition.Tx, kind model.Kind, id string) (*directory.Entity, error) {
	e, notFound := visibleEntity(tx, tx.Caller(), kind, id)
	id = naming.Normalize(id)
	isFile := fileobject.Is(kind, id) && fileobject.CheckID(id) == nil
	if !errors.Is(notFound, model.ErrNotFound) || !isFile || !rights.Manages(tx.Caller(), fileobject.TenantOf(id)) {
		return e, notFound
	}
	t, err := tx.Tenant(fileobject.TenantOf(id))
	if err != nil {
		return nil, err
	}
	if t == nil {
		return nil, notFound
	}
	return fileobject.New(id), nil
}

// auditEntity records a change to an entity, for the tenants that see the change.
func auditEntity(tx *partition.Tx, e *directory.Entity, event auditlog.Event) {
	if e.Kind == model.Subject {
		event.Subject = e.ID
	} else {
		event.Object = e.ID
	}
	if own := tx.Caller().Tenant; own != "" {
		tx.Audit(event, own)
	} else {
		tx.Audit(event, e.Tenants()...)
	}
}

// Entity returns a subject or an object.
func Entity(ctx context.Context, s *partition.State, c model.Caller, kind model.Kind, id string) (model.Entity, error) {
	if err := rights.Require(c, model.AsAdmin, model.AsSubject); err != nil {
		return model.Entity{}, err
	}
	e, err := partition.Read(ctx, s, c, func(tx *partition.Tx) (*directory.Entity, error) { return visibleEntity(tx, c, kind, id) })
	if err != nil {
		return model.Entity{}, err
	}
	return e.ShownTo(c, s.Now()), nil
}

// TenantsOf returns the tenants of an entity, or of a file with no stored object.
func TenantsOf(ctx context.Context, s *partition.State, c model.Caller, kind model.Kind, id string) ([]string, error) {
	if err := rights.Require(c, model.AsAdmin, model.AsSubject); err != nil {
		return nil, err
	}
	e, err := partition.Read(ctx, s, c, func(tx *partition.Tx) (*directory.Entity, error) { return changeableEntity(tx, kind, id) })
	if err != nil {
		return nil, err
	}
	return e.ShownTo(c, s.Now()).Tenants, nil
}

// Entities lists subjects or objects.
func Entities(ctx context.Context, s *partition.State, c model.Caller, kind model.Kind, tenant string, p model.Paging) (model.Page[model.Entity], error) {
	tenant, err := rights.ChooseTenant(c, tenant, model.AsAdmin)
	if err != nil {
		return model.Page[model.Entity]{}, err
	}
	return records.ListLarge(ctx, s.Journal, records.EntityIDs(kind, tenant), p, func(id string, _ *json.RawMessage) (*model.Entity, int, error) {
		// A list goes past the cache, so that it does not evict what decisions need.
		data, err := s.Journal.Get(records.Entities[kind], id)
		if err != nil {
			return nil, 0, err
		}
		e, err := directory.DecodeEntity(kind, id, data)
		if !e.IsVisibleTo(c) {
			return nil, 0, err
		}
		shown := e.ShownTo(c, s.Now())
		return &shown, directory.MemoryOfShown(&shown), nil
	})
}

// changeEntity has change edit a copy of an entity, and stores and returns that.
func changeEntity(ctx context.Context, s *partition.State, c model.Caller, kind model.Kind, id string, event auditlog.Event,
	change func(e *directory.Entity, now time.Time) error,
) (e *directory.Entity, _ error) {
	noRoom := requireRoom(s, 0)
	err := s.Update(ctx, c, func(tx *partition.Tx) error {
		old, err := changeableEntity(tx, kind, id)
		if err != nil {
			return err
		}
		e = old.Clone()
		e.Provisional = false
		if err := change(e, tx.Now()); err != nil {
			return err
		}
		if err := e.CheckSize(); err != nil {
			return err
		}
		if err := fileobject.CheckChange(old, e); err != nil {
			return err
		}
		if noRoom != nil && needsRoom(old, e) {
			return s.Refusals.Count(noRoom)
		}
		tx.PutEntity(e)
		tx.Ledger().Enforce(model.LimitEntities, model.LimitEntityBytes)
		auditEntity(tx, e, event)
		return nil
	})
	return e, err
}

// PatchEntity sets the given attributes, and removes those that are nil.
func PatchEntity(ctx context.Context, s *partition.State, c model.Caller, kind model.Kind, id string, attributes model.Attributes) (model.Entity, error) {
	if err := rights.Require(c, model.AsAdmin); err != nil {
		return model.Entity{}, err
	}
	if err := directory.CheckAttributes(attributes); err != nil {
		return model.Entity{}, err
	}
	event := auditlog.Event{Kind: "patch-" + kind.String(), Data: map[string]any{"attributes": attributes}}
	e, err := changeEntity(ctx, s, c, kind, id, event, func(e *directory.Entity, _ time.Time) error {
		for name, values := range attributes {
			e.Set(c.Tenant, name, slices.Clone(values))
		}
		return nil
	})
	if err != nil {
		return model.Entity{}, err
	}
	return e.ShownTo(c, s.Now()), nil
}

// DeleteEntity deletes a subject or object, and ends its sessions.
func DeleteEntity(ctx context.Context, s *partition.State, c model.Caller, kind model.Kind, id string) error {
	if err := rights.Require(c, model.AsAdmin); err != nil {
		return err
	}
	return s.Update(ctx, c, func(tx *partition.Tx) error {
		e, err := visibleEntity(tx, c, kind, id)
		if err != nil {
			return err
		}
		if len(e.Memberships) > 1 && c.Kind != model.AsOperator {
			return reject.Forbidden("the %v is shared with other tenants, so only the operator may delete it", kind)
		}
		auditEntity(tx, e, auditlog.Event{Kind: "delete-" + kind.String()})
		sessions, err := tx.SessionsOf(e)
		if err != nil {
			return err
		}
		if err := session.EndAll(tx, sessions, session.UnknownReason[kind], "the "+kind.String()+" was deleted"); err != nil {
			return err
		}
		tx.DeleteEntity(e)
		return nil
	})
}

// PutTemporary sets a temporary attribute of a subject or object.
func PutTemporary(ctx context.Context, s *partition.State, c model.Caller, kind model.Kind, id, name string, t model.Temporary) error {
	if err := rights.Require(c, model.AsAdmin); err != nil {
		return err
	}
	if err := naming.CheckID("name", name); err != nil {
		return err
	}
	if len(t.Values) == 0 {
		return reject.Invalid("value", "must not be empty")
	}
	if err := bag.Check(t.Values); err != nil {
		return reject.Invalid("value", "%v", err)
	}
	t = model.Temporary{Values: slices.Clone(t.Values), Expires: t.Expires.UTC()}
	if !t.Expires.After(s.Now()) || t.Expires.Year() > 9999 {
		return reject.Invalid("expires", "must be in the future")
	}
	event := auditlog.Event{Kind: "put-temporary", Data: map[string]any{"name": name, "value": t.Values, "expires": t.Expires}}
	_, err := changeEntity(ctx, s, c, kind, id, event, func(e *directory.Entity, now time.Time) error {
		e.RemoveTemporary(c.Tenant, name, now)
		e.SetTemporary(c.Tenant, name, t)
		return nil
	})
	return err
}

// DeleteTemporary removes a temporary attribute before its time.
func DeleteTemporary(ctx context.Context, s *partition.State, c model.Caller, kind model.Kind, id, name string) error {
	if err := rights.Require(c, model.AsAdmin); err != nil {
		return err
	}
	event := auditlog.Event{Kind: "delete-temporary", Data: map[string]string{"name": name}}
	_, err := changeEntity(ctx, s, c, kind, id, event, func(e *directory.Entity, now time.Time) error {
		e.RemoveTemporary(c.Tenant, name, now)
		if e.TemporaryValues(c.Tenant, name, now) != nil {
			return reject.Forbidden("the operator set this attribute for several tenants, and only the operator may remove it")
		}
		return nil
	})
	return err
}

// maxDuties bounds the different duties that a subject has reported in a tenant.
const maxDuties = 1000

// ReportDuty notes that a subject has just done a duty.
func ReportDuty(ctx context.Context, s *partition.State, c model.Caller, tenant, subject, name string) (err error) {
	c.Tenant, err = rights.ChooseTenant(c, tenant, model.AsAdmin, model.AsPEP, model.AsSubject)
	if err != nil {
		return err
	}
	return changeDuty(ctx, s, c, "report-duty", subject, name, (*directory.Membership).SetDuty)
}

// ResetDuty forgets that a subject has done a duty.
func ResetDuty(ctx context.Context, s *partition.State, c model.Caller, tenant, subject, name string) (err error) {
	c.Tenant, err = rights.ChooseTenant(c, tenant, model.AsAdmin, model.AsSubject)
	if err != nil {
		return err
	}
	return changeDuty(ctx, s, c, "reset-duty", subject, name, func(m *directory.Membership, name string, _ time.Time) { delete(m.Duties, name) })
}

// changeDuty makes a change in each of the subject's tenants that the caller sees.
func changeDuty(ctx context.Context, s *partition.State, c model.Caller, kind, subject, name string, change func(*directory.Membership, string, time.Time)) error {
	name = naming.Normalize(name)
	if err := naming.CheckID("duty", name); err != nil {
		return err
	}
	event := auditlog.Event{Kind: kind, Data: map[string]string{"duty": name}}
	_, err := changeEntity(ctx, s, c, model.Subject, subject, event, func(e *directory.Entity, now time.Time) error {
		for i := range e.Memberships {
			m := &e.Memberships[i]
			if rights.SeesAny(c, m.Tenant) {
				change(m, name, now)
			}
			if len(m.Duties) > maxDuties {
				return reject.Conflict("duty", "a subject may have reported at most %d different duties in a tenant", maxDuties)
			}
		}
		return nil
	})
	return err
}
