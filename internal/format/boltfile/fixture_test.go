package boltfile

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"go.etcd.io/bbolt"

	"github.com/trucon/trucon/internal/testing/diskfault"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expectError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Fatalf("got the error %v, want %q", err, want)
	}
}

func isDamage(err error) bool { return errors.As(err, new(*DamageError)) }

func newPath(t testing.TB) string { return filepath.Join(t.TempDir(), "db") }

// openAt waits for the disk, and so keeps a note of the last commit.
func openAt(t testing.TB, path string) *File {
	t.Helper()
	f, err := Open(path, false)
	check(t, err)
	t.Cleanup(func() { check(t, f.Close()) })
	return f
}

// contents are records by table and id, or changes to them.
type contents map[string]map[string][]byte

func (c contents) with(changes contents) contents {
	next := contents{}
	for _, part := range []contents{c, changes} {
		for table, records := range part {
			if next[table] == nil {
				next[table] = map[string][]byte{}
			}
			maps.Copy(next[table], records)
			maps.DeleteFunc(next[table], func(_ string, data []byte) bool { return data == nil })
		}
	}
	maps.DeleteFunc(next, func(_ string, records map[string][]byte) bool { return len(records) == 0 })
	return next
}

// numbered returns JSON records with the ids from first to before end.
func numbered(first, end int, text string) map[string][]byte {
	records := map[string][]byte{}
	for i := first; i < end; i++ {
		records[fmt.Sprintf("%04d", i)] = fmt.Appendf(nil, `"%s %d"`, text, i)
	}
	return records
}

func deleted(first, end int) map[string][]byte {
	records := numbered(first, end, "")
	for id := range records {
		records[id] = nil
	}
	return records
}

func readAll(f *File) (contents, error) {
	all := contents{}
	return all, f.Records(func(table, id string, data []byte) error {
		if all[table] == nil {
			all[table] = map[string][]byte{}
		}
		all[table][id] = append([]byte{}, data...)
		return nil
	})
}

func expectContents(t *testing.T, f *File, want contents) {
	t.Helper()
	if err := compare(f, want); err != nil {
		t.Fatal(err)
	}
}

// compare reads f in every way. It returns the first error, or else the first difference.
func compare(f *File, want contents) error {
	for table, records := range want {
		for id, data := range records {
			for id, data := range map[string][]byte{id: data, id + "+": nil} {
				got, err := f.Get(table, id)
				if err != nil {
					return err
				}
				if !reflect.DeepEqual(got, data) {
					return fmt.Errorf("%q in %s is %.40q, want %.40q", id, table, got, data)
				}
			}
		}
		if err := compareScans(f, table, slices.Sorted(maps.Keys(records))); err != nil {
			return err
		}
	}
	got, err := readAll(f)
	if err == nil && !reflect.DeepEqual(got, want) {
		return errors.New("the records differ")
	}
	return err
}

func compareScans(f *File, table string, ids []string) error {
	for _, from := range []string{"", ids[0], ids[len(ids)/2], ids[len(ids)/3] + "+", ids[len(ids)-1] + "+"} {
		for _, reverse := range []bool{false, true} {
			var got []string
			err := f.Scan(table, from, reverse, func(id string, _ []byte) bool {
				got = append(got, id)
				return true
			})
			if err != nil {
				return err
			}
			want := slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return from != "" && id < from != reverse })
			if reverse {
				slices.Reverse(want)
			}
			if !slices.Equal(got, want) {
				return fmt.Errorf("a scan of %s from %q (reverse: %t) gives %q, want %q", table, from, reverse, got, want)
			}
		}
	}
	return nil
}

// A state is a file and its note between two commits.
type state struct {
	image    diskfault.Image
	note     []byte
	contents contents
}

func takeState(t *testing.T, path string, c contents) state {
	note, _ := os.ReadFile(lastCommitPath(path)) // There is none before the first commit.
	return state{diskfault.Take(t, path), note, c}
}

// put makes a file at path of an image and a note.
func put(t *testing.T, path string, image diskfault.Image, note []byte) {
	t.Helper()
	check(t, os.WriteFile(path, image, 0o600))
	check(t, os.WriteFile(lastCommitPath(path), note, 0o600))
}

// writeHistory returns the states of a small store, with inline buckets, branches and overflow pages.
func writeHistory(t *testing.T) (history []state) {
	path, all := newPath(t), contents{}
	f := openAt(t, path)
	padding := strings.Repeat("x", diskfault.PageSize/40)
	for _, changes := range []contents{
		{"meta": {"format": []byte("2")}, "subjects": numbered(0, 90, padding)},
		{"tokens": numbered(0, 3, "token"), "policies": numbered(0, 1, strings.Repeat(padding, 50))},
		{"subjects": numbered(40, 41, "first"+padding)},
		{"subjects": numbered(40, 41, "again"+padding)},
		{"subjects": deleted(80, 81), "tokens": deleted(1, 2)},
		{"subjects": numbered(40, 41, "third"+padding)},
		{"subjects": numbered(40, 41, "final"+padding)},
	} {
		check(t, f.Commit(changes))
		all = all.with(changes)
		history = append(history, takeState(t, path, all))
	}
	return history
}

func images(history []state) (all []diskfault.Image) {
	for _, s := range history {
		all = append(all, s.image)
	}
	return all
}

// writeFormat1 commits as the first release did.
func writeFormat1(t testing.TB, path string, commits ...contents) {
	db, err := bbolt.Open(path, 0o600, &bbolt.Options{NoSync: true, FreelistType: bbolt.FreelistMapType})
	check(t, err)
	for _, changes := range commits {
		check(t, db.Update(func(tx *bbolt.Tx) error {
			for table, records := range changes {
				bucket, err := tx.CreateBucketIfNotExists([]byte(table))
				check(t, err)
				for _, id := range slices.Sorted(maps.Keys(records)) {
					check(t, bucket.Put([]byte(id), records[id]))
				}
			}
			return nil
		}))
	}
	check(t, db.Close())
}
