package boltfile

import (
	"encoding/json"
	"errors"

	"go.etcd.io/bbolt"

	"github.com/trucon/trucon/internal/format/boltpages"
)

// maxThoroughSize is the size of a file above which opening it does not read the audit log that
// format 1 has left. That may be far larger than the rest, and no decision rests on it.
const maxThoroughSize = 1 << 30

// inspect checks a file that is open for reading, and builds its indexes.
func (f *File) inspect(thorough bool) error {
	info, err := f.raw.Stat()
	if err != nil {
		return err
	}
	meta, other := f.pages.Metas()
	// Without a freelist, bbolt is about to read all pages.
	maySkim := !thorough && info.Size() > maxThoroughSize && meta.HasFreelist()
	skim := func(bucket string) bool { return maySkim && bucket == auditTable }
	if err := f.pages.Check(meta, info.Size(), skim); err != nil {
		return &DamageError{err.Error()}
	}
	return catchFaults(func() error {
		return f.db.View(func(tx *bbolt.Tx) error {
			v, err := readVersion(tx, meta, other)
			if err != nil {
				return err
			}
			if err := checkLastCommit(f.path, v, other); err != nil {
				return err
			}
			for _, name := range v.tableNames() {
				if err := indexTable(tx, v, name); err != nil {
					return err
				}
			}
			f.setVersions(v)
			f.segments.path = segmentPath(f.path, v.store)
			return nil
		})
	})
}

// readVersion returns the header, if that is the one of the last commit and names all buckets.
func readVersion(tx *bbolt.Tx, meta, other boltpages.Meta) (*version, error) {
	v, err := readHeader(tx)
	if err != nil {
		return nil, err
	}
	if v == nil {
		return format1Version(tx)
	}
	// A program that knows only format 1 adds a missing freelist before it refuses the file.
	addedFreelist := other.Commit == v.commit && other.Root == meta.Root && !other.HasFreelist()
	if v.commit != meta.Commit && !addedFreelist {
		return nil, damaged("it is at commit %d, but has the header of commit %d", meta.Commit, v.commit)
	}
	v.commit = meta.Commit
	unknown := map[string]bool{}
	err = tx.ForEach(func(name []byte, _ *bbolt.Bucket) error {
		unknown[string(name)] = true
		return nil
	})
	delete(unknown, metaBucket)
	for name := range v.tables {
		if !unknown[string(v.bucketName(name))] {
			return nil, damaged("the table %s is missing", name)
		}
		delete(unknown, string(v.bucketName(name)))
	}
	for name := range unknown {
		return nil, damaged("it has a table %.80q that was never written", name)
	}
	return v, err
}

// indexTable checks the records of a table against its tally, and fills its index.
func indexTable(tx *bbolt.Tx, v *version, name string) error {
	t, c := v.tables[name], tx.Bucket(v.bucketName(name)).Cursor()
	if err := checkFormat1Records(name, t, c); err != nil {
		return err
	}
	w := blockWriter{index: t.blocks, full: blockWeight}
	for id, value := c.Seek([]byte(t.uncheckedThrough + "\x00")); id != nil; id, value = c.Next() {
		e := entry{id, value}
		if _, err := e.data(name); err != nil {
			return err
		}
		w.add(e)
	}
	switch found := w.flush(); {
	case found.count != t.count:
		return damaged("the table %s has %d records, but %d were committed", name, found.count, t.count)
	case found != t.tally:
		return damaged("a record in %s is not the one that was last committed", name)
	}
	return nil
}

// checkFormat1Records finds what damage it can without checksums, before the upgrade would
// vouch for that: all records were JSON, but for the audit log and the demo's progress.
func checkFormat1Records(name string, t table, c *bbolt.Cursor) error {
	if name == auditTable || name == demoTable {
		return nil
	}
	for id, data := c.First(); id != nil && string(id) <= t.uncheckedThrough; id, data = c.Next() {
		if !json.Valid(data) {
			return damaged("the record %.80q in %s is malformed", id, name)
		}
	}
	return nil
}

// Verify checks all of the file at path and its segments, and changes nothing. If the file itself
// is sound it calls use, which may read it. Damage is among the faults, and is not an error.
func Verify(path string, use func(*File) error) (faults []string, err error) {
	faults, err = verify(path, use)
	if damage, ok := errors.AsType[*DamageError](err); ok {
		return append(faults, damage.Error()), nil
	}
	return faults, err
}

func verify(path string, use func(*File) error) (faults []string, err error) {
	f, err := openForReading(path)
	if err != nil {
		return nil, openError(path, err)
	}
	defer f.Close()
	if err := f.inspect(true); err != nil {
		return nil, openError(path, err)
	}
	if _, other := f.pages.Metas(); !f.current().follows(other) {
		faults = append(faults, "a meta page is torn or damaged, but no commit is known to be lost: the next start rewrites it")
	}
	err = f.eachSegment(func(s segment) {
		if _, err := f.segments.read(s); err != nil {
			faults = append(faults, err.Error())
		}
	})
	if err != nil {
		return faults, err
	}
	return faults, use(f)
}
