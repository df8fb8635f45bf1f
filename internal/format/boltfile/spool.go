package boltfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/trucon/trucon/internal/format/archive"
)

// SpoolPrefix returns how the paths of temporary files beside a store begin.
func SpoolPrefix(path string) string { return path + ".spool-" }

// CreateSpool creates an empty store that can be renamed to path. Its commits do not wait for the disk.
func CreateSpool(path string) (*File, error) {
	id := newID()
	f, err := open(SpoolPrefix(path)+id, writeOptions(true))
	if err != nil {
		_ = os.Remove(SpoolPrefix(path) + id) // if it got that far
		return nil, err
	}
	f.segments.path = segmentPath(path, id)
	if err := f.writeFirstHeader(&version{store: id}); err != nil {
		f.Discard()
		return nil, err
	}
	return f, nil
}

// loadBatch is the most records in one commit of Load.
const loadBatch = 50_000

// Load commits the records of a backup. If that is damaged, it fails with an [archive.InvalidError].
// Before each commit it calls admit with the bytes of its records, and stops at an error.
func (f *File) Load(backup io.Reader, admit func(bytes int) error) error {
	commit := func(changes map[string]map[string][]byte) error {
		size := 0
		for _, records := range changes {
			for id, data := range records {
				size += len(id) + len(data)
			}
		}
		if err := admit(size); err != nil {
			return err
		}
		return f.Commit(changes)
	}
	err := archive.Copy(func(visit archive.Visit) error { return archive.Read(backup, visit) }, loadBatch, commit)
	if errors.Is(err, errBadName) {
		return &archive.InvalidError{Reason: err.Error()}
	}
	return err
}

// Discard closes a spool, and removes it with its segments.
func (f *File) Discard() {
	_ = f.Close() // Nothing of it is kept.
	removeSpool(f.path, f.segments.path)
}

// RemoveSpools removes the temporary files that a crash has left beside a store.
func RemoveSpools(path string) {
	folder := filepath.Dir(path)
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if id, ok := strings.CutPrefix(entry.Name(), SpoolPrefix(filepath.Base(path))); ok {
			removeSpool(filepath.Join(folder, entry.Name()), segmentPath(path, id))
		}
	}
}

// removeSpool leaves what it cannot remove, which only takes up space.
func removeSpool(path, segments string) {
	if os.RemoveAll(segments) == nil {
		_ = os.Remove(path)
	}
}
