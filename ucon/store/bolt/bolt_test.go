package bolt

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/trucon/trucon/internal/testing/storetest"
	"github.com/trucon/trucon/ucon/store"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expectError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want %q", err, want)
	}
}

func openAt(t *testing.T, path string) *Store {
	t.Helper()
	s, err := Open(path, Options{})
	check(t, err)
	t.Cleanup(func() { check(t, s.Close()) })
	return s
}

func newStore(t *testing.T) *Store { return openAt(t, filepath.Join(t.TempDir(), "db")) }

func put(t *testing.T, s store.Store, text string) {
	t.Helper()
	check(t, s.Commit(map[string]map[string][]byte{"t": {"id": []byte(text)}}))
}

func expect(t *testing.T, s store.Store, want string) {
	t.Helper()
	if got, err := s.Get("t", "id"); string(got) != want || err != nil {
		t.Errorf("the record is %q, want %q; error: %v", got, want, err)
	}
}

func putMany(t *testing.T, s store.Store, n int) {
	records := map[string][]byte{}
	for i := range n {
		records[fmt.Sprintf("%06d", i)] = fmt.Appendf(nil, "record %d", i)
	}
	check(t, s.Commit(map[string]map[string][]byte{"many": records}))
}

func expectFiles(t *testing.T, s *Store, want string) {
	t.Helper()
	entries, err := os.ReadDir(filepath.Dir(s.path))
	check(t, err)
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if got := strings.Join(names, " "); got != want {
		t.Errorf("the files are %s, want %s", got, want)
	}
}

func TestContract(t *testing.T) {
	storetest.Run(t, func(t *testing.T) (store.Store, func() store.Store) {
		s := newStore(t)
		return s, func() store.Store {
			check(t, s.Close())
			return openAt(t, s.path)
		}
	})
}

func TestFailedCommitChangesNothing(t *testing.T) {
	s := newStore(t)
	put(t, s, "old")
	err := s.Commit(map[string]map[string][]byte{"t": {"id": []byte("new"), strings.Repeat("z", 1<<16): {}}})
	expectError(t, err, "table t: key too large")
	expect(t, s, "old")
}

func TestOpenRemovesSpools(t *testing.T) {
	path := filepath.Join(t.TempDir(), "db")
	check(t, os.WriteFile(path+".spool-123", nil, 0o600))
	expectFiles(t, openAt(t, path), "db db.lock")
}

func TestDamagedFile(t *testing.T) {
	s := newStore(t)
	putMany(t, s, 20_000)
	var intact bytes.Buffer
	check(t, s.file.CopyTo(&intact))
	data, page := intact.Bytes(), os.Getpagesize()
	zeroed := bytes.Clone(data)
	clear(zeroed[5*page : 8*page])
	for _, tt := range []struct {
		name, want string
		data       []byte
	}{
		{"foreign", "invalid database", bytes.Repeat([]byte("text"), 5000)},
		{"cut short", "damaged", data[:4*page]},
		{"zeroed pages", "damaged", zeroed},
	} {
		t.Run(tt.name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "db")
			check(t, os.WriteFile(path, tt.data, 0o600))
			s, err := Open(path, Options{})
			if err == nil {
				defer s.Close()
				err = s.Scan("many", "", false, func(string, []byte) bool { return true })
			}
			expectError(t, err, tt.want)
		})
	}
}
