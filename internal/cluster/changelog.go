package cluster

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"slices"
	"strconv"

	"github.com/trucon/trucon/internal/cluster/cache"
	"github.com/trucon/trucon/internal/cluster/mongostore"
	"github.com/trucon/trucon/ucon/store"
)

// changes are those of one commit, as [store.Store.Commit] takes them.
type changes = map[string]map[string][]byte

const (
	// logLength is how many entries the change log keeps, one for each commit. A node
	// that is further behind loads a new replica.
	logLength = 10_000
	// entryFormat is an entry's first byte. The rest is a gob of []change.
	entryFormat = 1
)

// isLogged is false for the audit log's tables, which no node keeps in memory.
func isLogged(table string) bool {
	return table != store.Audit && table != store.AuditIndex && table != store.AuditSegments && table != store.AuditSources
}

// A change is one record in an entry. The names of its fields are part of the stored format.
type change struct {
	Table, ID string
	Data      []byte
	Deleted   bool
}

func entryID(position uint64) string { return fmt.Sprintf("%016x", position) }

func encodeEntry(all changes) []byte {
	var list []change
	for table, records := range all {
		if !isLogged(table) {
			continue
		}
		for id, data := range records {
			list = append(list, change{table, id, data, data == nil})
		}
	}
	entry := bytes.NewBuffer([]byte{entryFormat})
	if len(list) > 0 {
		_ = gob.NewEncoder(entry).Encode(list) // neither the type nor the buffer can fail
	}
	return entry.Bytes()
}

func decodeEntry(position uint64, entry []byte) (changes, error) {
	if len(entry) == 0 || entry[0] != entryFormat {
		return nil, fmt.Errorf("entry %d of the change log is not of format version %d: it was written by a newer release", position, entryFormat)
	}
	var list []change
	if len(entry) > 1 {
		if err := gob.NewDecoder(bytes.NewReader(entry[1:])).Decode(&list); err != nil {
			return nil, fmt.Errorf("entry %d of the change log is damaged: %w", position, err)
		}
	}
	all := changes{}
	for _, c := range list {
		if all[c.Table] == nil {
			all[c.Table] = map[string][]byte{}
		}
		if c.Data == nil && !c.Deleted {
			c.Data = []byte{}
		}
		all[c.Table][c.ID] = c.Data
	}
	return all, nil
}

// slotsOf returns the cache's slots of the records that a commit changes.
func slotsOf(all changes) (slots []uint32) {
	for table, records := range all {
		for id := range records {
			if isLogged(table) {
				slots = append(slots, cache.Slot(table, id))
			}
		}
	}
	return slots
}

// maxEntriesBytes bounds the bytes of the entries that are read at a time.
const maxEntriesBytes = 32 << 20

// readEntries returns consecutive entries from a position on, or back from it. It
// returns none if the log has dropped the one at that position.
func readEntries(db store.Store, from uint64, reverse bool) (entries [][]byte, _ error) {
	start, next, size := entryID(from), from, 0
	if reverse {
		start = entryID(from + 1)
	}
	err := db.Scan(mongostore.ChangeLog, start, reverse, func(id string, data []byte) bool {
		if position, err := strconv.ParseUint(id, 16, 64); err != nil || position != next {
			return false
		}
		entries = append(entries, slices.Clone(data))
		size += len(data)
		if reverse {
			next--
		} else {
			next++
		}
		return size < maxEntriesBytes
	})
	return entries, err
}
