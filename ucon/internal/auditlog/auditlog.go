// Package auditlog writes, stores, searches and verifies audit records.
//
// A record is a line of JSON, with a number. It is first stored in a chunk of the tail
// ([store.Audit]), in the commit that has its change. Later, in the background, the oldest
// chunks are sealed: one commit replaces them with a volume.
//
// A volume is an entry of [store.AuditIndex] and some segments ([store.AuditSegments]), which a
// store may keep as files. A tenant that has written much of the volume has a segment of its
// own, and the others share one. So the size of the log can be bounded at the cost of
// whoever has filled it.
//
// Chunks and segments consist of compressed blocks. Each block, each volume and each group
// of volumes has a summary of its numbers, times and tenants, by which a search skips it.
//
// Two hash chains show a record that was changed or removed: one through the chunks,
// and one through the volumes.
//
// The package only reads the store. Its user commits the changes that it returns.
package auditlog

import (
	"fmt"

	"github.com/trucon/trucon/ucon/internal/records"
)

// A Reader reads the tables of the log.
type Reader interface {
	records.Getter
	records.Scanner
}

// numberID returns an id that sorts as the number does.
func numberID(number uint64) string { return fmt.Sprintf("%016x", number) }

func damaged(table, id string, cause error) error {
	return fmt.Errorf("the audit log is damaged at %q in %s: %w", id, table, cause)
}

// scan is [records.Scanner.Scan] with a visit that can fail on a damaged record.
func scan(log Reader, table, from string, reverse bool, visit func(id string, data []byte) (more bool, _ error)) error {
	var damage error
	err := log.Scan(table, from, reverse, func(id string, data []byte) bool {
		more, err := visit(id, data)
		if err != nil {
			damage = damaged(table, id, err)
		}
		return more && err == nil
	})
	if err != nil {
		return err
	}
	return damage
}
