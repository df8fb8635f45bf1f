// Package boltfile reads and writes the file of the embedded store: a bbolt
// database with a bucket for each table. Damage to the file gives an error where
// bbolt itself would end the process.
package boltfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/trucon/trucon/internal/durable"
	"github.com/trucon/trucon/internal/format/archive"
)

// LockTimeout is how long to wait for another process, which may be about to
// exit, to release a file.
const LockTimeout = time.Second

// A File is an open file. It is safe for concurrent use.
type File struct {
	path string
	db   *bbolt.DB
}

// Open opens the file at path, or creates it. With noSync, a commit does not wait for the disk.
func Open(path string, noSync bool) (*File, error) {
	f, err := open(path, &bbolt.Options{
		Timeout: LockTimeout, NoSync: noSync, FreelistType: bbolt.FreelistMapType, InitialMmapSize: initialMapSize(),
	})
	if err != nil {
		return nil, err
	}
	if err := durable.SyncFolder(filepath.Dir(path)); err != nil {
		return nil, OpenError(path, errors.Join(err, f.Close()))
	}
	return f, nil
}

// Read hands the records of the file at path to use, and keeps servers from
// opening it meanwhile. It creates and changes nothing, and fails if the file is in use.
func Read(path string, use func(archive.Records) error) error {
	f, err := open(path, &bbolt.Options{Timeout: LockTimeout, ReadOnly: true})
	if err != nil {
		return err
	}
	defer f.Close()
	return use(f.Records)
}

func open(path string, options *bbolt.Options) (*File, error) {
	f := &File{path: path}
	err := catchFaults(func() (err error) {
		f.db, err = bbolt.Open(path, 0o600, options)
		return err
	})
	if errors.Is(err, bolterrors.ErrTimeout) {
		return nil, InUseError(path)
	}
	if err != nil {
		return nil, OpenError(path, err)
	}
	if err := f.db.View(checkLength); err != nil {
		return nil, OpenError(path, errors.Join(err, f.Close()))
	}
	return f, nil
}

// InUseError reports that another process has the store at path open.
func InUseError(path string) error {
	return fmt.Errorf("the store %s is in use by another process", path)
}

// OpenError reports any other failure to open the store at path.
func OpenError(path string, cause error) error {
	return fmt.Errorf("cannot open the store %s: %w", path, cause)
}

func checkLength(tx *bbolt.Tx) error {
	info, err := os.Stat(tx.DB().Path())
	if err != nil {
		return err
	}
	if info.Size() < tx.Size() {
		return fmt.Errorf("the file is damaged: it has %d of its %d bytes", info.Size(), tx.Size())
	}
	return nil
}

// initialMapSize reserves address space, so that a growing file seldom has to wait
// for its readers. Windows would grow the file itself to this size.
func initialMapSize() int {
	if strconv.IntSize < 64 || runtime.GOOS == "windows" {
		return 0
	}
	return 1 << 30
}

// catchFaults returns as an error what would end the process: bbolt panics on a damaged
// page, and one that the disk cannot read is a fault in mapped memory.
func catchFaults(use func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the file is damaged or unreadable: %v", cause)
		}
	}()
	return use()
}

// Path returns the path at which f was opened.
func (f *File) Path() string { return f.path }

// Sync makes all commits durable.
func (f *File) Sync() error { return f.db.Sync() }

// Close closes the file. It may be called more than once.
func (f *File) Close() error { return f.db.Close() }

func (f *File) view(read func(*bbolt.Tx) error) error {
	return catchFaults(func() error { return f.db.View(read) })
}

// viewTable does not call read for a table that was never written.
func (f *File) viewTable(table string, read func(*bbolt.Bucket)) error {
	return f.view(func(tx *bbolt.Tx) error {
		if bucket := tx.Bucket([]byte(table)); bucket != nil {
			read(bucket)
		}
		return nil
	})
}

// Get implements store.Store.
func (f *File) Get(table, id string) (data []byte, err error) {
	err = f.viewTable(table, func(bucket *bbolt.Bucket) { data = bytes.Clone(bucket.Get([]byte(id))) })
	return data, err
}

// Scan implements store.Store.
func (f *File) Scan(table, from string, reverse bool, visit func(id string, data []byte) bool) error {
	return f.viewTable(table, func(bucket *bbolt.Bucket) {
		c := bucket.Cursor()
		id, data := c.Seek([]byte(from))
		step := c.Next
		if reverse {
			step = c.Prev
			if id == nil || from == "" {
				id, data = c.Last()
			} else {
				id, data = c.Prev()
			}
		}
		for id != nil && visit(string(id), data) {
			id, data = step()
		}
	})
}

// Records is an [archive.Records] that reads one snapshot of the file.
func (f *File) Records(visit archive.Visit) error {
	return f.view(func(tx *bbolt.Tx) error {
		return tx.ForEach(func(name []byte, bucket *bbolt.Bucket) error {
			table := string(name)
			return bucket.ForEach(func(id, data []byte) error { return visit(table, string(id), data) })
		})
	})
}

// CopyTo writes a snapshot of the file itself.
func (f *File) CopyTo(w io.Writer) error {
	return f.view(func(tx *bbolt.Tx) error {
		_, err := tx.WriteTo(w)
		return err
	})
}

// Commit implements store.Store.
func (f *File) Commit(changes map[string]map[string][]byte) error {
	return catchFaults(func() error {
		return f.db.Update(func(tx *bbolt.Tx) error {
			for table, records := range changes {
				if err := writeTable(tx, table, records); err != nil {
					return fmt.Errorf("table %s: %w", table, err)
				}
			}
			return nil
		})
	})
}

func writeTable(tx *bbolt.Tx, table string, records map[string][]byte) error {
	bucket, err := tx.CreateBucketIfNotExists([]byte(table))
	if err != nil || len(records) == 0 {
		return err
	}
	// bbolt splits pages only on commit, so ids out of order would cost quadratic time.
	ids := slices.Sorted(maps.Keys(records))
	// By default bbolt leaves half of each page free, which a table that is only appended to never fills.
	if last, _ := bucket.Cursor().Last(); string(last) < ids[0] {
		bucket.FillPercent = 0.9
	}
	for _, id := range ids {
		if data := records[id]; data == nil {
			err = bucket.Delete([]byte(id))
		} else {
			err = bucket.Put([]byte(id), data)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
