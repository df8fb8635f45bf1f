package ucon

import (
	"maps"
	"slices"
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
)

// A Temporary is an attribute that lasts until a time. Policies read it as
// urn:trucon:temp:NAME.
type Temporary struct {
	Values  Values    `json:"value"`
	Expires time.Time `json:"expires"`
}

// PutTemporary sets a temporary attribute of a subject or object.
func (s *Service) PutTemporary(c Caller, kind Kind, id, name string, temporary Temporary) error {
	if err := c.must(AsAdmin); err != nil {
		return err
	}
	if err := checkID("name", name); err != nil {
		return err
	}
	if len(temporary.Values) == 0 {
		return invalid("value", "must not be empty")
	}
	if err := temporary.Values.check(); err != nil {
		return invalid("value", "%v", err)
	}
	temporary = Temporary{slices.Clone(temporary.Values), temporary.Expires.UTC()}
	if !temporary.Expires.After(s.now()) || temporary.Expires.Year() > 9999 {
		return invalid("expires", "must be in the future")
	}
	event := auditlog.Event{Kind: "put-temporary", Data: map[string]any{"name": name, "value": temporary.Values, "expires": temporary.Expires}}
	return s.changeEntity(c, kind, id, event, func(t *tx, e *entity) error {
		e.removeTemporary(c.Tenant, name, t.at)
		put(&e.layerOf(c.Tenant).Temporary, name, temporary)
		return nil
	})
}

// DeleteTemporary removes a temporary attribute before its time, if it is there.
func (s *Service) DeleteTemporary(c Caller, kind Kind, id, name string) error {
	if err := c.must(AsAdmin); err != nil {
		return err
	}
	event := auditlog.Event{Kind: "delete-temporary", Data: map[string]string{"name": name}}
	return s.changeEntity(c, kind, id, event, func(t *tx, e *entity) error {
		e.removeTemporary(c.Tenant, name, t.at)
		if e.temporary(c.Tenant, name, t.at) != nil {
			return forbidden("the operator set this attribute for several tenants, and only the operator may remove it")
		}
		return nil
	})
}

// removeTemporary removes one that a tenant has set, or anyone for "". It also
// drops those that have expired.
func (e *entity) removeTemporary(tenant, name string, now time.Time) {
	remove := func(l *layer) {
		maps.DeleteFunc(l.Temporary, func(other string, t Temporary) bool { return other == name || !t.Expires.After(now) })
	}
	remove(e.layerOf(tenant))
	for i := 0; i < len(e.Parts) && tenant == ""; i++ {
		remove(&e.Parts[i].layer)
	}
}

// temporary returns a temporary attribute as a tenant sees it.
func (e *entity) temporary(tenant, name string, now time.Time) Values {
	for _, t := range [...]Temporary{e.part(tenant).Temporary[name], e.Temporary[name]} {
		if t.Expires.After(now) {
			return t.Values
		}
	}
	return nil
}
