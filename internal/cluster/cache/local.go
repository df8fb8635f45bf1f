package cache

import (
	"bytes"
	"crypto/sha256"
	"slices"

	lru "github.com/hashicorp/golang-lru/v2"
)

// The most records in a Local, and the most bytes in each.
const (
	localSize      = 1 << 15
	maxLocalRecord = 2 << 10
)

// A Local puts an in-process LRU cache in front of a Cache. It remembers which records
// are absent, and keeps the records of some tables: what the Service asks for often and
// does not cache itself.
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
	if err == nil && (data == nil || slices.Contains(l.tables, table)) {
		l.keep(table, id, value{position, data})
	}
	return data, err
}

// GetMany is [Cache.GetMany]. It prepares for Get by keeping the small records of any table.
func (l *Local) GetMany(table string, ids []string) (map[string][]byte, error) {
	position := l.position.Load()
	found, err := l.Cache.GetMany(table, ids)
	if err != nil {
		return nil, err
	}
	for _, id := range ids {
		l.keep(table, id, value{position, found[id]})
	}
	return found, nil
}

func (l *Local) keep(table, id string, v value) {
	if len(v.data) <= maxLocalRecord {
		l.values.Add(digest(table, id), value{v.position, bytes.Clone(v.data)})
	}
}
