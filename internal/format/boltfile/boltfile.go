// Package boltfile reads and writes the file of the embedded store: a bbolt database with a
// bucket for each table. A read gives what was last committed or else a [DamageError].
//
// bbolt has a checksum only on its two meta pages, so this package adds the rest:
//
//   - Each record has a checksum, which finds a changed record (record.go).
//   - Each commit writes a header with a sum over each table. Opening the file checks all
//     records against that, which finds a missing or outdated record (header.go, inspect.go).
//   - From then on an index in memory has a sum for each block of neighbouring records, and
//     each read checks its block. That finds the same in a file that is in use (index.go).
//   - A small file beside the store names the last commit, which finds a store that has gone
//     back to an earlier one as a whole (lastcommit.go).
//
// The records of one table are files of their own (segments.go).
package boltfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/trucon/trucon/internal/durable"
	"github.com/trucon/trucon/internal/format/archive"
	"github.com/trucon/trucon/internal/format/boltpages"
)

// LockTimeout is how long to wait for another process, which may be about to
// exit, to release a file.
const LockTimeout = time.Second

// A File is an open file. It is safe for concurrent use.
type File struct {
	path string
	db   *bbolt.DB
	// raw is the same file, for pages to read.
	raw   *os.File
	pages boltpages.File

	// versions has the last commit's, and during a commit also the next one.
	versions atomic.Pointer[[]*version]
	damage   damageLatch
	segments segmentFolder
	closed   atomic.Bool

	// committing is held for a commit, and guards the fields below.
	committing sync.Mutex
	// lastCommit is nil until the first commit, and for a file that does not wait for the disk.
	lastCommit *os.File
	hasBegun   bool
}

// Open checks and opens the file at path, or creates it. It upgrades a file of the first format,
// and compacts one that is mostly free. With noSync, a commit does not wait for the disk.
//
// The caller keeps other processes from opening the same path.
func Open(path string, noSync bool) (*File, error) {
	f, err := openForWriting(path, noSync)
	if err != nil {
		return nil, openError(path, err)
	}
	return f, nil
}

func openForWriting(path string, noSync bool) (*File, error) {
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
		if readNote(path) != nil {
			return nil, damaged("it is missing, but %s shows that it had been written to", filepath.Base(lastCommitPath(path)))
		}
		if err := create(path); err != nil {
			return nil, err
		}
	}
	f, err := openChecked(path, noSync)
	if err != nil {
		return nil, err
	}
	if err := f.upgrade(); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	f.removeOrphans()
	if !f.shouldCompact() {
		return f, nil
	}
	if err := f.compactAndClose(); err != nil {
		return nil, err
	}
	return openChecked(path, noSync)
}

// openChecked inspects a file before it opens that for writing, as bbolt then trusts its pages.
func openChecked(path string, noSync bool) (*File, error) {
	inspected, err := openForReading(path)
	if err != nil {
		return nil, err
	}
	defer inspected.Close()
	if err := inspected.inspect(false); err != nil {
		return nil, err
	}
	if err := inspected.Close(); err != nil {
		return nil, err
	}
	f, err := open(path, writeOptions(noSync))
	if err != nil {
		return nil, err
	}
	f.setVersions(inspected.current())
	f.segments.path = inspected.segments.path
	return f, nil
}

func writeOptions(noSync bool) bbolt.Options {
	// NoFreelistSync keeps bbolt from making a commit of its own. Each of ours sets it anew.
	options := bbolt.Options{NoSync: noSync, NoFreelistSync: true, FreelistType: bbolt.FreelistMapType}
	// With address space in reserve, a growing file seldom has to wait for its readers.
	// Windows would grow the file itself to this size.
	if strconv.IntSize == 64 && runtime.GOOS != "windows" {
		options.InitialMmapSize = 1 << 30
	}
	return options
}

