package bolt

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/trucon/trucon/internal/durable"
	"github.com/trucon/trucon/internal/format/archive"
	"github.com/trucon/trucon/internal/format/boltfile"
	"github.com/trucon/trucon/internal/room"
	"github.com/trucon/trucon/ucon/store"
)

// Backup writes a snapshot of all records, for [Store.Restore] or "pdpd restore"
// to read. It takes the snapshot before it writes anything to w, so a slow w
// blocks no other call. Only if the disk has no room for that does it write to w
// directly, and then Restore and Close wait for it.
func (s *Store) Backup(w io.Writer) error {
	if err := s.spoolSnapshot(w); !errors.Is(err, room.ErrReserved) {
		return err
	}
	return s.streamSnapshot(w)
}

func (s *Store) spoolSnapshot(w io.Writer) error {
	if err := s.disk.CheckFile(0); err != nil {
		return err
	}
	spool, err := os.CreateTemp(filepath.Dir(s.path), boltfile.SpoolPrefix(filepath.Base(s.path)))
	if err != nil {
		return err
	}
	defer os.Remove(spool.Name())
	defer spool.Close()
	if err := s.writeSnapshot(spoolWriter{spool, s.disk}); err != nil {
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
// If the backup is damaged, or the disk has no room for it, Restore fails without calling apply.
//
// install makes the new file the store, and keeps the old one as FILE.replaced-N.
// If it fails the store is as it was. Either way, backup is then closed.
func (s *Store) Restore(r io.Reader, apply func(backup store.Store, install func() error) error) error {
	next, err := boltfile.CreateSpool(s.path)
	if err != nil {
		return err
	}
	installed := false
	defer func() {
		if !installed {
			next.Discard()
		}
	}()
	if err := next.Load(r, s.requireRoomToRestore); err != nil {
		return err
	}
	if err := next.Sync(); err != nil {
		return err
	}
	s.copying.Lock()
	defer s.copying.Unlock()
	return apply(next, func() (err error) {
		installed, err = s.install(next)
		return err
	})
}

// install replaces the store's file by next. Should the process die, there is a
// whole store at s.path at every moment. It reports whether that is now next.
func (s *Store) install(next *boltfile.File) (installed bool, _ error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.lock.Locked() {
		return false, errors.New("the store is closed")
	}
	kept, err := s.keepCopy()
	if err != nil {
		return false, fmt.Errorf("cannot keep a copy of the store: %w", err)
	}
	// Windows does not rename a file that is open.
	err = errors.Join(next.Close(), s.file.Close())
	if err == nil {
		err = os.Rename(next.Path(), s.path)
	}
	if err != nil {
		return false, errors.Join(err, os.Remove(kept), s.openFile())
	}
	err = s.openFile()
	if err == nil {
		return true, nil
	}
	if undoErr := os.Rename(kept, s.path); undoErr != nil {
		return true, errors.Join(err, undoErr) // s stays closed, and fails every call
	}
	return false, errors.Join(err, s.openFile())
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
