// Package verify checks a store or a backup, and changes neither.
package verify

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/trucon/trucon/internal/daemon/datadir"
	"github.com/trucon/trucon/internal/format/archive"
	"github.com/trucon/trucon/internal/format/boltfile"
	"github.com/trucon/trucon/ucon"
)

// A Report says what has been checked, and what is wrong with it.
type Report struct {
	// Faults is empty if all is sound.
	Faults []string
	// Contents is nil if the records could not be read.
	Contents *Contents
}

// Contents describe the records of a store or a backup.
type Contents struct {
	// Records counts those that have a checksum. HasUnchecked is set if the first release has left others.
	Records      uint64
	HasUnchecked bool
	// SegmentFolder is empty for a backup, and for a store of the first release.
	SegmentFolder string
	AuditRecords  uint64
	AuditHead     string
}

// IsBackup reports whether path is a file for [Backup], and not one for [Store].
func IsBackup(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	return archive.IsBackup(file)
}

// Store checks a data folder or a store's file, which no server may have open. heads are from
// earlier reports, and must be in the audit log's chain.
func Store(ctx context.Context, path string, heads []string) (report Report, err error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path, err = datadir.FindStore(path)
		if err != nil {
			return report, err
		}
	}
	faults, err := boltfile.Verify(path, func(f *boltfile.File) error {
		report, err = checkContents(ctx, f, heads)
		if err == nil {
			report.Contents.SegmentFolder = f.SegmentFolder()
		}
		return err
	})
	if errors.Is(err, boltfile.ErrInUse) {
		err = fmt.Errorf("%w: stop the server, or take a backup and verify that", err)
	}
	report.Faults = append(faults, report.Faults...)
	return report, err
}

// Backup is Store for a file from "pdpd backup", which it restores in the system's temporary folder.
func Backup(ctx context.Context, path string, heads []string) (Report, error) {
	file, err := os.Open(path)
	if err != nil {
		return Report{}, err
	}
	defer file.Close()
	folder, err := os.MkdirTemp("", "pdpd-verify-")
	if err != nil {
		return Report{}, err
	}
	defer os.RemoveAll(folder)
	restored, err := boltfile.CreateSpool(filepath.Join(folder, datadir.StoreFile))
	if err != nil {
		return Report{}, err
	}
	defer restored.Close()
	err = restored.Load(file, func(int) error { return ctx.Err() })
	if invalid, ok := errors.AsType[*archive.InvalidError](err); ok {
		return Report{Faults: []string{invalid.Reason}}, nil
	}
	if err != nil {
		return Report{}, err
	}
	return checkContents(ctx, restored, heads)
}

func checkContents(ctx context.Context, f *boltfile.File, heads []string) (Report, error) {
	audit, err := ucon.VerifyAuditLog(ctx, f, heads...)
	if err != nil {
		return Report{}, err
	}
	contents := &Contents{AuditRecords: audit.Records, AuditHead: audit.Head}
	contents.Records, contents.HasUnchecked = f.Count()
	return Report{audit.Faults, contents}, nil
}
