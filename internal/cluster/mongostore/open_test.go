//go:build integration

package mongostore

import (
	"bytes"
	"sync"
	"testing"

	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/trucon/trucon/internal/testing/testenv"
)

func TestNodesThatStartTogetherShareASecret(t *testing.T) {
	url, stores := testenv.Database(t), make([]*Store, 5)
	var nodes sync.WaitGroup
	for i := range stores {
		nodes.Go(func() { stores[i] = must(Open(t.Context(), url, ample)) })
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
	must(open(t, url).own.UpdateByID(t.Context(), layoutID, bson.M{"$inc": bson.M{"version": 1}}))
	_, err := Open(t.Context(), url, ample)
	expectError(t, err, "written by a newer release")
}

func TestReplacedDatabaseIsNoticed(t *testing.T) {
	ctx, url := t.Context(), testenv.Database(t)
	s := open(t, url)
	seen := must(s.Head(ctx))
	l := claim(t, s, "old")
	check(t, s.db.Drop(ctx))
	next := open(t, url)

	_, err := s.Head(ctx)
	expectError(t, err, "dropped or replaced")
	_, err = s.Claim(ctx, seen, "old")
	expectTaken(t, "a claim", err)
	claim(t, next, "next")
	expectTaken(t, "a commit in a term of the same number", l.Commit(ctx, 1, put("id", "old")))
}
