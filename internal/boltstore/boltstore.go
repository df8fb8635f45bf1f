// Package boltstore is the embedded store: one bbolt file, with a bucket for each table.
package boltstore

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// Options are rarely needed.
type Options struct {
	// Scratch gives up durability, for data that will be thrown away.
	Scratch bool
}

// A Store implements ucon.Store.
type Store struct {
	path    string
	options Options
	// mu is held for writing only to replace or close the file.
	mu sync.RWMutex
	db *bolt.DB
}

// Open opens the file at path, or creates it. It fails if another process has it open.
func Open(path string, options Options) (*Store, error) {
	db, err := open(path, options)
	if err != nil {
		return nil, err
	}
	return &Store{path: path, options: options, db: db}, nil
}

func open(path string, options Options) (db *bolt.DB, err error) {
	defer func() {
		if cause := recover(); cause != nil { // bbolt panics on some damage
			err = fmt.Errorf("%s is damaged: %v", path, cause)
		}
	}()
	db, err = bolt.Open(path, 0o600, &bolt.Options{
		// It waits a little for a process that is on its way out.
		Timeout: time.Second, NoSync: options.Scratch, FreelistType: bolt.FreelistMapType, InitialMmapSize: initialMap(),
	})
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return nil, fmt.Errorf("%s is in use by another process", path)
	case err != nil:
		return nil, fmt.Errorf("cannot open the store %s: %w", path, err)
	}
	return db, nil
}

// initialMap reserves address space, so that a growing file seldom has to wait
// for its readers. Windows would grow the file itself to this size.
func initialMap() int {
	if strconv.IntSize < 64 || runtime.GOOS == "windows" {
		return 0
	}
	return 1 << 30
}

// Close closes the file.
func (s *Store) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.db.Close()
}

func (s *Store) view(table string, read func(*bolt.Bucket)) error {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.db.View(func(tx *bolt.Tx) error {
		if bucket := tx.Bucket([]byte(table)); bucket != nil {
			read(bucket)
		}
		return nil
	})
}

// Get implements ucon.Store.
func (s *Store) Get(table, id string) (data []byte, err error) {
	err = s.view(table, func(bucket *bolt.Bucket) { data = bytes.Clone(bucket.Get([]byte(id))) })
	return data, err
}

// Scan implements ucon.Store.
func (s *Store) Scan(table, from string, reverse bool, visit func(id string, data []byte) bool) error {
	return s.view(table, func(bucket *bolt.Bucket) {
		c := bucket.Cursor()
		id, data := c.Seek([]byte(from))
		step := c.Next
		if reverse {
			if step = c.Prev; id == nil || from == "" {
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

// Commit implements ucon.Store.
func (s *Store) Commit(changes map[string]map[string][]byte) error {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.db.Update(func(tx *bolt.Tx) error {
		for table, records := range changes {
			if err := write(tx, table, records); err != nil {
				return fmt.Errorf("table %s: %w", table, err)
			}
		}
		return nil
	})
}

func write(tx *bolt.Tx, table string, records map[string][]byte) error {
	bucket, err := tx.CreateBucketIfNotExists([]byte(table))
	// bbolt splits pages only on commit, so ids out of order would cost quadratic time.
	ids := slices.Sorted(maps.Keys(records))
	for i := 0; i < len(ids) && err == nil; i++ {
		if data := records[ids[i]]; data == nil {
			err = bucket.Delete([]byte(ids[i]))
		} else {
			err = bucket.Put([]byte(ids[i]), data)
		}
	}
	return err
}
