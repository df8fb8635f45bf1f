package boltstore

import (
	bolt "go.etcd.io/bbolt"

	"github.com/trucon/trucon/internal/format/archive"
)

// Read hands the records of the file at path to use, and keeps servers from
// opening it meanwhile. It creates and changes nothing, and fails if the file is in use.
func Read(path string, use func(archive.Records) error) error {
	f := &file{path: path}
	err := guard(func() (err error) {
		f.db, err = bolt.Open(path, 0, &bolt.Options{Timeout: patience, ReadOnly: true})
		return err
	})
	if err != nil {
		return cannotOpen(path, err)
	}
	defer f.db.Close()
	if err := f.db.View(checkLength); err != nil {
		return cannotOpen(path, err)
	}
	return use(f.records)
}
