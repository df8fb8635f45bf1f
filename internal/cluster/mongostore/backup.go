package mongostore

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/trucon/trucon/internal/format/archive"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store"
)

// clusterTables mean something only to the cluster that wrote them.
var clusterTables = []string{ChangeLog, store.AuditSources}

// Backups writes backups of a Store, in the format of package archive.
type Backups struct{ Store *Store }

// Backup writes all records as they were at one moment. They pass through a
// temporary file, so that a slow w does not outlast the Snapshot.
func (b Backups) Backup(w io.Writer) error {
	spool, err := os.CreateTemp("", "pdpd-backup-")
	if err != nil {
		return fmt.Errorf("cannot make room for the backup: %w", err)
	}
	// Where an open file can be removed, not even a crash leaves it behind.
	if os.Remove(spool.Name()) != nil {
		defer os.Remove(spool.Name())
	}
	defer spool.Close()
	if err := b.writeSnapshot(spool); err != nil {
		return err
	}
	if _, err := spool.Seek(0, io.SeekStart); err != nil {
		return err
	}
	_, err = io.Copy(w, spool)
	return err
}

func (b Backups) writeSnapshot(w io.Writer) error {
	view, err := b.Store.Snapshot(context.Background())
	if err != nil {
		return err
	}
	defer view.Close()
	tables := slices.DeleteFunc(slices.Clone(view.snapshot.tables), func(table string) bool { return slices.Contains(clusterTables, table) })
	return archive.Write(w, view.records(tables))
}

// Restore refuses, as no transaction could replace a whole database.
func (Backups) Restore(io.Reader, func(backup store.Store, install func() error) error) error {
	return &ucon.Error{
		Kind:    ucon.ErrConflict,
		Message: `a cluster is not restored while it runs: load the file into a new database with "pdpd migrate --backup FILE --store URL", and start the nodes on that`,
	}
}

func (r reader) records(tables []string) archive.Records {
	return func(visit archive.Visit) error {
		for _, table := range slices.Sorted(slices.Values(tables)) {
			var visitErr error
			err := r.Scan(table, "", false, func(id string, data []byte) bool {
				visitErr = visit(table, id, data)
				return visitErr == nil
			})
			if err != nil {
				return err
			}
			if visitErr != nil {
				return visitErr
			}
		}
		return nil
	}
}
