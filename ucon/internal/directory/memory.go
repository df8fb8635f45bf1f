package directory

import (
	"unsafe"

	"github.com/trucon/trucon/ucon/internal/bag"
	"github.com/trucon/trucon/ucon/model"
)

// Memory estimates the bytes that e takes on the heap. It counts names that e may share
// with other entities as its own.
func (e *Entity) Memory() int {
	n := int(unsafe.Sizeof(*e)) + bag.TextMemory(e.ID) + bag.TextMemory(e.Serial) + e.memory()
	n += cap(e.Memberships) * int(unsafe.Sizeof(Membership{}))
	for i := range e.Memberships {
		m := &e.Memberships[i]
		n += m.memory() + mapMemory(m.Duties) + cap(m.Roles)*int(unsafe.Sizeof(""))
		for _, role := range m.Roles {
			n += bag.TextMemory(role)
		}
	}
	return n
}

// MemoryOfShown estimates the bytes of an entity's attributes, as a caller is shown them. So
// nothing that depends on it tells one tenant of another's overlay.
func MemoryOfShown(e *model.Entity) int {
	n := Layer{e.Attributes, e.Temporary}.memory()
	for _, overlay := range e.TenantAttributes {
		n += Layer{Attributes: overlay}.memory()
	}
	return n
}

// Owner returns the tenant whose share of the cache e counts against. For an entity of several
// tenants that is "", since any of them can make it large.
func (e *Entity) Owner() string {
	if len(e.Memberships) != 1 {
		return ""
	}
	return e.Memberships[0].Tenant
}

func (l Layer) memory() int {
	n := mapMemory(l.Attributes) + mapMemory(l.Temporary)
	for _, values := range l.Attributes {
		n += bag.Memory(values)
	}
	for _, temporary := range l.Temporary {
		n += bag.Memory(temporary.Values)
	}
	return n
}

// mapMemory estimates the bytes of a map with its keys, without what its values point to.
func mapMemory[V any](m map[string]V) int {
	if len(m) == 0 {
		return 0
	}
	// A map has room for 8 entries at least. A larger one is a little over half full on average.
	const header, fewest = 64, 8
	room := fewest
	if len(m) > fewest {
		room = 2 * len(m)
	}
	var value V
	n := header + room*int(1+unsafe.Sizeof("")+unsafe.Sizeof(value))
	for key := range m {
		n += bag.TextMemory(key)
	}
	return n
}
