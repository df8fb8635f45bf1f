//go:build integration

package mongostore

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"testing"

	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/trucon/trucon/internal/format/archive"
	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store"
	"github.com/trucon/trucon/ucon/store/bolt"
)

var errBroken = errors.New("broken")

// numbered gives n records, and then end.
func numbered(n int, data string, end error) archive.Records {
	return func(visit archive.Visit) error {
		for i := range n {
			if err := visit("t", fmt.Sprintf("%05d", i), []byte(data)); err != nil {
				return err
			}
		}
		return end
	}
}

func accept(archive.Records) error { return nil }

func TestUnfinishedLoadIsNeverServed(t *testing.T) {
	ctx, url := t.Context(), testenv.Database(t)
	early := open(t, url)
	empty := must(early.Head(ctx))
	expectUnserved := func() {
		t.Helper()
		_, err := Open(ctx, url, longTimeout)
		expectError(t, err, "must be run again")
		_, err = early.Snapshot(ctx)
		expectError(t, err, "must be run again")
		_, err = early.AcquireLease(ctx, must(early.state(ctx)).head(), "early")
		expectLeaseTaken(t, "an acquisition", err)
	}
	expectError(t, Load(ctx, url, longTimeout, numbered(batchRecords+1, "first", errBroken), accept), "broken")
	expect(t, early, "00007", "first")
	expectUnserved()
	expectError(t, Load(ctx, url, longTimeout, numbered(9, "second", nil), func(archive.Records) error { return errBroken }), "broken")
	expectUnserved()
	died := must(must(connect(ctx, url, longTimeout)).beginLoad(ctx))
	defer died.store.Close()
	leaveTransactionOpen(t, died.Lease, put("00000", "third"))

	check(t, Load(ctx, url, longTimeout, numbered(2, "last", nil), accept))
	s := open(t, url)
	expect(t, s, "00000", "last")
	if count(t, s, "t", bson.M{}) != 2 {
		t.Error("records of an earlier attempt are left")
	}
	if died.committer.commitTransaction(ctx) == nil {
		t.Error("an earlier load has finished its commit")
	}
	expectLeaseTaken(t, "an earlier load", died.commit(ctx, put("00000", "third")))
	if head := must(s.Head(ctx)); head.Position == empty.Position || head.Leader != "" {
		t.Errorf("the head is %+v", head)
	}
	check(t, acquireLease(t, s, "leader").Heartbeat(ctx))
}

func TestLoadRefusesAUsedDatabase(t *testing.T) {
	ctx := t.Context()
	for name, use := range map[string]func(url string){
		"leased":  func(url string) { acquireLease(t, open(t, url), "leader") },
		"written": func(url string) { check(t, open(t, url).Commit(put("id", "kept"))) },
		"loaded":  func(url string) { check(t, Load(ctx, url, longTimeout, numbered(1, "kept", nil), accept)) },
	} {
		url := testenv.Database(t)
		use(url)
		before := must(open(t, url).Head(ctx))
		expectError(t, Load(ctx, url, longTimeout, numbered(1, "new", nil), accept), "in use or has data")
		if after := must(open(t, url).Head(ctx)); after != before {
			t.Errorf("%s: the head went from %+v to %+v", name, before, after)
		}
	}

	url := testenv.Database(t)
	other := must(connect(ctx, url, longTimeout))
	defer other.Close()
	must(other.db.Collection("orders").InsertOne(ctx, bson.M{}))
	expectError(t, Load(ctx, url, longTimeout, numbered(1, "new", nil), accept), `another program, such as the collection "orders"`)
	if names := must(other.db.ListCollectionNames(ctx, bson.M{})); len(names) != 1 {
		t.Errorf("the database now has %q", names)
	}
}

func TestBackupIsThatOfTheEmbeddedStore(t *testing.T) {
	content := changes{"b": {"\xff": {}, "a\x00b": {0xff}, "large": make([]byte, partSize+1)}, "a": {"id": []byte("text")}, "Z": {"id": {0}}}
	embedded := must(bolt.Open(filepath.Join(t.TempDir(), "db"), bolt.Options{Scratch: true}))
	defer embedded.Close()
	s := open(t, testenv.Database(t))
	check(t, errors.Join(embedded.Commit(content), s.Commit(content), s.Commit(changes{ChangeLog: {"1": {}}, store.AuditSources: {"1": {}}})))

	var got, want bytes.Buffer
	check(t, errors.Join(Backups{s}.Backup(&got), embedded.Backup(&want)))
	if !bytes.Equal(got.Bytes(), want.Bytes()) {
		t.Errorf("the backups differ: %d bytes against %d", got.Len(), want.Len())
	}
	err := Backups{s}.Restore(&got, nil)
	expectError(t, err, "pdpd migrate --backup")
	if !errors.Is(err, ucon.ErrConflict) {
		t.Errorf("%v is not ErrConflict", err)
	}
}
