package boltfile

import (
	"bytes"
	"errors"
	"fmt"

	"go.etcd.io/bbolt"
)

// A file of format 1 is upgraded in place, since its disk may have no room for a copy. It counts
// as one whose records are all unchecked. Each step is one commit, and leaves a file that this
// package reads: the first writes the header, and the others add checksums from the last id down.

// The tables of format 1 that are not like the others.
const (
	// auditTable keeps its unchecked records, as there may be very many and their owner deletes them.
	auditTable = "audit"
	demoTable  = "demo"
)

// upgradeBatch is about the most bytes that one step rewrites, and so the room that it needs.
const upgradeBatch = 4 << 20

func format1Version(tx *bbolt.Tx) (*version, error) {
	v := &version{commit: uint64(tx.ID()), tables: map[string]table{}}
	return v, tx.ForEach(func(name []byte, bucket *bbolt.Bucket) error {
		last, _ := bucket.Cursor().Last()
		v.tables[string(name)] = table{blocks: newIndex(), uncheckedThrough: string(last)}
		return nil
	})
}

// leaveFormat1 makes room for the header.
func (s *snapshot) leaveFormat1() error {
	s.store = newID()
	old := s.tx.Bucket([]byte(metaBucket))
	if old == nil {
		return nil
	}
	moved, err := s.tx.CreateBucket([]byte(movedMetaBucket))
	if err != nil {
		return err
	}
	if err := old.ForEach(func(id, data []byte) error { return moved.Put(id, bytes.Clone(data)) }); err != nil {
		return err
	}
	return s.tx.DeleteBucket([]byte(metaBucket))
}

func (f *File) upgrade() error {
	for more := true; more; {
		var err error
		more, err = f.upgradeStep(upgradeBatch)
		if err != nil {
			return fmt.Errorf("cannot add checksums, which the next start goes on with: %w", err)
		}
	}
	return nil
}

// upgradeStep reports false if there was nothing left to do.
func (f *File) upgradeStep(batch int) (more bool, _ error) {
	v := f.current()
	if v.isFormat1() {
		f.committing.Lock()
		defer f.committing.Unlock()
		err := f.beginRun()
		if err == nil && f.current().isFormat1() { // It does not wait for the disk, and so has no runs.
			err = f.update(startRun)
		}
		f.segments.path = segmentPath(f.path, f.current().store)
		return true, err
	}
	for _, name := range v.tableNames() {
		if name != auditTable && v.tables[name].uncheckedThrough != "" {
			return true, f.commit(func(s *snapshot) error { return s.addChecksums(name, batch) })
		}
	}
	return false, nil
}

// addChecksums rewrites the last of a table's unchecked records.
func (s *snapshot) addChecksums(name string, batch int) error {
	t, records := s.tables[name], map[string][]byte{}
	end := t.uncheckedThrough + "\x00"
	t.uncheckedThrough = ""
	err := s.scan(name, end, true, func(_, id string, data []byte) error {
		if batch <= 0 {
			t.uncheckedThrough = id
			return errStop
		}
		records[id] = data
		batch -= checksumSize + len(id) + len(data)
		return nil
	})
	if err != nil && !errors.Is(err, errStop) {
		return err
	}
	s.tables[name] = t
	return s.writeTable(name, records)
}
