package ucon

import (
	"cmp"
	"fmt"

	"github.com/trucon/trucon/ucon/internal/auditlog"
)

// A revision is updates that have been made to copies of a subject and an object.
type revision struct {
	old, updated [2]*entity // by Kind; updated is nil until it is needed
	events       []auditlog.Event
}

// apply makes the updates that can be made, and returns the error of the first
// that cannot. Each of those is among r's events.
func (r *revision) apply(updates []update, m meter) (first error) {
	for i := range updates {
		u := &updates[i]
		// Each tenant starts from the same values, so what they share changes once.
		before := r.current(u.Kind)
		for _, tenant := range append([]string{u.Tenant}, u.Also...) {
			if err := r.applyIn(tenant, u, before, m); err != nil {
				err = fmt.Errorf("the %v's attribute %q cannot be updated: %w", u.Kind, u.Name, err)
				r.events = append(r.events, auditlog.Event{Kind: "update-failed", Tenant: tenant, Detail: err.Error()})
				first = cmp.Or(first, err)
			}
		}
	}
	return first
}

func (r *revision) current(kind Kind) *entity { return cmp.Or(r.updated[kind], r.old[kind]) }

// applyIn leaves r as it was if it fails.
func (r *revision) applyIn(tenant string, u *update, before *entity, m meter) error {
	old, _ := before.attribute(tenant, u.Name)
	values, err := u.applied(old, m)
	if err != nil || (values == nil) == (old == nil) && values.equal(old) {
		return err
	}
	e := r.current(u.Kind).clone()
	// The operator's policy writes for all tenants, unless this one has a value of its own.
	switch _, overlaid := e.part(tenant).Attributes[u.Name]; {
	case !u.ByOperator || overlaid:
		e.set(tenant, u.Name, values)
	case values == nil:
		delete(e.Attributes, u.Name)
	default:
		put(&e.Attributes, u.Name, values)
	}
	if err := cmp.Or(e.checkSize(), e.checkFileChange(before)); err != nil {
		return err
	}
	r.updated[u.Kind] = e
	r.events = append(r.events, auditlog.Event{
		Kind: "update", Tenant: tenant, Data: map[string]any{"of": u.Kind.String(), "name": u.Name, "value": values},
	})
	return nil
}

// commit stores a revision that was made for a session.
func (t *tx) commit(r *revision, s *session) {
	for _, event := range r.events {
		t.record(s.describe(event))
	}
	for kind, e := range r.updated {
		if e != nil {
			t.replace(r.old[kind], e)
		}
	}
}

// settle makes updates that can no longer be refused.
func (t *tx) settle(s *session, updates []update, m meter) {
	r := revision{old: s.entities()}
	_ = r.apply(updates, m) // one that fails is left out, and is on record
	t.commit(&r, s)
}
