// Package directory has tenants, roles, subjects, objects and tokens, with the rules
// for changing them. It takes no lock and does no I/O.
//
// A value that has been stored is immutable, so a decision reads it without a lock. A
// change is made to a copy. The exceptions are [RoleCounts] and a tenant's count of requests.
package directory

import (
	"crypto/rand"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
	"unique"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/ucon/internal/bag"
	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/internal/rights"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/xacml"
)

const (
	// MaxTenants is the most tenants that an entity may belong to.
	MaxTenants = 64
	// maxLayerSize bounds each Layer of an entity, by its estimated bytes.
	maxLayerSize = 1 << 20
)

// Categories has the category in which policies read each [model.Kind].
var Categories = [...]string{model.Subject: xacml.AccessSubject, model.Object: xacml.Resource}

// KindOf returns the kind of entity that policies read in a category.
func KindOf(category string) (kind model.Kind, isEntity bool) {
	if category == xacml.Resource {
		return model.Object, true
	}
	return model.Subject, category == xacml.AccessSubject
}

// An Entity is a subject or object, and its JSON is the stored record.
type Entity struct {
	Kind model.Kind `json:"-"`
	ID   string     `json:"-"`
	// idValue is the ID as policies read it.
	idValue [1]xacml.Value

	// Serial tells the entity from a deleted one with the same id.
	Serial string `json:"serial"`
	// The Layer is what all its tenants see.
	Layer
	Memberships []Membership `json:"tenants"`

	// Provisional marks the object of a file that is not in storage yet. Such an object
	// is deleted once it has no sessions, unless a file change has marked it as Awaited.
	Provisional bool `json:"provisional,omitempty"`
	Awaited     bool `json:"awaited,omitempty"`
}

// A Membership is what an entity has in one of its tenants.
type Membership struct {
	Tenant string `json:"tenant"`
	// The Layer is the tenant's overlay, whose values it sees in place of the entity's
	// own. Nil values hide an attribute. Only an entity of several tenants has overlays.
	Layer
	// Roles are those that a subject was given, sorted.
	Roles []string `json:"roles,omitempty"`
	// Duties says when the subject last did each.
	Duties map[string]time.Time `json:"duties,omitempty"`
}

// A Layer is a set of attributes: an entity's own, or a tenant's overlay.
type Layer struct {
	Attributes model.Attributes           `json:"attributes,omitempty"`
	Temporary  map[string]model.Temporary `json:"temporary,omitempty"`
}

// NewEntity returns an entity without attributes, with a new Serial.
func NewEntity(kind model.Kind, id string, tenants ...string) *Entity {
	e := &Entity{Serial: rand.Text()[:13], Memberships: make([]Membership, len(tenants))}
	for i, tenant := range tenants {
		e.Memberships[i].Tenant = tenant
	}
	e.setID(kind, id)
	return e
}

// DecodeEntity returns the entity in a record, or nil if data is nil.
func DecodeEntity(kind model.Kind, id string, data []byte) (*Entity, error) {
	e, err := records.Decode[Entity](records.Entities[kind], id, data)
	if e == nil {
		return nil, err
	}
	e.setID(kind, id)
	// Every decision compares these names, which most entities have in common.
	for i := range e.Memberships {
		m := &e.Memberships[i]
		m.Tenant = unique.Make(m.Tenant).Value()
		for j, role := range m.Roles {
			m.Roles[j] = unique.Make(role).Value()
		}
	}
	return e, nil
}

func (e *Entity) setID(kind model.Kind, id string) {
	e.Kind, e.ID = kind, strings.Clone(id)
	e.idValue[0] = xacml.String(e.ID)
}

// IDValue returns the id as policies read it.
func (e *Entity) IDValue() []xacml.Value { return e.idValue[:] }

// Clone returns a copy to change.
func (e *Entity) Clone() *Entity {
	c := *e
	c.Layer, c.Memberships = e.clone(), slices.Clone(e.Memberships)
	for i := range c.Memberships {
		m := &c.Memberships[i]
		m.Layer, m.Duties = m.clone(), maps.Clone(m.Duties)
	}
	return &c
}

func (l Layer) clone() Layer { return Layer{maps.Clone(l.Attributes), maps.Clone(l.Temporary)} }

// Tenants returns the names of e's tenants.
func (e *Entity) Tenants() []string { return e.AppendTenants(make([]string, 0, len(e.Memberships))) }

