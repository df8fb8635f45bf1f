package boltfile

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.etcd.io/bbolt"

	"github.com/trucon/trucon/internal/testing/diskfault"
)

func format1Contents() contents {
	return contents{
		"meta": {"format": []byte("1")}, demoTable: {"seeding": []byte("finished")},
		"subjects": numbered(0, 100, strings.Repeat("x", 80)), "tokens": numbered(0, 3, "token"),
		auditTable: numbered(0, 40, strings.Repeat(`"not JSON`, 30)),
	}
}

func expectUpgraded(t *testing.T, f *File) {
	t.Helper()
	for name, table := range f.current().tables {
		if (table.uncheckedThrough != "") != (name == auditTable) {
			t.Fatalf("the table %s is unchecked through %q", name, table.uncheckedThrough)
		}
	}
}

// A kill leaves the file as it is between two steps, and a power loss as it is within one.
func TestUpgradeIsInterruptedAtEachPoint(t *testing.T) {
	path, all := newPath(t), format1Contents()
	writeFormat1(t, path, all)
	f, err := openChecked(path, false)
	check(t, err)
	defer f.Close()
	first := takeState(t, path, all)
	first.note = f.current().note() // which is durable before the first step
	history := []state{first}
	for {
		more, err := f.upgradeStep(4 << 10)
		check(t, err)
		if !more {
			break
		}
		history = append(history, takeState(t, path, all))
	}
	if len(history) < 8 {
		t.Fatalf("the upgrade took only %d steps", len(history)-1)
	}

	path = newPath(t)
	for i, after := range history[1:] {
		for fault := range diskfault.PowerLosses(history[i].image, after.image) {
			put(t, path, fault.Image, history[i].note)
			f, err := Open(path, true)
			if err == nil {
				expectUpgraded(t, f)
				err = compare(f, all)
				check(t, f.Close())
			}
			if err != nil {
				t.Fatalf("step %d, %s: %v", i+1, fault.Name, err)
			}
		}
		// What only reads a file takes it at any step, and leaves it there.
		put(t, path, after.image, after.note)
		faults, err := Verify(path, func(f *File) error { return compare(f, all) })
		if image, _ := os.ReadFile(path); err != nil || len(faults) > 0 || !bytes.Equal(image, after.image) {
			t.Errorf("after step %d: %v %q", i+1, err, faults)
		}
		if format := formatForFirstRelease(t, path); format != "2" {
			t.Errorf("after step %d, the first release finds the format %q", i+1, format)
		}
	}
}

// formatForFirstRelease opens a file as that does, which refuses any format but "1" and "".
func formatForFirstRelease(t *testing.T, path string) (format string) {
	db, err := bbolt.Open(path, 0o600, nil)
	check(t, err)
	defer db.Close()
	check(t, db.View(func(tx *bbolt.Tx) error {
		format = string(tx.Bucket([]byte("meta")).Get([]byte("format")))
		return nil
	}))
	return format
}

func TestFirstReleaseMayAddAFreelist(t *testing.T) {
	path, kept := newPath(t), contents{"t": numbered(0, 1, "kept")}
	f := openAt(t, path)
	check(t, f.Commit(contents{"large": {"a": make([]byte, (maxWrittenFreelist+1)*f.pages.PageSize)}}))
	check(t, f.Commit(contents{"large": {"a": nil}}))
	check(t, f.Commit(kept))
	if meta, _ := f.pages.Metas(); meta.HasFreelist() {
		t.Fatal("a long list of free pages is written with each commit")
	}
	check(t, f.Close())
	formatForFirstRelease(t, path)
	expectContents(t, openAt(t, path), kept)
}

func TestFormat1DamagedBeforeTheUpgrade(t *testing.T) {
	path := newPath(t)
	last := contents{"subjects": numbered(50, 51, "banned")}
	writeFormat1(t, path, format1Contents(), last)
	all, image := format1Contents().with(last), diskfault.Take(t, path)
	delete(all, auditTable) // whose records cannot be told from damaged ones
	refused := 0
	// A flipped bit can leave a record well-formed, and nothing in this format shows that.
	for fault := range diskfault.PageFaults(image) {
		if !strings.HasSuffix(fault.Name, "zeroed") {
			continue
		}
		put(t, path, fault.Image, nil)
		f, err := Open(path, true)
		if left, _ := os.ReadFile(path); isDamage(err) && bytes.Equal(left, fault.Image) {
			refused++
			continue
		}
		check(t, err)
		check(t, f.Commit(contents{auditTable: deleted(0, 40)}))
		if err := compare(f, all); err != nil {
			t.Errorf("%s: %v", fault.Name, err)
		}
		check(t, f.Close())
	}
	if refused < 5 {
		t.Errorf("only %d faults were refused", refused)
	}
	for old, want := range map[string]string{`"banned`: `"0050" in subjects is malformed`, "format": "its header is missing"} {
		put(t, path, bytes.ReplaceAll(image, []byte(old), []byte("X"+old[1:])), nil)
		_, err := Open(path, true)
		expectError(t, err, want)
	}
}

func TestRoomIsGivenBackOnceTheOldLogIsDeleted(t *testing.T) {
	path, all := newPath(t), format1Contents()
	all[auditTable] = numbered(0, 40, strings.Repeat("x", 1<<20))
	writeFormat1(t, path, all)
	size := func() int64 {
		info, err := os.Stat(path)
		check(t, err)
		return info.Size()
	}
	before := size()
	f := openAt(t, path)
	if size() != before {
		t.Errorf("the upgrade has changed the size from %d to %d", before, size())
	}
	changes := contents{auditTable: deleted(0, 40), SegmentTable: numbered(0, 2, "segment")}
	check(t, f.Commit(changes))
	check(t, f.Close())

	f = openAt(t, path)
	if size() > before/2 {
		t.Errorf("the file has %d of its %d bytes", size(), before)
	}
	all = all.with(changes)
	expectContents(t, f, all)
	check(t, f.Commit(contents{auditTable: numbered(0, 1, "new")}))
	if table := f.current().tables[auditTable]; table.count != 1 {
		t.Errorf("a new audit record has no checksum: %+v", table)
	}
	if spools, _ := filepath.Glob(SpoolPrefix(path) + "*"); len(spools) > 0 {
		t.Errorf("%s is left", spools)
	}
}

func TestNewerFileFormat(t *testing.T) {
	path := newPath(t)
	writeFormat1(t, path, contents{"meta": {"format": []byte("3")}})
	_, err := Open(path, false)
	expectError(t, err, "format version 3, but this program reads up to version 2")
}
