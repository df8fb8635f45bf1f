package ucon

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"github.com/trucon/trucon/ucon/store"
)

// A Store is where a Service keeps its state. The packages
// [github.com/trucon/trucon/ucon/store/memory] and
// [github.com/trucon/trucon/ucon/store/bolt] implement it.
type Store = store.Store

// formatVersion is that of the tables below and of the audit log. Records are
// JSON, and the parts of an id have a zero byte between them.
const formatVersion = 1

const (
	tableMeta          = "meta"            // "format" → formatVersion
	tableTenants       = "tenants"         // tenant → tenantRecord
	tableRoles         = "roles"           // tenant, role → Role
	tableRoleSets      = "roleSets"        // tenant, hash of the roles → roleSetRecord
	tableHolders       = "holders"         // tenant, role, subject → present
	tablePolicies      = "policies"        // tenant, id → policyHead
	tableRevisions     = "policyRevisions" // tenant, id, revision → revisionRecord
	tableTokens        = "tokens"          // id → tokenRecord
	tableSessions      = "sessions"        // id → sessionRecord
	tableEndedSessions = "endedSessions"   // id → endedRecord
	tableFileChanges   = "fileChanges"     // id → FileChange
	tableAuditSources  = "auditSources"    // source → auditSource
)

var (
	tableEntities = [...]string{Subject: "subAttr", Object: "objAttr"}       // id → entity
	tableMembers  = [...]string{Subject: "subTenants", Object: "objTenants"} // tenant, id → present
)

const (
	separator = "\x00"
	// present is the record of a table that is only an index.
	present = true
)

func key(parts ...string) string { return strings.Join(parts, separator) }

// under returns the prefix of the ids that start with these parts.
func under(parts ...string) string { return key(parts...) + separator }

// checkFormat reports whether the store has been used, and refuses one that this
// version cannot read.
func checkFormat(store getter) (used bool, err error) {
	data, err := store.Get(tableMeta, "format")
	if err != nil || data == nil {
		return false, err
	}
	if version, err := strconv.Atoi(string(data)); err != nil || version != formatVersion {
		return true, fmt.Errorf("the store has format version %.20s, but this program reads version %d: it was written by a newer release", data, formatVersion)
	}
	return true, nil
}

type getter interface {
	Get(table, id string) ([]byte, error)
}

// get returns a record, or nil.
func get[T any](from getter, table, id string) (*T, error) {
	data, err := from.Get(table, id)
	if err != nil || data == nil {
		return nil, err
	}
	return decode[T](table, id, data)
}

func decode[T any](table, id string, data []byte) (*T, error) {
	record := new(T)
	if err := json.Unmarshal(data, record); err != nil {
		return nil, fmt.Errorf("the store's record %q in %s is damaged: %w", id, table, err)
	}
	return record, nil
}

// each visits the records whose ids have a prefix and are after another id; it
// gives their ids without the prefix. It reads ahead in portions, so visit may
// use the store. It stops early if visit returns false.
func each[T any](store Store, table, prefix, after string, visit func(id string, record *T) (bool, error)) error {
	const portion = 256
	from := prefix
	if after != "" {
		from += after + separator
	}
	for {
		var ids []string
		var records [][]byte
		err := store.Scan(table, from, false, func(id string, data []byte) bool {
			if !strings.HasPrefix(id, prefix) {
				return false
			}
			ids, records = append(ids, id), append(records, append([]byte(nil), data...))
			return len(ids) < portion
		})
		if err != nil || len(ids) == 0 {
			return err
		}
		for i, id := range ids {
			record, err := decode[T](table, id, records[i])
			if err != nil {
				return err
			}
			if more, err := visit(id[len(prefix):], record); err != nil || !more {
				return err
			}
		}
		from = ids[len(ids)-1] + separator
	}
}

// all is each, from the first record to the last.
func all[T any](store Store, table, prefix string, visit func(id string, record *T) error) error {
	return each(store, table, prefix, "", func(id string, record *T) (bool, error) { return true, visit(id, record) })
}

// A fetcher returns those of some records that exist.
type fetcher func(table string, ids []string) (map[string][]byte, error)

func oneByOne(from getter) fetcher {
	return func(table string, ids []string) (found map[string][]byte, err error) {
		found = map[string][]byte{}
		for i := 0; i < len(ids) && err == nil; i++ {
			found[ids[i]], err = from.Get(table, ids[i])
		}
		return found, err
	}
}

// tables are records by table and id, as [Store.Commit] takes them.
type tables map[string]map[string][]byte

func (t tables) Get(table, id string) ([]byte, error) { return t[table][id], nil }

func readTables(store Store, names ...string) (found tables, err error) {
	found = tables{}
	for i := 0; i < len(names) && err == nil; i++ {
		records := map[string][]byte{}
		found[names[i]], err = records, store.Scan(names[i], "", false, func(id string, data []byte) bool {
			records[id] = bytes.Clone(data)
			return true
		})
	}
	return found, err
}
