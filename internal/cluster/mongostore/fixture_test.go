//go:build integration

package mongostore

import (
	"testing"
	"time"
)

type (
	changes = map[string]map[string][]byte
	records = map[string][]byte
)

// ample is a time-out that a busy machine does not reach, and well below the
// minute for which MongoDB keeps a transaction open.
const ample = 20 * time.Second

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func open(t *testing.T, url string) *Store {
	t.Helper()
	s, err := Open(t.Context(), url, ample)
	check(t, err)
	t.Cleanup(func() { _ = s.Close() }) // the test may have closed it
	return s
}

func claim(t *testing.T, s *Store, writer string) *Lease {
	t.Helper()
	l, err := s.Claim(t.Context(), must(s.Head(t.Context())), writer)
	check(t, err)
	return l
}

func put(id, data string) changes { return changes{"t": {id: []byte(data)}} }

// expect takes "" for no record.
func expect(t *testing.T, from interface {
	Get(table, id string) ([]byte, error)
}, id, want string,
) {
	t.Helper()
	if got, err := from.Get("t", id); err != nil || string(got) != want {
		t.Errorf("the record %q is %.40q (%d bytes), want %.40q (%d bytes); error: %v", id, got, len(got), want, len(want), err)
	}
}
