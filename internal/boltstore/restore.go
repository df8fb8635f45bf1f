package boltstore

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"

	bolt "go.etcd.io/bbolt"

	"github.com/trucon/trucon/internal/durable"
	"github.com/trucon/trucon/internal/format/archive"
	"github.com/trucon/trucon/ucon"
)

// batchRecords is the most in one commit of a restore.
const batchRecords = 50_000

// Restore reads a backup into a new file, and hands that to apply, which is meant
// to be ucon.Service.Restore. A backup that is not sound gives a *ucon.Error.
//
// install makes the new file the store, and keeps the old one as FILE.replaced-N.
// If it fails the store is as it was. Either way, backup is then closed.
func (s *Store) Restore(r io.Reader, apply func(backup ucon.Store, install func() error) error) error {
	spool, err := s.newSpool()
	if err != nil {
		return err
	}
	next := &file{path: spool.Name()}
	defer os.Remove(next.path)
	if err := spool.Close(); err != nil {
		return err
	}
	if err := next.open(Options{Scratch: true}); err != nil {
		return err
	}
	defer next.db.Close()
	if err := next.fill(r); err != nil {
		return err
	}
	s.copying.Lock()
	defer s.copying.Unlock()
	return apply(next, func() error { return s.install(next) })
}

// fill makes the records of a backup durable in f.
func (f *file) fill(r io.Reader) error {
	records := func(visit archive.Visit) error { return archive.Read(r, visit) }
	if err := archive.Copy(records, batchRecords, f.Commit); err != nil {
		return err
	}
	return f.db.Sync()
}

// install has a whole store at s.path at every moment, should the process die.
func (s *Store) install(next *file) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.lock.Locked() {
		return errors.New("the store is closed")
	}
	kept, err := s.keepCopy()
	if err != nil {
		return fmt.Errorf("cannot keep a copy of the store: %w", err)
	}
	// Windows does not rename a file that is open.
	if err = cmp.Or(next.db.Close(), s.db.Close()); err == nil {
		err = os.Rename(next.path, s.path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(kept), s.open(s.options))
	}
	if err = s.open(s.options); err == nil {
		return nil
	}
	if undoErr := os.Rename(kept, s.path); undoErr != nil {
		return errors.Join(err, undoErr) // s stays closed, and fails every call
	}
	return errors.Join(err, s.open(s.options))
}

// keepCopy never takes the name of an earlier copy: after two mistaken restores,
// the first copy is the one that matters.
func (s *Store) keepCopy() (path string, err error) {
	for n := 1; ; n++ {
		path = fmt.Sprintf("%s.replaced-%d", s.path, n)
		if _, err := os.Lstat(path); err != nil {
			break
		}
	}
	if os.Link(s.path, path) == nil {
		return path, nil
	}
	return path, durable.WriteFile(path, s.copyTo) // some file systems have no links
}

// copyTo copies the file itself. The caller holds mu.
func (f *file) copyTo(w io.Writer) error {
	return f.db.View(func(tx *bolt.Tx) error {
		_, err := tx.WriteTo(w)
		return err
	})
}
