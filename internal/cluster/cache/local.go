package cache

import (
	"bytes"
	"crypto/sha256"
	"slices"

	lru "github.com/hashicorp/golang-lru/v2"
)

// The most records in a Local, and the most bytes in each. A full one takes under 40 MiB.
const (
	localSize      = 1 << 15
	maxLocalRecord = 1 << 10
)

// A Local puts an in-process LRU cache in front of a Cache. It remembers which records
// are absent, and keeps the records of some tables: what the Service asks for often and
// does not cache itself. GetMany, by which the Service reads entities, goes past it.
type Local struct {
	*Cache
	tables []string
	values *lru.Cache[[sha256.Size]byte, value]
}

// NewLocal takes the tables whose records Get keeps.
func NewLocal(c *Cache, tables ...string) *Local {
	values, _ := lru.New[[sha256.Size]byte, value](localSize) // only a size below 1 fails
	return &Local{c, tables, values}
}

// Get is [Cache.Get].
func (l *Local) Get(table, id string) ([]byte, error) {
	sum := digest(table, id)
	if v, kept := l.values.Get(sum); kept && l.isValid(slotOf(sum), v.position) {
		return bytes.Clone(v.data), nil
	}
	position := l.position.Load()
	data, err := l.Cache.Get(table, id)
	if err == nil && len(data) <= maxLocalRecord && (data == nil || slices.Contains(l.tables, table)) {
		l.values.Add(sum, value{position, bytes.Clone(data)})
	}
	return data, err
}
