package boltfile

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"

	"go.etcd.io/bbolt"

	"github.com/trucon/trucon/internal/format/archive"
)

func (f *File) setVersions(versions ...*version) { f.versions.Store(&versions) }

// current returns the version of the last commit that is known to have succeeded.
func (f *File) current() *version { return (*f.versions.Load())[0] }

// versionOf returns the one of some versions that a commit has made.
func versionOf(versions []*version, commit uint64) (*version, error) {
	for _, v := range versions {
		if v.commit == commit {
			return v, nil
		}
	}
	return nil, damaged("it has been rolled back or replaced: it is at commit %d, and %d was the last", commit, versions[0].commit)
}

// A snapshot is a transaction, with the version that it must find.
type snapshot struct {
	tx *bbolt.Tx
	*version
}

func (f *File) view(read func(*snapshot) error) error {
	return f.guard(func() error {
		for {
			versions := f.versions.Load()
			overtaken := false
			err := f.db.View(func(tx *bbolt.Tx) error {
				// The number alone does not tell: the commit after a failed one has the same.
				overtaken = f.versions.Load() != versions
				if overtaken {
					return nil
				}
				v, err := versionOf(*versions, uint64(tx.ID()))
				if err != nil {
					return err
				}
				return read(&snapshot{tx, v})
			})
			if !overtaken {
				return err
			}
		}
	})
}

// bucket returns that of a table which has been written.
func (s *snapshot) bucket(table string) (*bbolt.Bucket, error) {
	bucket := s.tx.Bucket(s.bucketName(table))
	if bucket == nil {
		return nil, damaged("the table %s is missing", table)
	}
	return bucket, nil
}

// get returns data that lasts as long as s, or nil.
func (s *snapshot) get(name, id string) ([]byte, error) {
	t, ok := s.tables[name]
	if !ok {
		return nil, nil
	}
	bucket, err := s.bucket(name)
	if err != nil {
		return nil, err
	}
	if id <= t.uncheckedThrough {
		return bucket.Get([]byte(id)), nil
	}
	var buffer [blockWeight / entryWeight]entry
	entries, err := t.blocks.find(id).read(name, bucket.Cursor(), buffer[:])
	for _, e := range entries {
		if string(e.id) == id {
			return e.data(name)
		}
	}
	return nil, err
}

// errStop is returned by a visit to end a scan. The scan then returns it too.
var errStop = errors.New("the scan was stopped")

// scan visits the records from an id on, or in reverse those before it. In reverse, "" is the end.
func (s *snapshot) scan(name, from string, reverse bool, visit archive.Visit) error {
	t, ok := s.tables[name]
	if !ok {
		return nil
	}
	bucket, err := s.bucket(name)
	if err != nil {
		return err
	}
	scan := tableScan{name, t, bucket.Cursor(), from, reverse, visit}
	first, second := scan.unchecked, scan.checked
	if reverse {
		first, second = second, first
	}
	if err := first(); err != nil {
		return err
	}
	return second()
}

type tableScan struct {
	name    string
	table   table
	cursor  *bbolt.Cursor
	from    string
	reverse bool
	visit   archive.Visit
}

func (s tableScan) includes(id []byte) bool {
	return s.from == "" || (string(id) < s.from) == s.reverse
}

func (s tableScan) checked() (err error) {
	var entries []entry
	visitBlock := func(b block) bool {
		entries, err = b.read(s.name, s.cursor, entries)
		if err == nil {
			err = s.visitEntries(entries)
		}
		return err == nil
	}
	switch blocks := s.table.blocks; {
	case !s.reverse:
		blocks.Ascend(blocks.find(s.from), visitBlock)
	case s.from == "":
		blocks.Reverse(visitBlock)
	default:
		blocks.Descend(block{first: s.from}, visitBlock)
	}
	return err
}

