package boltfile

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// maxWrittenFreelist is the most free pages that a commit lists. bbolt writes the whole list each
// time, at 2 MB for each free GB. Without it, bbolt reads the file's pages when it opens that.
const maxWrittenFreelist = 4096

// Commit implements store.Store.
func (f *File) Commit(changes map[string]map[string][]byte) error {
	if err := f.Err(); err != nil {
		return err
	}
	if len(changes[SegmentTable]) > 0 {
		return f.commitWithSegments(changes)
	}
	return f.commit(func(s *snapshot) error { return s.write(changes) })
}

// commit makes a change as part of this run.
func (f *File) commit(change func(*snapshot) error) error {
	f.committing.Lock()
	defer f.committing.Unlock()
	if err := f.beginRun(); err != nil {
		return err
	}
	if err := f.update(change); err != nil {
		return err
	}
	_ = f.noteCommit() // The commit stands, and the note may be behind.
	return nil
}

// update commits what change does to a transaction and its version, with the header for that.
func (f *File) update(change func(*snapshot) error) error {
	return f.guard(func() error {
		// Unlike Rollback, the recovery of DB.Update reads pages, and keeps its lock if that panics too.
		tx, err := f.db.Begin(true)
		if err != nil {
			return err
		}
		defer tx.Rollback() //nolint:errcheck // which fails only after a commit
		last, err := versionOf(*f.versions.Load(), uint64(tx.ID()-1))
		if err != nil {
			return err
		}
		s := &snapshot{tx, last.next(uint64(tx.ID()))}
		if err := change(s); err != nil {
			return err
		}
		if err := s.writeHeader(tx); err != nil {
			return err
		}
		stats := f.db.Stats()
		f.db.NoFreelistSync = stats.FreePageN+stats.PendingPageN > maxWrittenFreelist
		// Readers see the commit before it returns, and may even if it fails.
		f.setVersions(last, s.version)
		if err := tx.Commit(); err != nil {
			return err
		}
		f.setVersions(s.version)
		return nil
	})
}

// writeFirstHeader makes v the version of a file that bbolt has just created or filled.
func (f *File) writeFirstHeader(v *version) error {
	meta, _ := f.pages.Metas()
	f.setVersions(v.next(meta.Commit))
	return f.update(startRun)
}

func startRun(s *snapshot) error {
	s.run = newID()
	if s.isFormat1() {
		return s.leaveFormat1()
	}
	return nil
}

func (s *snapshot) write(changes map[string]map[string][]byte) error {
	for table, records := range changes {
		err := s.writeTable(table, records)
		if errors.Is(err, bolterrors.ErrIncompatibleValue) { // No table has a bucket in it.
			return damaged("a record in %s is marked as a table", table)
		}
		if err != nil {
			return fmt.Errorf("table %s: %w", table, err)
		}
	}
	return nil
}

func (s *snapshot) writeTable(name string, records map[string][]byte) error {
	if len(records) == 0 {
		return nil
	}
	if err := s.createTable(name); err != nil {
		return err
	}
	bucket, err := s.bucket(name)
	if err != nil {
		return err
	}
	t := s.tables[name]
	// bbolt splits pages only on commit, so ids out of order would cost quadratic time.
	changes, unchecked := make([]entry, 0, len(records)), 0
	for _, id := range slices.Sorted(maps.Keys(records)) {
		e := entry{[]byte(id), records[id]}
		if id <= t.uncheckedThrough {
			unchecked++
		} else if e.value != nil {
			e = newEntry(name, id, e.value)
		}
		changes = append(changes, e)
	}
	if err := t.reindex(name, bucket.Cursor(), changes[unchecked:]); err != nil {
		return err
	}
	if err := writeEntries(bucket, changes); err != nil {
		return err
	}
	if unchecked > 0 {
		if first, _ := bucket.Cursor().First(); first == nil || string(first) > t.uncheckedThrough {
			t.uncheckedThrough = ""
		}
	}
	s.tables[name] = t
	return nil
}

// createTable does nothing for one that has been written before.
func (s *snapshot) createTable(name string) error {
	if _, ok := s.tables[name]; ok {
		return nil
	}
	if name == movedMetaBucket {
		return errBadName
	}
	s.tables[name] = table{blocks: newIndex()}
	_, err := s.tx.CreateBucket(s.bucketName(name))
	return err
}

// reindex gives t the tally and the index that it must have after some changes, which are in order
// and not yet written. It starts from checked blocks, so a write that damage leads astray is found later.
func (t *table) reindex(name string, c *bbolt.Cursor, changes []entry) (err error) {
	before := t.blocks
	t.blocks = index{before.Copy()}
	var kept []entry
	for len(changes) > 0 {
		b, count := before.find(string(changes[0].id)), 1
		for count < len(changes) && before.find(string(changes[count].id)) == b {
			count++
		}
		kept, err = b.read(name, c, kept)
		if err != nil {
			return err
		}
		t.blocks.Delete(b)
		// Split evenly, or each insertion into a full block would leave a block of one record.
		weight := 0
		merge(kept, changes[:count], func(e entry) { weight += e.weight() })
		parts := weight/blockWeight + 1
		w := blockWriter{index: t.blocks, full: weight/parts + 1}
		merge(kept, changes[:count], w.add)
		t.tally = t.minus(b.tally).plus(w.flush())
		changes = changes[count:]
	}
	return nil
}

// merge visits the records that there are after some changes. All are in order.
func merge(records, changes []entry, visit func(entry)) {
	for _, change := range changes {
		for len(records) > 0 && bytes.Compare(records[0].id, change.id) <= 0 {
			if !bytes.Equal(records[0].id, change.id) {
				visit(records[0])
			}
			records = records[1:]
		}
		if change.value != nil {
			visit(change)
		}
	}
	for _, e := range records {
		visit(e)
	}
}

// writeEntries deletes those that have no value.
func writeEntries(bucket *bbolt.Bucket, changes []entry) (err error) {
	// By default bbolt leaves half of each page free, which a table that is only appended to never fills.
	if last, _ := bucket.Cursor().Last(); bytes.Compare(last, changes[0].id) < 0 {
		bucket.FillPercent = 0.9
	}
	for _, e := range changes {
		if e.value == nil {
			err = bucket.Delete(e.id)
		} else {
			err = bucket.Put(e.id, e.value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
