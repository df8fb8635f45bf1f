package boltstore

import (
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/trucon/trucon/internal/format/archive"
)

// Backup writes all records as they were at one moment. It takes the snapshot
// before it writes anything to w, so a slow w holds up nobody.
func (s *Store) Backup(w io.Writer) error {
	spool, err := s.newSpool()
	if err != nil {
		return err
	}
	defer os.Remove(spool.Name())
	defer spool.Close()
	if err := s.snapshot(spool); err != nil {
		return err
	}
	if _, err := spool.Seek(0, io.SeekStart); err != nil {
		return err
	}
	_, err = io.Copy(w, spool)
	return err
}

func (s *Store) snapshot(w io.Writer) error {
	s.copying.Lock()
	defer s.copying.Unlock()
	return archive.Write(w, s.records)
}

func (s *Store) spoolPrefix() string { return filepath.Base(s.path) + ".spool-" }

// newSpool creates a file on the store's own file system, within reach of a rename.
func (s *Store) newSpool() (*os.File, error) {
	return os.CreateTemp(filepath.Dir(s.path), s.spoolPrefix())
}

// removeSpools clears up after a crash. What it cannot remove only takes up room.
func (s *Store) removeSpools() {
	folder := filepath.Dir(s.path)
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), s.spoolPrefix()) {
			_ = os.Remove(filepath.Join(folder, entry.Name()))
		}
	}
}
