package cache

import (
	"bytes"
	"crypto/sha256"
	"slices"

	lru "github.com/hashicorp/golang-lru/v2"
)

// These bound a Near.
const (
	nearSize      = 1 << 15
	maxNearRecord = 2 << 10
)

// A Near is a Cache that also keeps, in the process, which records are absent, and the
// records of some tables. It is for what its user asks for often and does not keep itself.
type Near struct {
	*Cache
	tables []string
	values *lru.Cache[[sha256.Size]byte, value]
}

// NewNear takes the tables whose records Get keeps.
func NewNear(c *Cache, tables ...string) *Near {
	values, _ := lru.New[[sha256.Size]byte, value](nearSize) // only a size below 1 fails
	return &Near{c, tables, values}
}

// Get is [Cache.Get].
func (n *Near) Get(table, id string) ([]byte, error) {
	sum := digest(table, id)
	if v, kept := n.values.Get(sum); kept && n.current(slotOf(sum), v.position) {
		return bytes.Clone(v.data), nil
	}
	position := n.position.Load()
	data, err := n.Cache.Get(table, id)
	if err == nil && (data == nil || slices.Contains(n.tables, table)) {
		n.keep(table, id, value{position, data})
	}
	return data, err
}

// GetMany is [Cache.GetMany]. It prepares for Get by keeping the small records of any table.
func (n *Near) GetMany(table string, ids []string) (map[string][]byte, error) {
	position := n.position.Load()
	found, err := n.Cache.GetMany(table, ids)
	for i := 0; i < len(ids) && err == nil; i++ {
		n.keep(table, ids[i], value{position, found[ids[i]]})
	}
	return found, err
}

func (n *Near) keep(table, id string, v value) {
	if len(v.data) <= maxNearRecord {
		n.values.Add(digest(table, id), value{v.position, bytes.Clone(v.data)})
	}
}
