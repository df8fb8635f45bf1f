// Package records reads the JSON records of a store, and makes their ids.
package records

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/ucon/store"
)

// FormatVersion is that of all tables, the audit log included. The table
// [store.Meta] has it under the id FormatID. A store of an earlier version is read as it is, and
// gets this one from the first Service that leads it, which keeps earlier releases out.
const (
	FormatVersion = 2
	FormatID      = "format"
)

// These have a table for each [model.Kind].
var (
	// Entities are by id.
	Entities = [...]string{model.Subject: store.Subjects, model.Object: store.Objects}
	// TenantEntities are indexes, by tenant and id.
	TenantEntities = [...]string{model.Subject: store.TenantSubjects, model.Object: store.TenantObjects}
)

// Present is the record of a table that is only an index.
const Present = true

// A Raw is a record that is stored as it is, and not as JSON.
type Raw []byte

// separator stands between the parts of an id. It sorts before any other byte.
const separator = "\x00"

// Key returns the id that has these parts.
func Key(parts ...string) string { return strings.Join(parts, separator) }

// Prefix returns what all ids start with that have these parts and more.
func Prefix(parts ...string) string { return Key(parts...) + separator }

// Split returns the first part of an id, and the others.
func Split(id string) (first, rest string) {
	first, rest, _ = strings.Cut(id, separator)
	return first, rest
}

// After returns the least id that is greater than the given one.
func After(id string) string { return id + separator }

// AfterPrefix returns the least id that is greater than all that start with Prefix(parts...).
func AfterPrefix(parts ...string) string { return Key(parts...) + "\x01" }

// A Getter reads one record, as a [store.Store] does.
type Getter interface {
	Get(table, id string) ([]byte, error)
}

// A Scanner visits the records of a table, as a [store.Store] does.
type Scanner interface {
	Scan(table, from string, reverse bool, visit func(id string, data []byte) bool) error
}

// CheckFormat reports whether a store has been used, and refuses one that this
// version cannot read.
func CheckFormat(from Getter) (used bool, err error) {
	data, err := from.Get(store.Meta, FormatID)
	if err != nil || data == nil {
		return false, err
	}
	if version, err := strconv.Atoi(string(data)); err != nil || version < 1 || version > FormatVersion {
		return true, fmt.Errorf("the store has format version %.20s, but this program reads up to version %d: it was written by a newer release", data, FormatVersion)
	}
	return true, nil
}

// Get returns a record, or nil if there is none.
func Get[T any](from Getter, table, id string) (*T, error) {
	data, err := from.Get(table, id)
	if err != nil {
		return nil, err
	}
	return Decode[T](table, id, data)
}

// Decode returns the record in data, or nil if data is nil. table and id are for the error.
func Decode[T any](table, id string, data []byte) (*T, error) {
	if data == nil {
		return nil, nil
	}
	record := new(T)
	if err := json.Unmarshal(data, record); err != nil {
		return nil, fmt.Errorf("the store's record %q in %s is damaged: %w", id, table, err)
	}
	return record, nil
}

// A Fetcher returns those of some records that exist.
type Fetcher func(table string, ids []string) (map[string][]byte, error)

// OneByOne returns a Fetcher that gets each record by itself.
func OneByOne(from Getter) Fetcher {
	return func(table string, ids []string) (map[string][]byte, error) {
		found := make(map[string][]byte, len(ids))
		for _, id := range ids {
			data, err := from.Get(table, id)
			if err != nil {
				return nil, err
			}
			found[id] = data
		}
		return found, nil
	}
}

// Tables are records by table and id, as [store.Store.Commit] takes them.
type Tables map[string]map[string][]byte

// Get implements [Getter].
func (t Tables) Get(table, id string) ([]byte, error) { return t[table][id], nil }

// Over returns a Getter that reads from below what t does not have.
func (t Tables) Over(below Getter) Getter { return layered{t, below} }

type layered struct {
	top   Tables
	below Getter
}

func (l layered) Get(table, id string) ([]byte, error) {
	if data, found := l.top[table][id]; found {
		return data, nil
	}
	return l.below.Get(table, id)
}

// ReadTables reads whole tables.
func ReadTables(from Scanner, names ...string) (Tables, error) {
	tables := Tables{}
	for _, name := range names {
		table := map[string][]byte{}
		err := from.Scan(name, "", false, func(id string, data []byte) bool {
			table[id] = bytes.Clone(data)
			return true
		})
		if err != nil {
			return nil, err
		}
		tables[name] = table
	}
	return tables, nil
}
