package boltfile

import (
	"context"
	"errors"
	"os"
	"path/filepath"

	"go.etcd.io/bbolt"

	"github.com/trucon/trucon/internal/durable"
)

// bbolt reuses free pages, but never gives them back. So a file is copied when it is opened,
// if more than minCompactedBytes and more than three quarters of it are free.
const minCompactedBytes = 32 << 20

func (f *File) shouldCompact() bool {
	// A link would be replaced, and the audit log of format 1 is about to be deleted.
	info, err := os.Lstat(f.path)
	if err != nil || !info.Mode().IsRegular() || f.current().tables[auditTable].uncheckedThrough != "" {
		return false
	}
	var used int64
	if err := f.view(func(s *snapshot) error { used = s.tx.Size(); return nil }); err != nil {
		return false
	}
	free := int64(f.db.Stats().FreePageN) * int64(f.pages.PageSize)
	return free > minCompactedBytes && free > used/4*3
}

// compactAndClose replaces the file by a copy without its free pages. If there is no room for
// that, the file stays as it is.
func (f *File) compactAndClose() error {
	spool := SpoolPrefix(f.path) + newID()
	defer os.Remove(spool)
	isCopied := f.compactTo(spool) == nil
	if err := f.Close(); err != nil || !isCopied {
		return err
	}
	if err := os.Rename(spool, f.path); err != nil {
		return err
	}
	return durable.SyncFolder(filepath.Dir(f.path))
}

func (f *File) compactTo(path string) error {
	compacted, err := open(path, writeOptions(true))
	if err != nil {
		return err
	}
	defer compacted.Close()
	if err := f.guard(func() error { return bbolt.Compact(compacted.db, f.db, upgradeBatch) }); err != nil {
		return err
	}
	if err := compacted.writeFirstHeader(f.current()); err != nil {
		return err
	}
	if err := compacted.Scrub(context.Background()); err != nil {
		return err
	}
	return errors.Join(compacted.Sync(), compacted.Close())
}
