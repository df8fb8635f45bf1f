package bolt

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/trucon/trucon/internal/format/archive"
	"github.com/trucon/trucon/internal/format/boltfile"
	"github.com/trucon/trucon/ucon/store"
)

func backupOf(t *testing.T, s *Store) []byte {
	t.Helper()
	var b bytes.Buffer
	check(t, s.Backup(&b))
	return b.Bytes()
}

func accept(_ store.Store, install func() error) error { return install() }

func TestRestore(t *testing.T) {
	s := newStore(t)
	put(t, s, "saved")
	putMany(t, s, 50_001)
	check(t, s.Commit(map[string]map[string][]byte{"odd": {"empty": {}, "\x00large": bytes.Repeat([]byte("\xff"), 1<<20)}}))
	backup := backupOf(t, s)
	for _, text := range []string{"first", "second"} {
		put(t, s, text)
		check(t, s.Restore(bytes.NewReader(backup), func(next store.Store, install func() error) error {
			expect(t, next, "saved")
			expect(t, s, text)
			return install()
		}))
		expect(t, s, "saved")
	}
	if empty, _ := s.Get("odd", "empty"); empty == nil || !bytes.Equal(backupOf(t, s), backup) {
		t.Error("the restored store differs from the one that was saved")
	}
	expectFiles(t, s, "db db.last-commit db.lock db.replaced-1 db.replaced-2")
	put(t, s, "later")
	check(t, s.Close())
	expect(t, openAt(t, s.path), "later")
	expect(t, openAt(t, s.path+".replaced-1"), "first")
	expect(t, openAt(t, s.path+".replaced-2"), "second")
}

func TestSlowReaderOfABackupBlocksNothing(t *testing.T) {
	s := newStore(t)
	other := backupOf(t, s)
	put(t, s, "saved")
	r, w := io.Pipe()
	go func() { w.CloseWithError(s.Backup(w)) }()
	first := make([]byte, 1)
	_, err := r.Read(first)
	check(t, err)

	// A restore has to wait for every transaction.
	check(t, s.Restore(bytes.NewReader(other), accept))
	expect(t, s, "")
	check(t, s.Restore(io.MultiReader(bytes.NewReader(first), r), accept))
	expect(t, s, "saved")
}

func archiveOf(t *testing.T, records string) []byte {
	b := bytes.NewBufferString("trucon backup 1\n")
	packed := gzip.NewWriter(b)
	_, err := io.WriteString(packed, records)
	check(t, errors.Join(err, packed.Close()))
	return b.Bytes()
}

func TestRestoreRefusesBadFiles(t *testing.T) {
	s := newStore(t)
	backup := archiveOf(t, "\x01t\x02id\x05saved")
	put(t, s, "current")
	var raw bytes.Buffer
	check(t, s.file.CopyTo(&raw))
	for _, tt := range []struct {
		name, want string
		data       []byte
	}{
		{"empty", "not a file that", nil},
		{"text", "not a file that", []byte("<Policy/>")},
		{"a store's own file", "not a file that", raw.Bytes()},
		{"newer", "newer release", []byte("trucon backup 2\n")},
		{"cut short", "cut short or damaged", backup[:len(backup)-1]},
		{"trailing bytes", "cut short or damaged", append(slices.Clone(backup), "junk"...)},
		{"half a record", "cut short or damaged", archiveOf(t, "\x01t\x02id")},
		{"empty id", "a part of 0 bytes", archiveOf(t, "\x01t\x00\x01x")},
		{"false length", "cut short or damaged", archiveOf(t, "\x01t\x02id\xff\xff\xff\xff\x03x")},
		{"absurd length", "a part of", archiveOf(t, "\x01t\x02id\xff\xff\xff\xff\xff\xff\x03")},
	} {
		t.Run(tt.name, func(t *testing.T) {
			err := s.Restore(bytes.NewReader(tt.data), accept)
			expectError(t, err, tt.want)
			if !errors.As(err, new(*archive.InvalidError)) {
				t.Errorf("%v is not an InvalidError", err)
			}
			expect(t, s, "current")
			expectFiles(t, s, "db db.last-commit db.lock")
		})
	}
}