// openForReading returns a File that is of use only once it has been inspected.
func openForReading(path string) (*File, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, errors.New("it is not a regular file")
	case info.Size() == 0:
		return nil, damaged("it has been emptied, and has 0 bytes")
	}
	f, err := open(path, bbolt.Options{ReadOnly: true})
	if errors.Is(err, bolterrors.ErrInvalid) || errors.Is(err, bolterrors.ErrChecksum) || errors.Is(err, bolterrors.ErrVersionMismatch) {
		return nil, damaged("it is not a store, or both of its meta pages are lost: %v", err)
	}
	if err != nil && info.Size() < int64(2*os.Getpagesize()) {
		return nil, damaged("it has only %d bytes: %v", info.Size(), err)
	}
	return f, err
}

func open(path string, options bbolt.Options) (*File, error) {
	f := &File{path: path}
	options.Timeout = LockTimeout
	err := catchFaults(func() (err error) {
		f.db, err = bbolt.Open(path, 0o600, &options)
		return err
	})
	if err != nil {
		return nil, err
	}
	f.raw, err = os.Open(path)
	if err != nil {
		return nil, errors.Join(err, f.db.Close())
	}
	f.pages = boltpages.File{ReaderAt: f.raw, PageSize: f.db.Info().PageSize}
	return f, nil
}

// create makes an empty store appear at path in one step, so that a file there without
// a header is always a damaged one, or one of the first format.
func create(path string) error {
	f, err := CreateSpool(path)
	if err != nil {
		return err
	}
	defer f.Discard()
	if err := errors.Join(f.Sync(), f.Close()); err != nil {
		return err
	}
	if err := os.Rename(f.path, path); err != nil {
		return err
	}
	return durable.SyncFolder(filepath.Dir(path))
}

// idLength is that of the id of a store or a run.
const idLength = 16

var idPattern = regexp.MustCompile(fmt.Sprintf("^[a-z2-7]{%d}$", idLength))

func newID() string { return strings.ToLower(rand.Text()[:idLength]) }

// Read hands the records of the file at path to use, and keeps servers from
// opening it meanwhile. It creates and changes nothing, and fails if the file is in use.
func Read(path string, use func(archive.Records) error) error {
	f, err := openForReading(path)
	if err != nil {
		return openError(path, err)
	}
	defer f.Close()
	if err := f.inspect(false); err != nil {
		return openError(path, err)
	}
	return use(f.Records)
}

// ErrInUse is part of each [InUseError].
var ErrInUse = errors.New("in use by another process")

// InUseError reports that another process has the store at path open.
func InUseError(path string) error { return fmt.Errorf("the store %s is %w", path, ErrInUse) }

// OpenError reports any other failure to open the store at path.
func OpenError(path string, cause error) error {
	if _, ok := errors.AsType[*DamageError](cause); ok {
		cause = fmt.Errorf("%w. %s", cause, recovery)
	}
	return fmt.Errorf("cannot open the store %s: %w", path, cause)
}

func openError(path string, cause error) error {
	if errors.Is(cause, bolterrors.ErrTimeout) {
		return InUseError(path)
	}
	return OpenError(path, cause)
}

// Path returns the path at which f was opened.
func (f *File) Path() string { return f.path }

// Count returns the number of records that have a checksum, and whether format 1 has left others.
func (f *File) Count() (checked uint64, hasUnchecked bool) {
	for _, t := range f.current().tables {
		checked += t.count
		hasUnchecked = hasUnchecked || t.uncheckedThrough != ""
	}
	return checked, hasUnchecked
}

// Sync makes all commits durable.
func (f *File) Sync() error { return f.db.Sync() }

// Close closes the file. It may be called more than once.
func (f *File) Close() error {
	f.committing.Lock()
	defer f.committing.Unlock()
	f.closed.Store(true)
	err := f.db.Close()
	_ = f.raw.Close() // It was only read.
	if f.lastCommit != nil {
		err = errors.Join(err, f.lastCommit.Sync(), f.lastCommit.Close())
		f.lastCommit = nil
	}
	return err
}

// CopyTo writes a snapshot of the file itself, which shares the segments of f.
func (f *File) CopyTo(w io.Writer) error {
	return f.view(func(s *snapshot) error {
		_, err := s.tx.WriteTo(w)
		return err
	})
}
