//go:build integration

package mongostore

import (
	"bytes"
	"sync"
	"testing"
	"time"

	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/trucon/trucon/internal/testing/storetest"
	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/ucon/store"
)

type (
	changes = map[string]map[string][]byte
	records = map[string][]byte
)

// longTimeout is a time-out that a busy machine does not reach, and well below the
// minute for which MongoDB keeps a transaction open.
const longTimeout = 20 * time.Second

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
	s, err := Open(t.Context(), url, longTimeout)
	check(t, err)
	t.Cleanup(func() { _ = s.Close() }) // the test may have closed it
	return s
}

func acquireLease(t *testing.T, s *Store, leader string) *Lease {
	t.Helper()
	l, err := s.AcquireLease(t.Context(), must(s.Head(t.Context())), leader)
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

func TestContract(t *testing.T) {
	storetest.Run(t, func(t *testing.T) (store.Store, func() store.Store) {
		url := testenv.Database(t)
		s := open(t, url)
		return s, func() store.Store {
			check(t, s.Close())
			return open(t, url)
		}
	})
}

func TestNodesThatStartTogetherShareASecret(t *testing.T) {
	url, stores := testenv.Database(t), make([]*Store, 5)
	var nodes sync.WaitGroup
	for i := range stores {
		nodes.Go(func() { stores[i] = must(Open(t.Context(), url, longTimeout)) })
	}
	nodes.Wait()
	secret := open(t, url).Secret()
	for _, s := range stores {
		if !bytes.Equal(s.Secret(), secret) {
			t.Error("two nodes have different secrets")
		}
		check(t, s.Close())
	}
	if len(secret) != 32 || bytes.Equal(open(t, testenv.Database(t)).Secret(), secret) {
		t.Errorf("the secret has %d bytes, or is that of another database", len(secret))
	}
}

func TestNewerLayoutIsRefused(t *testing.T) {
	url := testenv.Database(t)
	must(open(t, url).meta.UpdateByID(t.Context(), layoutID, bson.M{"$inc": bson.M{"version": 1}}))
	_, err := Open(t.Context(), url, longTimeout)
	expectError(t, err, "written by a newer release")
}

func TestReplacedDatabaseIsNoticed(t *testing.T) {
	ctx, url := t.Context(), testenv.Database(t)
	s := open(t, url)
	seen := must(s.Head(ctx))
	l := acquireLease(t, s, "old")
	check(t, s.db.Drop(ctx))
	next := open(t, url)

	_, err := s.Head(ctx)
	expectError(t, err, "dropped or replaced")
	_, err = s.AcquireLease(ctx, seen, "old")
	expectLeaseTaken(t, "an acquisition", err)
	acquireLease(t, next, "next")
	expectLeaseTaken(t, "a commit in a term of the same number", l.Commit(ctx, 1, put("id", "old")))
}