func TestEveryCutAndFlipIsNoticed(t *testing.T) {
	s := newStore(t)
	putMany(t, s, 50)
	backup := backupOf(t, s)
	contents := func(file []byte) (all string, err error) {
		err = archive.Read(bytes.NewReader(file), func(table, id string, data []byte) error {
			all += table + " " + id + " " + string(data) + "\n"
			return nil
		})
		return all, err
	}
	want, err := contents(backup)
	check(t, err)
	for i := range backup {
		if archive.Check(bytes.NewReader(backup[:i])) == nil {
			t.Errorf("the first %d of %d bytes pass", i, len(backup))
		}
		broken := io.MultiReader(bytes.NewReader(backup[:i]), iotest.ErrReader(fmt.Errorf("the connection: %w", io.EOF)))
		if archive.Check(broken) == nil {
			t.Errorf("the first %d of %d bytes pass before an error that wraps EOF", i, len(backup))
		}
		for bit := range 8 {
			backup[i] ^= 1 << bit
			// Some bits, such as those of gzip's time stamp, mean nothing.
			if got, err := contents(backup); err == nil && got != want {
				t.Errorf("bit %d of byte %d changes the records unnoticed", bit, i)
			}
			backup[i] ^= 1 << bit
		}
	}
}

func TestFailedRestoreLeavesTheStore(t *testing.T) {
	s := newStore(t)
	backup := backupOf(t, s)
	errBroken := errors.New("broken")
	applyAfter := func(damage func(path string) error) func(store.Store, func() error) error {
		return func(next store.Store, install func() error) error {
			check(t, next.(*boltfile.File).Close())
			check(t, damage(next.(*boltfile.File).Path()))
			return install()
		}
	}
	for _, tt := range []struct {
		name, want string
		r          io.Reader
		apply      func(store.Store, func() error) error
	}{
		{"reading", "cannot read the backup: broken", io.MultiReader(bytes.NewReader(backup[:20]), iotest.ErrReader(errBroken)), accept},
		{"applying", "broken", bytes.NewReader(backup), func(store.Store, func() error) error { return errBroken }},
		{"renaming", "rename", bytes.NewReader(backup), applyAfter(os.Remove)},
		{"opening", "cannot open", bytes.NewReader(backup), applyAfter(func(path string) error { return os.Truncate(path, 10) })},
	} {
		t.Run(tt.name, func(t *testing.T) {
			put(t, s, tt.name)
			expectError(t, s.Restore(tt.r, tt.apply), tt.want)
			expect(t, s, tt.name)
			expectFiles(t, s, "db db.last-commit db.lock")
		})
	}
}

func TestLockHoldsThroughRestores(t *testing.T) {
	s := newStore(t)
	backup := backupOf(t, s)
	opened := make(chan error, 1)
	go func() {
		_, err := Open(s.path, Options{})
		opened <- err
	}()
	for i := 0; i < 20 && len(opened) == 0; i++ {
		check(t, s.Restore(bytes.NewReader(backup), accept))
	}
	expectError(t, <-opened, "in use by another process")
}

func TestSegmentsGoWithTheirStore(t *testing.T) {
	s := newStore(t)
	putSegment := func(id string, data []byte) {
		check(t, s.Commit(map[string]map[string][]byte{store.AuditSegments: {id: data}}))
	}
	expectSegments := func(s *Store, want string) {
		t.Helper()
		got := ""
		check(t, s.Scan(store.AuditSegments, "", false, func(id string, data []byte) bool {
			got += id + "=" + string(data) + " "
			return true
		}))
		if got != want {
			t.Errorf("the segments are %q, want %q", got, want)
		}
	}
	putSegment("a", []byte("first"))
	backup := backupOf(t, s)
	putSegment("b", []byte("second"))
	expectError(t, s.Restore(bytes.NewReader(backup[:len(backup)-1]), accept), "cut short")
	check(t, s.Restore(bytes.NewReader(backup), accept))
	expectSegments(s, "a=first ")
	putSegment("a", nil)
	check(t, s.Close())
	if folders, _ := filepath.Glob(filepath.Join(filepath.Dir(s.path), "segments-*")); len(folders) != 2 {
		t.Errorf("the two stores have the folders %q", folders)
	}

	check(t, os.Rename(s.path+".replaced-1", s.path))
	migrated := ""
	check(t, boltfile.Read(s.path, func(records archive.Records) error {
		return records(func(_, _ string, data []byte) error {
			migrated += string(data) + " "
			return nil
		})
	}))
	if migrated != "first second " {
		t.Errorf("a migration would copy %q", migrated)
	}
	expectSegments(openAt(t, s.path), "a=first b=second ")
}
