// Package changeset has the decoded form of a commit, and reads it from stored records.
package changeset

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/trucon/trucon/ucon/internal/cache"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/ledger"
	"github.com/trucon/trucon/ucon/internal/policyset"
	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/internal/session"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/ucon/store"
	"github.com/trucon/trucon/xacml"
)

// A Set is a commit, as far as memory has it. A transaction makes one as it writes, and a
// follower or a starting Service decodes one from stored records.
type Set struct {
	Tenants  []Change[directory.TenantRecord]
	Usage    []Change[ledger.Totals]
	Roles    []Change[model.Role]
	RoleSets []Change[directory.RoleSetRecord]
	Policies policyset.Sets
	Tokens   []Change[directory.Token]
	Ended    []Change[session.Ended]
	Sessions []Change[session.Session]
	Entities [2][]Change[directory.Entity] // by model.Kind
}

// A Change is a record under its id in the store, or nil if it has been deleted.
type Change[T any] struct {
	ID     string
	Record *T
}

// ReadAll reads the tables that memory holds in full, as one commit to an empty state.
func ReadAll(linker policyset.Linker, files []*xacml.Policy, from store.Store, revisions records.Getter) (*Set, error) {
	if _, err := records.CheckFormat(from); err != nil {
		return nil, err
	}
	tables, err := records.ReadTables(from, store.Tenants, store.Usage, store.Roles, store.RoleSets, store.Policies, store.Sessions)
	if err != nil {
		return nil, err
	}
	contents, err := Decode(tables, func(string) bool { return false })
	if err != nil {
		return nil, err
	}
	contents.Policies, err = linker.LoadStored(policyset.Sets{"": {Files: files}}, tables[store.Policies], revisions)
	contents.Policies.Link()
	return contents, err
}

// Decode decodes the changes to tenants, roles and sessions. hadTenant tells whether
// there was a tenant before them.
func Decode(tables records.Tables, hadTenant func(name string) bool) (*Set, error) {
	changes := new(Set)
	err := errors.Join(
		decodeTable(&changes.Tenants, tables, store.Tenants, records.Decode),
		decodeTable(&changes.Usage, tables, store.Usage, records.Decode),
		decodeTable(&changes.Roles, tables, store.Roles, records.Decode),
		decodeTable(&changes.RoleSets, tables, store.RoleSets, records.Decode),
		decodeTable(&changes.Sessions, tables, store.Sessions, records.Decode),
	)
	if err != nil {
		return nil, err
	}
	lacks := func(tenant string) bool {
		if data, changed := tables[store.Tenants][tenant]; changed {
			return data == nil
		}
		return !hadTenant(tenant)
	}
	for _, c := range changes.Sessions {
		if c.Record == nil {
			continue
		}
		c.Record.ID = c.ID
		if len(c.Record.Tenants) == 0 || slices.ContainsFunc(c.Record.Tenants, lacks) {
			return nil, fmt.Errorf("the store lacks a tenant of the session %q", c.ID)
		}
	}
	return changes, nil
}

// decodeTable appends a table's records in the order of their ids.
func decodeTable[T any](changes *[]Change[T], tables records.Tables, table string, decode cache.Decoder[T]) error {
	for _, id := range slices.Sorted(maps.Keys(tables[table])) {
		record, err := decode(table, id, tables[table][id])
		if err != nil {
			return err
		}
		*changes = append(*changes, Change[T]{ID: id, Record: record})
	}
	return nil
}

// DecodeCached is decodeTable for the records that have a slot in a cache. A slot that is made
// later is loaded from the store, which has these changes already.
func DecodeCached[T any](changes *[]Change[T], tables records.Tables, c *cache.Cache[T]) error {
	cached := maps.Clone(tables[c.Table()])
	maps.DeleteFunc(cached, func(id string, _ []byte) bool { return !c.Has(id) })
	return decodeTable(changes, records.Tables{c.Table(): cached}, c.Table(), c.Decode)
}

// ReadEntitiesOf reads the subjects and objects of sessions, which a leader keeps in memory.
func ReadEntitiesOf(ctx context.Context, sessions []*session.Session, fetch records.Fetcher) (entities [2][]Change[directory.Entity], _ error) {
	for kind, table := range records.Entities {
		ids := make([]string, len(sessions))
		for i, s := range sessions {
			ids[i] = s.EntityIDs()[kind]
		}
		slices.Sort(ids)
		for batch := range slices.Chunk(slices.Compact(ids), records.MaxLimit) {
			if err := ctx.Err(); err != nil {
				return entities, err
			}
			found, err := fetch(table, batch)
			if err != nil {
				return entities, err
			}
			if i := slices.IndexFunc(batch, func(id string) bool { return found[id] == nil }); i >= 0 {
				return entities, fmt.Errorf("the store lacks the %v %q, which has a session", model.Kind(kind), batch[i])
			}
			if err := decodeTable(&entities[kind], records.Tables{table: found}, table, EntityDecoder(model.Kind(kind))); err != nil {
				return entities, err
			}
		}
	}
	return entities, nil
}

// EntityDecoder returns the decoder of subjects or of objects.
func EntityDecoder(kind model.Kind) cache.Decoder[directory.Entity] {
	return func(_, id string, data []byte) (*directory.Entity, error) {
		return directory.DecodeEntity(kind, id, data)
	}
}
