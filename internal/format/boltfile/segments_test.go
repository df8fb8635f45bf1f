package boltfile

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/trucon/trucon/internal/format/archive"
	"github.com/trucon/trucon/internal/testing/diskfault"
)

func segmentFiles(t *testing.T, f *File, want int) []string {
	t.Helper()
	files, err := filepath.Glob(filepath.Join(f.SegmentFolder(), "*"))
	if err != nil || len(files) != want {
		t.Fatalf("the segments' files are %q, want %d; error: %v", files, want, err)
	}
	return files
}

func TestSegmentsAreFiles(t *testing.T) {
	path := newPath(t)
	f := openAt(t, path)
	all := contents{SegmentTable: numbered(0, 3, "compressed")}
	check(t, f.Commit(all))
	expectContents(t, f, all)
	segmentFiles(t, f, 3)
	if bytes.Contains(diskfault.Take(t, path), []byte("compressed")) {
		t.Error("the content is in the B-tree")
	}
	changes := contents{SegmentTable: {"0000": nil, "0001": []byte("replaced"), "0002": all[SegmentTable]["0002"], "0003": nil}}
	check(t, f.Commit(changes))
	expectContents(t, f, all.with(changes))
	segmentFiles(t, f, 2)

	expectError(t, f.Commit(contents{SegmentTable: numbered(5, 6, "unused"), "t": {"": {}}}), "key required")
	segmentFiles(t, f, 2)
}

func TestSegmentOutlastsItsReaders(t *testing.T) {
	f := openAt(t, newPath(t))
	check(t, f.Commit(contents{SegmentTable: numbered(0, 3, "a")}))
	count := 0
	check(t, f.Records(func(string, string, []byte) error {
		count++
		if count == 1 {
			check(t, f.Commit(contents{SegmentTable: deleted(0, 3)}))
			check(t, f.Commit(contents{SegmentTable: numbered(2, 3, "a")}))
		}
		return nil
	}))
	if count != 3 {
		t.Errorf("the snapshot has %d segments", count)
	}
	segmentFiles(t, f, 1)
	expectContents(t, f, contents{SegmentTable: numbered(2, 3, "a")})
}

func TestOrphansAreRemoved(t *testing.T) {
	path, all := newPath(t), contents{SegmentTable: numbered(0, 1, "a")}
	f := openAt(t, path)
	check(t, f.Commit(all))
	check(t, f.segments.write(newSegment("0001", nil), nil))
	check(t, f.Close())
	check(t, openAt(t, path).Close())
	segmentFiles(t, f, 1)

	spool, err := CreateSpool(path)
	check(t, err)
	check(t, errors.Join(spool.Commit(all), spool.Close()))

	// A store that takes the place of another leaves that one's segments alone.
	check(t, os.Rename(path, path+".moved"))
	check(t, os.Remove(lastCommitPath(path)))
	RemoveSpools(path)
	check(t, openAt(t, path).Close())
	segmentFiles(t, spool, 0)
	expectContents(t, openAt(t, path+".moved"), all)
}

func TestEarlierCopyDoesNotDeleteLaterSegments(t *testing.T) {
	path, first := newPath(t), contents{SegmentTable: numbered(0, 1, "a")}
	f := openAt(t, path)
	check(t, errors.Join(f.Commit(first), f.Close()))
	earlier := diskfault.Take(t, path)
	f = openAt(t, path)
	check(t, errors.Join(f.Commit(contents{SegmentTable: {"0001": []byte("later")}}), f.Close()))

	check(t, os.WriteFile(path, earlier, 0o600))
	for range 2 {
		f = openAt(t, path)
		expectContents(t, f, first)
		check(t, errors.Join(f.Commit(first), f.Close()))
	}
	kept, err := os.ReadFile(filepath.Join(f.SegmentFolder(), "unused", newSegment("0001", []byte("later")).fileName()))
	if string(kept) != "later" {
		t.Errorf("the later segment is %q; error: %v", kept, err)
	}
}

func TestDamagedSegmentFailsOnlyItsReads(t *testing.T) {
	path := newPath(t)
	f := openAt(t, path)
	check(t, f.Commit(contents{SegmentTable: numbered(0, 3, "a")}))
	check(t, f.Close())
	files := segmentFiles(t, f, 3)
	check(t, errors.Join(os.Remove(files[0]), os.WriteFile(files[1], []byte(`"b 1"`), 0o600)))

	faults, err := Verify(path, noUse)
	if err != nil || len(faults) != 2 {
		t.Errorf("Verify found %q; error: %v", faults, err)
	}
	f = openAt(t, path)
	_, err = f.Get(SegmentTable, "0000")
	expectError(t, err, files[0]+" is missing")
	expectError(t, f.Scan(SegmentTable, "0001", false, func(string, []byte) bool { return true }), files[1]+" is damaged")
	check(t, f.Commit(contents{SegmentTable: deleted(0, 2)}))
	expectContents(t, f, contents{SegmentTable: numbered(2, 3, "a")})
}

func TestBackupCannotNameAFile(t *testing.T) {
	path := newPath(t)
	for _, name := range [][2]string{
		{SegmentTable, "../db"}, {SegmentTable, "a/b"}, {SegmentTable, "A"}, {SegmentTable, "a\n"},
		{SegmentTable, strings.Repeat("a", 300)}, {movedMetaBucket, "format"},
	} {
		var backup bytes.Buffer
		check(t, archive.Write(&backup, func(visit archive.Visit) error { return visit(name[0], name[1], []byte("x")) }))
		f, err := CreateSpool(path)
		check(t, err)
		if err := f.Load(&backup, func(int) error { return nil }); !errors.As(err, new(*archive.InvalidError)) {
			t.Errorf("%.40q: got the error %v", name, err)
		}
		f.Discard()
	}
	if left, _ := os.ReadDir(filepath.Dir(path)); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
}
