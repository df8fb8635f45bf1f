// Package boltstore is the embedded store: one bbolt file, with a bucket for each table.
//
// Beside a store FILE it keeps FILE.lock, FILE.spool-* while a backup or restore
// is under way, and a FILE.replaced-N for each restore.
package boltstore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strconv"
	"sync"
	"time"

	"github.com/gofrs/flock"
	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/trucon/trucon/internal/durable"
)

// patience is how long to wait for a process that is on its way out.
const patience = time.Second

// Options are rarely needed.
type Options struct {
	// Scratch gives up durability, for data that will be thrown away.
	Scratch bool
}

// A Store implements ucon.Store.
type Store struct {
	file
	options Options
	// lock keeps other processes out. bbolt's own goes with the file, which a
	// restore replaces.
	lock *flock.Flock
	// copying keeps a restore, which holds up its Service, from waiting for the
	// snapshot of a backup. It is taken before mu.
	copying sync.Mutex
}

// A file is an open bbolt file.
type file struct {
	path string
	// mu is held for writing only to replace or close db.
	mu sync.RWMutex
	db *bolt.DB
}

// Open opens the file at path, or creates it. It fails if another process has it open.
func Open(path string, options Options) (*Store, error) {
	s := &Store{file: file{path: path}, options: options, lock: flock.New(path + ".lock")}
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	if _, err := s.lock.TryLockContext(ctx, patience/20); err != nil {
		return nil, cannotOpen(path, err)
	}
	s.removeSpools()
	if err := s.open(options); err != nil {
		return nil, errors.Join(err, s.lock.Unlock())
	}
	return s, nil
}

func cannotOpen(path string, cause error) error {
	if errors.Is(cause, context.DeadlineExceeded) || errors.Is(cause, bolterrors.ErrTimeout) {
		return fmt.Errorf("the store %s is in use by another process", path)
	}
	return fmt.Errorf("cannot open the store %s: %w", path, cause)
}

// open leaves f as it was if it fails.
func (f *file) open(options Options) error {
	var db *bolt.DB
	err := guard(func() (err error) {
		db, err = bolt.Open(f.path, 0o600, &bolt.Options{
			Timeout: patience, NoSync: options.Scratch, FreelistType: bolt.FreelistMapType, InitialMmapSize: initialMap(),
		})
		return err
	})
	if err != nil {
		return cannotOpen(f.path, err)
	}
	if err := cmp.Or(db.View(checkLength), durable.SyncFolder(filepath.Dir(f.path))); err != nil {
		return cannotOpen(f.path, errors.Join(err, db.Close()))
	}
	f.db = db
	return nil
}

func checkLength(tx *bolt.Tx) error {
	info, err := os.Stat(tx.DB().Path())
	if err == nil && info.Size() < tx.Size() {
		return fmt.Errorf("the file is damaged: it has %d of its %d bytes", info.Size(), tx.Size())
	}
	return err
}

// initialMap reserves address space, so that a growing file seldom has to wait
// for its readers. Windows would grow the file itself to this size.
func initialMap() int {
	if strconv.IntSize < 64 || runtime.GOOS == "windows" {
		return 0
	}
	return 1 << 30
}

// guard returns as an error what would end the process: bbolt panics on a damaged
// page, and one that the disk cannot read is a fault in mapped memory.
func guard(use func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the file is damaged or unreadable: %v", cause)
		}
	}()
	return use()
}

// transact runs a transaction of a kind: [bolt.DB.View] or [bolt.DB.Update].
func (f *file) transact(kind func(*bolt.DB, func(*bolt.Tx) error) error, body func(*bolt.Tx) error) error {
	f.mu.RLock()
	defer f.mu.RUnlock()
	return guard(func() error { return kind(f.db, body) })
}

// Close closes the file, and lets other processes open it.
func (s *Store) Close() error {
	s.copying.Lock()
	defer s.copying.Unlock()
	s.mu.Lock()
	defer s.mu.Unlock()
	return errors.Join(s.db.Close(), s.lock.Unlock())
}
