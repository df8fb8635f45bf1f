package boltfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"sync"

	"github.com/trucon/trucon/internal/durable"
)

// SegmentTable has large records that never change. Each is a file of its own, so that deleting it
// gives its room back. The file is durable before the commit that names it, and is removed after
// the one that deletes it. Damage to it fails only the reads of that record.
const SegmentTable = "auditSegments"

// errBadName is the error for a table or a segment whose name a file cannot take.
var errBadName = errors.New("the name is not allowed")

var segmentIDPattern = regexp.MustCompile(`^[0-9a-f-]{1,200}$`)

// segmentPath returns the folder of a store's segments. It is named by the store's id and not by
// its file, which may be renamed, or be moved away for a new store to take its place.
func segmentPath(path, store string) string {
	return filepath.Join(filepath.Dir(path), "segments-"+store)
}

// SegmentFolder returns the folder that has the segments of f, once there are any. Format 1 has none.
func (f *File) SegmentFolder() string {
	if f.current().isFormat1() {
		return ""
	}
	return f.segments.path
}

// A segment is a record as the bucket has it.
type segment struct {
	id string
	// stamp is the size and the checksum of the content.
	stamp string
}

func newSegment(id string, content []byte) segment {
	stamp := order.AppendUint64(order.AppendUint64(nil, uint64(len(content))), checksum(SegmentTable, []byte(id), content))
	return segment{id, string(stamp)}
}

// fileName differs for different content, so that no write touches a file that a commit names.
func (s segment) fileName() string { return fmt.Sprintf("%s.%x", s.id, s.stamp[len(s.stamp)/2:]) }

// A segmentFolder removes a file only once no reader can still need it.
type segmentFolder struct {
	path string

	mu sync.Mutex
	// readers has the last commit that each had seen when it began.
	readers []uint64
	// deleted has the files that are still to be removed, with a commit that no longer names them.
	deleted map[string]uint64
}

func (d *segmentFolder) read(s segment) ([]byte, error) {
	if !segmentIDPattern.MatchString(s.id) {
		return nil, fmt.Errorf("the audit segment %.80q: %w", s.id, errBadName)
	}
	path := filepath.Join(d.path, s.fileName())
	content, err := os.ReadFile(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("the audit segment %s is missing", path)
	case err != nil:
		return nil, fmt.Errorf("cannot read an audit segment: %w", err)
	case newSegment(s.id, content) != s:
		return nil, fmt.Errorf("the audit segment %s is damaged: it does not match its checksum", path)
	}
	return content, nil
}

func (d *segmentFolder) write(s segment, content []byte) error {
	if !segmentIDPattern.MatchString(s.id) {
		return fmt.Errorf("the audit segment %.80q: %w", s.id, errBadName)
	}
	d.mu.Lock()
	delete(d.deleted, s.fileName())
	d.mu.Unlock()
	if err := os.MkdirAll(d.path, 0o700); err != nil {
		return err
	}
	err := durable.WriteFile(filepath.Join(d.path, s.fileName()), func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
	if err != nil {
		return err
	}
	return durable.SyncFolder(filepath.Dir(d.path))
}

// holdSegments keeps the files of a snapshot that is about to be taken, until release is called.
func (f *File) holdSegments() (release func()) {
	d := &f.segments
	d.mu.Lock()
	defer d.mu.Unlock()
	commit := f.current().commit
	d.readers = append(d.readers, commit)
	return func() {
		d.mu.Lock()
		defer d.mu.Unlock()
		i := slices.Index(d.readers, commit)
		d.readers = slices.Delete(d.readers, i, i+1)
		d.removeUnread()
	}
}

// removeUnread needs d.mu. A file that it cannot remove is an orphan for the next start.
func (d *segmentFolder) removeUnread() {
	for name, commit := range d.deleted {
		if len(d.readers) == 0 || slices.Min(d.readers) >= commit {
			_ = os.Remove(filepath.Join(d.path, name))
			delete(d.deleted, name)
		}
	}
}

// commitWithSegments writes the files without holding up other commits.
func (f *File) commitWithSegments(changes map[string]map[string][]byte) error {
	var touched []segment
	defer func() { f.removeUnnamed(touched) }()
	stamps := map[string][]byte{}
	for id, content := range changes[SegmentTable] {
		stamps[id] = nil
		if content == nil {
			continue
		}
		s := newSegment(id, content)
		if err := f.segments.write(s, content); err != nil {
			return err
		}
		stamps[id], touched = []byte(s.stamp), append(touched, s)
	}
	changes = maps.Clone(changes)
	changes[SegmentTable] = stamps
	return f.commit(func(s *snapshot) error {
		for id := range stamps {
			stamp, err := s.get(SegmentTable, id)
			if err != nil {
				return err
			}
			if stamp != nil {
				touched = append(touched, segment{id, string(stamp)})
			}
		}
		return s.write(changes)
	})
}

// removeUnnamed removes those of some segments' files that the last commit does not name: the
// deleted ones, or after a failure the new ones. If in doubt, it leaves them for the next start.
func (f *File) removeUnnamed(segments []segment) {
	unnamed := map[string]uint64{}
	f.committing.Lock()
	err := f.view(func(s *snapshot) error {
		if s.version != f.current() { // A commit that has failed may show without being durable.
			return errStop
		}
		for _, segment := range segments {
			stamp, err := s.get(SegmentTable, segment.id)
			if err != nil {
				return err
			}
			if string(stamp) != segment.stamp {
				unnamed[segment.fileName()] = s.commit
			}
		}
		return nil
	})
	f.committing.Unlock()
	if err != nil {
		return
	}
	d := &f.segments
	d.mu.Lock()
	defer d.mu.Unlock()
	maps.Copy(unnamed, d.deleted)
	d.deleted = unnamed
	d.removeUnread()
}

func (f *File) eachSegment(visit func(segment)) error {
	return f.view(func(s *snapshot) error {
		return s.scan(SegmentTable, "", false, func(_, id string, stamp []byte) error {
			visit(segment{id, string(stamp)})
			return nil
		})
	})
}

// removeOrphans removes the files that a crash has left before or after their commits. One that
// it cannot remove only takes up space.
//
// Unless f is the file that was last written at its path, it may be an earlier copy of that.
// The files may then be the audit log since the copy, so they are moved to a folder instead.
func (f *File) removeOrphans() {
	named := map[string]bool{}
	if f.eachSegment(func(s segment) { named[s.fileName()] = true }) != nil {
		return
	}
	noted := readNote(f.path)
	isLatest := noted != nil && noted.run == f.current().run
	unused := filepath.Join(f.segments.path, "unused")
	entries, _ := os.ReadDir(f.segments.path)
	for _, entry := range entries {
		switch path := filepath.Join(f.segments.path, entry.Name()); {
		case named[entry.Name()] || entry.IsDir():
		case isLatest || f.db.NoSync:
			_ = os.Remove(path)
		case os.MkdirAll(unused, 0o700) == nil:
			_ = os.Rename(path, filepath.Join(unused, entry.Name()))
		}
	}
}