// AppendTenants appends the names of e's tenants.
func (e *Entity) AppendTenants(names []string) []string {
	for i := range e.Memberships {
		names = append(names, e.Memberships[i].Tenant)
	}
	return names
}

// noMembership must not be changed.
var noMembership Membership

// In returns e's membership in a tenant. If there is none, or e is nil, it returns an
// empty one that must not be changed.
func (e *Entity) In(tenant string) *Membership {
	if e == nil {
		return &noMembership
	}
	for i := range e.Memberships {
		if e.Memberships[i].Tenant == tenant {
			return &e.Memberships[i]
		}
	}
	return &noMembership
}

// BelongsTo reports whether e, which may be nil, is in a tenant.
func (e *Entity) BelongsTo(tenant string) bool { return e.In(tenant) != &noMembership }

// IsVisibleTo reports whether a caller may know of e, which may be nil.
func (e *Entity) IsVisibleTo(c model.Caller) bool {
	if e == nil || c.Tenant != "" && !e.BelongsTo(c.Tenant) {
		return false
	}
	return c.Kind != model.AsSubject || e.Kind == model.Subject && e.ID == c.Subject
}

// writableLayer returns the layer that a tenant writes to, or the operator for "".
func (e *Entity) writableLayer(tenant string) *Layer {
	if tenant == "" || len(e.Memberships) == 1 {
		return &e.Layer
	}
	i := slices.IndexFunc(e.Memberships, func(m Membership) bool { return m.Tenant == tenant })
	return &e.Memberships[i].Layer
}

// Attribute returns an attribute as a tenant sees it.
func (e *Entity) Attribute(tenant, name string) (values model.Values, stored bool) {
	if values, overlaid := e.In(tenant).Attributes[name]; overlaid {
		return values, true
	}
	values, stored = e.Attributes[name]
	return values, stored
}

// Set sets an attribute for one of e's tenants, or removes it if values is nil. With the
// tenant "" it is the operator who sets it, which also removes it from all overlays.
func (e *Entity) Set(tenant, name string, values model.Values) {
	layer := e.writableLayer(tenant)
	_, shared := e.Attributes[name]
	if layer != &e.Layer && shared { // nil must be kept, to hide the shared value
		put(&layer.Attributes, name, values)
	} else {
		layer.set(name, values)
	}
	if tenant == "" {
		for i := range e.Memberships {
			delete(e.Memberships[i].Attributes, name)
		}
	}
}

// SetShared sets or removes an attribute for all tenants that have no overlay of it.
func (e *Entity) SetShared(name string, values model.Values) { e.set(name, values) }

func (l *Layer) set(name string, values model.Values) {
	if values == nil {
		delete(l.Attributes, name)
	} else {
		put(&l.Attributes, name, values)
	}
}

// put sets an element of a map that may be nil.
func put[M ~map[string]V, V any](m *M, name string, value V) {
	if *m == nil {
		*m = M{}
	}
	(*m)[name] = value
}

// ReplaceAttributes makes these all the attributes that a tenant sees, or the operator
// for "". It does not write those that have these values already.
func (e *Entity) ReplaceAttributes(tenant string, attributes model.Attributes) {
	for _, layer := range []Layer{e.Layer, e.In(tenant).Layer} {
		for name := range layer.Attributes {
			if attributes[name] == nil {
				e.Set(tenant, name, nil)
			}
		}
	}
	for name, values := range attributes {
		old, _ := e.Attribute(tenant, name)
		if values != nil && (old == nil || !bag.Equal(old, values)) {
			e.Set(tenant, name, slices.Clone(values))
		}
	}
}

// TemporaryValues returns a temporary attribute as a tenant sees it, or nil if it has expired.
func (e *Entity) TemporaryValues(tenant, name string, now time.Time) model.Values {
	for _, t := range [...]model.Temporary{e.In(tenant).Temporary[name], e.Temporary[name]} {
		if t.Expires.After(now) {
			return t.Values
		}
	}
	return nil
}

// SetTemporary sets a temporary attribute for a tenant, or for all with "".
func (e *Entity) SetTemporary(tenant, name string, t model.Temporary) {
	put(&e.writableLayer(tenant).Temporary, name, t)
}

