// Package bolt is a [store.Store] in one bbolt file, for a service that runs in
// one process and keeps its state across restarts.
//
// A read gives what was last committed, or fails: every record has a checksum, and one
// that is missing or out of date is noticed too. [Open] checks the whole file. Once an
// open Store has met damage it fails every call, and its Service permits nothing.
//
// Beside a store FILE it keeps FILE.lock, FILE.last-commit, FILE.spool-* while a backup or
// restore is under way, a FILE.replaced-N for each restore, and a folder segments-* with
// a file for each record of [store.AuditSegments].
package bolt

import (
	"context"
	"errors"
	"path/filepath"
	"sync"

	"github.com/gofrs/flock"

	"github.com/trucon/trucon/internal/format/boltfile"
	"github.com/trucon/trucon/internal/room"
	"github.com/trucon/trucon/ucon/store"
)

// Options change how a Store writes. With the zero value every commit is durable.
type Options struct {
	// Scratch gives up durability for speed, for data that will be thrown away.
	Scratch bool
	// Reserve is how many bytes a backup leaves free on the disk. A restore leaves half of
	// that. The default is a tenth of the disk, from 16 MiB to 1 GiB.
	Reserve int64
}

// A Store is an open file. It is safe for concurrent use.
type Store struct {
	path    string
	options Options
	disk    *room.Disk
	// lock keeps other processes out. bbolt's own lock is on the file, which a
	// restore replaces.
	lock *flock.Flock
	// copying keeps a restore, which blocks its Service, from waiting for the
	// snapshot of a backup. It is taken before mu.
	copying sync.Mutex
	// mu is held for writing only to replace or close file.
	mu   sync.RWMutex
	file *boltfile.File

	// stopScrubbing returns once the checks in the background have ended.
	stopScrubbing func()
	// notifying guards onDamage.
	notifying sync.Mutex
	onDamage  []func(error)
}

var _ store.Store = (*Store)(nil)

// Open opens the file at path, or creates it. It fails if another process has it open,
// or if it is damaged. An empty file is a damaged one, and so is a missing one whose
// FILE.last-commit is still there.
func Open(path string, options Options) (*Store, error) {
	s := &Store{path: path, options: options, disk: room.Of(filepath.Dir(path), options.Reserve), lock: flock.New(path + ".lock")}
	ctx, cancel := context.WithTimeout(context.Background(), boltfile.LockTimeout)
	defer cancel()
	_, err := s.lock.TryLockContext(ctx, boltfile.LockTimeout/20)
	if errors.Is(err, context.DeadlineExceeded) {
		return nil, boltfile.InUseError(path)
	}
	if err != nil {
		return nil, boltfile.OpenError(path, err)
	}
	boltfile.RemoveSpools(path)
	if err := s.openFile(); err != nil {
		return nil, errors.Join(err, s.lock.Unlock())
	}
	s.startScrubbing()
	return s, nil
}

// openFile leaves s.file as it was if it fails.
func (s *Store) openFile() error {
	file, err := boltfile.Open(s.path, s.options.Scratch)
	if err != nil {
		return err
	}
	file.OnDamage(s.notifyDamage)
	s.file = file
	return nil
}

// Get implements [store.Store].
func (s *Store) Get(table, id string) ([]byte, error) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.file.Get(table, id)
}

// Scan implements [store.Store].
func (s *Store) Scan(table, from string, reverse bool, visit func(id string, data []byte) bool) error {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.file.Scan(table, from, reverse, visit)
}

// Commit implements [store.Store].
func (s *Store) Commit(changes map[string]map[string][]byte) error {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.file.Commit(changes)
}

// Close closes the file, and lets other processes open it. Close the Service first.
func (s *Store) Close() error {
	s.stopScrubbing()
	s.copying.Lock()
	defer s.copying.Unlock()
	s.mu.Lock()
	defer s.mu.Unlock()
	return errors.Join(s.file.Close(), s.lock.Unlock())
}