func (s tableScan) visitEntries(entries []entry) error {
	if s.reverse {
		slices.Reverse(entries)
	}
	for _, e := range entries {
		if !s.includes(e.id) {
			continue
		}
		data, err := e.data(s.name)
		if err != nil {
			return err
		}
		if err := s.visit(s.name, string(e.id), data); err != nil {
			return err
		}
	}
	return nil
}

func (s tableScan) unchecked() error {
	last, c := s.table.uncheckedThrough, s.cursor
	if last == "" {
		return nil
	}
	id, data := c.Seek([]byte(s.from))
	step := c.Next
	if s.reverse {
		end := last + "\x00"
		if s.from != "" {
			end = min(end, s.from)
		}
		step = c.Prev
		if after, _ := c.Seek([]byte(end)); after == nil {
			id, data = c.Last()
		} else {
			id, data = c.Prev()
		}
	}
	for ; id != nil && string(id) <= last; id, data = step() {
		if err := s.visit(s.name, string(id), data); err != nil {
			return err
		}
	}
	return nil
}

// Get implements store.Store.
func (f *File) Get(table, id string) (data []byte, err error) {
	if table == SegmentTable {
		defer f.holdSegments()()
	}
	err = f.view(func(s *snapshot) error {
		found, err := s.get(table, id)
		data = bytes.Clone(found)
		return err
	})
	if err != nil || data == nil || table != SegmentTable {
		return data, err
	}
	return f.segments.read(segment{id, string(data)})
}

// Scan implements store.Store.
func (f *File) Scan(table, from string, reverse bool, visit func(id string, data []byte) bool) error {
	if table == SegmentTable {
		defer f.holdSegments()()
	}
	err := f.view(func(s *snapshot) error {
		return s.scan(table, from, reverse, f.callersVisit(func(_, id string, data []byte) error {
			if !visit(id, data) {
				return errStop
			}
			return nil
		}))
	})
	if errors.Is(err, errStop) {
		return nil
	}
	return err
}

// Records is an [archive.Records] that reads one snapshot of the file.
func (f *File) Records(visit archive.Visit) error {
	defer f.holdSegments()()
	return f.view(func(s *snapshot) error {
		for _, table := range s.tableNames() {
			if err := s.scan(table, "", false, f.callersVisit(visit)); err != nil {
				return err
			}
		}
		return nil
	})
}

// callersVisit gives visit the content of each segment, and keeps its panics from being taken for damage.
func (f *File) callersVisit(visit archive.Visit) archive.Visit {
	return func(table, id string, data []byte) (err error) {
		if table == SegmentTable {
			data, err = f.segments.read(segment{id, string(data)})
			if err != nil {
				return err
			}
		}
		defer func() {
			if cause := recover(); cause != nil {
				err = fmt.Errorf("reading the record %.80q in %s: %v", id, table, cause)
			}
		}()
		return visit(table, id, data)
	}
}

// Scrub ends a transaction after scrubBatch records or scrubBatchBytes of data. While one is open,
// no page is reused, and a commit that must map more of the file waits, with all other readers.
const (
	scrubBatch      = 4096
	scrubBatchBytes = 1 << 20
)

// Scrub checks all records that have a checksum, but not the files of segments.
func (f *File) Scrub(ctx context.Context) error {
	// Even a file without tables may have lost its meta pages.
	if err := f.view(func(*snapshot) error { return nil }); err != nil {
		return err
	}
	for _, name := range f.current().tableNames() {
		from, err := "", errStop
		for errors.Is(err, errStop) {
			if err := ctx.Err(); err != nil {
				return err
			}
			from, err = f.scrubFrom(name, from)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// scrubFrom returns errStop if the table goes on from next.
func (f *File) scrubFrom(name, from string) (next string, err error) {
	err = f.view(func(s *snapshot) error {
		count, size := 0, 0
		return s.scan(name, max(from, s.tables[name].uncheckedThrough+"\x00"), false, func(_, id string, data []byte) error {
			count++
			size += len(data)
			if count >= scrubBatch || size >= scrubBatchBytes {
				next = id + "\x00"
				return errStop
			}
			return nil
		})
	})
	return next, err
}
