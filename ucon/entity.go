package ucon

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/trucon/trucon/xacml"
)

// A Kind tells subjects from objects.
type Kind int

// The kinds of entity.
const (
	Subject Kind = iota
	Object
)

// String returns "subject" or "object".
func (k Kind) String() string { return [...]string{"subject", "object"}[k] }

// kindOf returns the kind that policies read in a category.
func kindOf(category string) (kind Kind, isEntity bool) {
	if category == xacml.Resource {
		return Object, true
	}
	return Subject, category == xacml.AccessSubject
}

// An entity is a subject or object. Once it is in the state it never changes, so
// a decision can read it without a lock.
type entity struct {
	kind    Kind
	id      string
	idValue Values

	// Serial tells it from a deleted one of the same id.
	Serial string `json:"serial"`
	// The layer is what all its tenants see.
	layer
	Parts []part `json:"tenants"`

	// Provisional marks the object of a file that is yet to be made. It lasts while
	// it has sessions or is Awaited by a FileChange.
	Provisional bool `json:"provisional,omitempty"`
	Awaited     bool `json:"awaited,omitempty"`
}

// A part is what an entity is in one of its tenants.
type part struct {
	Tenant string `json:"tenant"`
	// The layer lies over the entity's own. It is used only where there are
	// several tenants, so that what one does counts in that one alone. In it,
	// nil hides an attribute.
	layer
	Roles []string `json:"roles,omitempty"`
	// Duties says when each was last done.
	Duties map[string]time.Time `json:"duties,omitempty"`
}

type layer struct {
	Attributes Attributes           `json:"attributes,omitempty"`
	Temporary  map[string]Temporary `json:"temporary,omitempty"`
}

const (
	maxTenants    = 64      // of an entity
	maxEntitySize = 1 << 20 // by its estimate, for each layer
)

func (e *entity) identify(kind Kind, id string) *entity {
	e.kind, e.id = kind, strings.Clone(id)
	e.idValue = stringValues(e.id)
	return e
}

func (e *entity) tenants() []string {
	names := make([]string, len(e.Parts))
	for i := range e.Parts {
		names[i] = e.Parts[i].Tenant
	}
	return names
}

// position returns that of a tenant's part, or -1.
func (e *entity) position(tenant string) int {
	for i := range e.Parts {
		if e.Parts[i].Tenant == tenant {
			return i
		}
	}
	return -1
}

// part returns a tenant's part, or an empty one.
func (e *entity) part(tenant string) *part {
	if i := e.position(tenant); i >= 0 {
		return &e.Parts[i]
	}
	return &noPart
}

var noPart part

// layerOf returns the layer that a tenant writes to, or the operator for "".
func (e *entity) layerOf(tenant string) *layer {
	if tenant == "" || len(e.Parts) == 1 {
		return &e.layer
	}
	return &e.Parts[e.position(tenant)].layer
}

// attribute returns an attribute as a tenant sees it.
func (e *entity) attribute(tenant, name string) (values Values, stored bool) {
	if values, stored = e.part(tenant).Attributes[name]; !stored {
		values, stored = e.Attributes[name]
	}
	return values, stored
}

// set sets an attribute for a tenant, or removes it if values is nil. What the
// operator sets, with "", replaces what tenants have laid over it.
func (e *entity) set(tenant, name string, values Values) {
	l := e.layerOf(tenant)
	if _, inherited := e.Attributes[name]; values == nil && (l == &e.layer || !inherited) {
		delete(l.Attributes, name)
	} else {
		put(&l.Attributes, name, values)
	}
	for i := 0; i < len(e.Parts) && tenant == ""; i++ {
		delete(e.Parts[i].Attributes, name)
	}
}

func put[M ~map[string]V, V any](m *M, name string, value V) {
	if *m == nil {
		*m = M{}
	}
	(*m)[name] = value
}

// clone returns a copy to change.
func (e *entity) clone() *entity {
	c := *e
	c.layer, c.Parts = e.layer.clone(), slices.Clone(e.Parts)
	for i := range c.Parts {
		p := &c.Parts[i]
		p.layer, p.Duties = p.clone(), maps.Clone(p.Duties)
	}
	return &c
}

func (l layer) clone() layer { return layer{maps.Clone(l.Attributes), maps.Clone(l.Temporary)} }

func (l layer) size() (n int) {
	for name, values := range l.Attributes {
		n += len(name) + values.size()
	}
	for name, temporary := range l.Temporary {
		n += len(name) + temporary.Values.size()
	}
	return n
}

func (e *entity) checkSize() error {
	largest := e.size()
	for _, p := range e.Parts {
		largest = max(largest, p.size())
	}
	if largest > maxEntitySize {
		return invalid("attributes", "the %v would pass the limit of %d bytes", e.kind, maxEntitySize)
	}
	return nil
}