// RemoveTemporary removes a temporary attribute that a tenant has set, or with "" that
// anyone has. It also drops those that have expired.
func (e *Entity) RemoveTemporary(tenant, name string, now time.Time) {
	remove := func(l *Layer) {
		maps.DeleteFunc(l.Temporary, func(other string, t model.Temporary) bool { return other == name || !t.Expires.After(now) })
	}
	remove(e.writableLayer(tenant))
	if tenant == "" {
		for i := range e.Memberships {
			remove(&e.Memberships[i].Layer)
		}
	}
}

// SetDuty notes when the subject did a duty.
func (m *Membership) SetDuty(name string, done time.Time) { put(&m.Duties, name, done) }

// ShownTo returns e as a caller sees it.
func (e *Entity) ShownTo(c model.Caller, now time.Time) model.Entity {
	shown := model.Entity{ID: e.ID, Attributes: model.Attributes{}}
	for _, layer := range []Layer{e.Layer, e.In(c.Tenant).Layer} {
		maps.Copy(shown.Attributes, layer.Attributes)
		for name, temporary := range layer.Temporary {
			if temporary.Expires.After(now) {
				put(&shown.Temporary, name, temporary)
			}
		}
	}
	maps.DeleteFunc(shown.Attributes, func(_ string, values model.Values) bool { return values == nil })
	for _, m := range e.Memberships {
		if !rights.SeesAny(c, m.Tenant) {
			continue
		}
		shown.Tenants = append(shown.Tenants, m.Tenant)
		if len(m.Roles) > 0 {
			put(&shown.Roles, m.Tenant, slices.Clone(m.Roles))
		}
		if len(m.Duties) > 0 {
			put(&shown.Duties, m.Tenant, maps.Clone(m.Duties))
		}
		if len(m.Attributes) > 0 && c.Kind == model.AsOperator {
			put(&shown.TenantAttributes, m.Tenant, maps.Clone(m.Attributes))
		}
	}
	return shown
}

func (l Layer) size() int { return l.sizeBy(bag.Size) }

func (l Layer) sizeBy(sizeOf func([]xacml.Value) int) (n int) {
	for name, values := range l.Attributes {
		n += len(name) + sizeOf(values)
	}
	for name, temporary := range l.Temporary {
		n += len(name) + sizeOf(temporary.Values)
	}
	return n
}

// SizeIn estimates the bytes that e takes in the store for one of its tenants.
func (e *Entity) SizeIn(tenant string) int {
	// The id is in a table and in an index. So is each role, and its index has the id again.
	const overhead, perItem = 100, 32
	m := e.In(tenant)
	n := overhead + 2*len(e.ID) + e.sizeBy(bag.StableSize) + m.sizeBy(bag.StableSize)
	for _, role := range m.Roles {
		n += perItem + 2*len(role) + len(e.ID)
	}
	for duty := range m.Duties {
		n += perItem + len(duty)
	}
	return n
}

// CheckSize rejects an entity that has grown too large.
func (e *Entity) CheckSize() error {
	largest := e.size()
	for _, m := range e.Memberships {
		largest = max(largest, m.size())
	}
	if largest > maxLayerSize {
		return reject.Invalid("attributes", "the %v would pass the limit of %d bytes", e.Kind, maxLayerSize)
	}
	return nil
}

// CheckAttributes rejects attributes that cannot be stored.
func CheckAttributes(attributes model.Attributes) error {
	if (Layer{Attributes: attributes}).size() > maxLayerSize {
		return reject.Invalid("attributes", "may have at most %d bytes", maxLayerSize)
	}
	for name, values := range attributes {
		if err := CheckAttribute(name, values); err != nil {
			return err
		}
	}
	return nil
}

// CheckAttribute rejects values that cannot be stored, and the names whose values come
// from elsewhere.
func CheckAttribute(name string, values model.Values) error {
	field := fmt.Sprintf("attributes.%.200s", name)
	switch {
	case name == xacml.Role || name == finder.Tenant:
		return reject.Invalid(field, "roles and tenants cannot be set as attributes")
	case name == xacml.SubjectID || name == xacml.ResourceID || strings.HasPrefix(name, "urn:trucon:"):
		return reject.Invalid(field, "this name is reserved")
	}
	if err := bag.Check(values); err != nil {
		return reject.Invalid(field, "%v", err)
	}
	return naming.CheckID(field, name)
}
