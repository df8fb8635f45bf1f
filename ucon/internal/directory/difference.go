package directory

import (
	"maps"
	"slices"
	"time"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/ucon/internal/bag"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/xacml"
)

// DutiesID is the Attribute of a Difference in a subject's reported duties. No policy
// can read it, but a session with duties depends on it.
const DutiesID = "urn:trucon:duties"

// A Difference is an attribute that differs between two versions of an entity.
type Difference struct {
	// Attribute is the AttributeId by which policies read it.
	Attribute string
	// Tenant is the one that sees the difference, or "" for all.
	Tenant string
}

// IsSeenIn reports whether a tenant sees the difference.
func (d Difference) IsSeenIn(tenant string) bool { return d.Tenant == "" || d.Tenant == tenant }

// IsVersionOf reports whether e and other both exist, and neither has been deleted and
// created again since the other.
func (e *Entity) IsVersionOf(other *Entity) bool {
	return e != nil && other != nil && e.Serial == other.Serial
}

// Differences compares two versions of one entity.
func Differences(a, b *Entity) []Difference {
	found := appendLayerDifferences(nil, "", a.Layer, b.Layer)
	for i := range a.Memberships {
		inA, inB := &a.Memberships[i], &b.Memberships[i]
		found = appendLayerDifferences(found, inA.Tenant, inA.Layer, inB.Layer)
		if !slices.Equal(inA.Roles, inB.Roles) {
			found = append(found, Difference{xacml.Role, inA.Tenant})
		}
		if !maps.EqualFunc(inA.Duties, inB.Duties, time.Time.Equal) {
			found = append(found, Difference{DutiesID, inA.Tenant})
		}
	}
	return found
}

func appendLayerDifferences(found []Difference, tenant string, a, b Layer) []Difference {
	for _, name := range differingKeys(a.Attributes, b.Attributes, sameValues) {
		found = append(found, Difference{name, tenant})
	}
	for _, name := range differingKeys(a.Temporary, b.Temporary, sameTemporary) {
		found = append(found, Difference{finder.TemporaryPrefix + name, tenant})
	}
	return found
}

func sameValues(a, b model.Values) bool { return bag.Equal(a, b) }

func sameTemporary(a, b model.Temporary) bool {
	return bag.Equal(a.Values, b.Values) && a.Expires.Equal(b.Expires)
}

func differingKeys[V any](a, b map[string]V, equal func(V, V) bool) (keys []string) {
	for key, inA := range a {
		if inB, found := b[key]; !found || !equal(inA, inB) {
			keys = append(keys, key)
		}
	}
	for key := range b {
		if _, found := a[key]; !found {
			keys = append(keys, key)
		}
	}
	return keys
}
