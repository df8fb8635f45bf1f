package bolt

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/trucon/trucon/internal/durable"
	"github.com/trucon/trucon/internal/format/archive"
	"github.com/trucon/trucon/internal/format/boltfile"
	"github.com/trucon/trucon/ucon/store"
)

// restoreBatch is the most records in one commit of a restore.
const restoreBatch = 50_000

// Backup writes a snapshot of all records, for [Store.Restore] or "pdpd restore"
// to read. It takes the snapshot before it writes anything to w, so a slow w
// blocks no other call.
func (s *Store) Backup(w io.Writer) error {
	spool, err := s.newSpool()
	if err != nil {
		return err
	}
	defer os.Remove(spool.Name())
	defer spool.Close()
	if err := s.writeSnapshot(spool); err != nil {
		return err
	}
	if _, err := spool.Seek(0, io.SeekStart); err != nil {
		return err
	}
	_, err = io.Copy(w, spool)
	return err
}

func (s *Store) writeSnapshot(w io.Writer) error {
	s.copying.Lock()
	defer s.copying.Unlock()
	s.mu.RLock()
	defer s.mu.RUnlock()
	return archive.Write(w, s.file.Records)
}

// Restore reads a backup into a new file, and hands that to apply, which should
// pass its arguments on to [github.com/trucon/trucon/ucon.Service.Restore].
// If the backup is damaged, Restore fails without calling apply.
//
// install makes the new file the store, and keeps the old one as FILE.replaced-N.
// If it fails the store is as it was. Either way, backup is then closed.
func (s *Store) Restore(r io.Reader, apply func(backup store.Store, install func() error) error) error {
	spool, err := s.newSpool()
	if err != nil {
		return err
	}
	defer os.Remove(spool.Name())
	if err := spool.Close(); err != nil {
		return err
	}
	next, err := boltfile.Open(spool.Name(), true)
	if err != nil {
		return err
	}
	defer next.Close()
	records := func(visit archive.Visit) error { return archive.Read(r, visit) }
	if err := archive.Copy(records, restoreBatch, next.Commit); err != nil {
		return err
	}
	if err := next.Sync(); err != nil {
		return err
	}
	s.copying.Lock()
	defer s.copying.Unlock()
	return apply(next, func() error { return s.install(next) })
}

// install replaces the store's file by next. Should the process die, there is a
// whole store at s.path at every moment.
func (s *Store) install(next *boltfile.File) error {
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
	err = errors.Join(next.Close(), s.file.Close())
	if err == nil {
		err = os.Rename(next.Path(), s.path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(kept), s.openFile())
	}
	err = s.openFile()
	if err == nil {
		return nil
	}
	if undoErr := os.Rename(kept, s.path); undoErr != nil {
		return errors.Join(err, undoErr) // s stays closed, and fails every call
	}
	return errors.Join(err, s.openFile())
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
	return path, durable.WriteFile(path, s.file.CopyTo) // some file systems have no links
}

func (s *Store) spoolPrefix() string { return filepath.Base(s.path) + ".spool-" }

// newSpool creates a temporary file beside the store's, so that it can be renamed to that.
func (s *Store) newSpool() (*os.File, error) {
	return os.CreateTemp(filepath.Dir(s.path), s.spoolPrefix())
}

// removeSpools removes the temporary files that a crash has left. One that it
// cannot remove only takes up space.
func (s *Store) removeSpools() {
	folder := filepath.Dir(s.path)
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), s.spoolPrefix()) {
			_ = os.Remove(filepath.Join(folder, entry.Name()))
		}
	}
}
