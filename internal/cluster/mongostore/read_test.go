//go:build integration

package mongostore

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/ucon/store"
)

func count(t *testing.T, s *Store, collection string, filter bson.M) int64 {
	return must(s.db.Collection(collection).CountDocuments(t.Context(), filter))
}

func TestDocumentsAreReadable(t *testing.T) {
	s := open(t, testenv.Database(t))
	check(t, s.Commit(changes{store.Subjects: {"ann": []byte(`{"name":"王"}`)}}))
	if count(t, s, store.Subjects, bson.M{"_id": "ann", "data": `{"name":"王"}`}) != 1 {
		t.Error("the record is not stored as plain strings")
	}
	must(s.db.Collection(store.Subjects).InsertOne(t.Context(), bson.M{"_id": "bob", "data": 1}))
	_, err := s.Get(store.Subjects, "bob")
	expectError(t, err, "not a record of this program")
	expectError(t, s.Commit(changes{metaCollection: {headID: nil}}), "cannot be the name of a table")
}

func TestGetMany(t *testing.T) {
	s, want := open(t, testenv.Database(t)), records{"empty": {}, "\xff": {0xff}}
	for n := range 450 {
		want[strconv.Itoa(n)] = []byte{byte(n)}
	}
	check(t, s.Commit(changes{"t": want}))
	ids := append(slices.Collect(maps.Keys(want)), "absent", "7")
	if got := must(s.GetMany("t", ids)); !maps.EqualFunc(got, want, bytes.Equal) || got["empty"] == nil {
		t.Errorf("got %d records, want other or %d", len(got), len(want))
	}
}

func TestPagesThatTheServerCutsShort(t *testing.T) {
	s, want := open(t, testenv.Database(t)), records{}
	for _, id := range []string{"a", "b", "c", "d", "e"} {
		want[id] = bytes.Repeat([]byte(id), partSize)
	}
	check(t, s.Commit(changes{"t": want}))
	scanned := records{}
	check(t, s.Scan("t", "", true, func(id string, data []byte) bool { scanned[id] = data; return true }))
	for _, got := range []records{scanned, must(s.GetMany("t", slices.Collect(maps.Keys(want))))} {
		if !maps.EqualFunc(got, want, bytes.Equal) {
			t.Errorf("got %q", slices.Sorted(maps.Keys(got)))
		}
	}
}

func TestScanReadsLittleAhead(t *testing.T) {
	ctx, s, all := t.Context(), open(t, testenv.Database(t)), records{}
	for n := range 100 {
		all[fmt.Sprintf("%03d", n)] = bytes.Repeat([]byte("x"), 32<<10)
	}
	check(t, s.Commit(changes{"t": all}))
	check(t, s.db.RunCommand(ctx, bson.M{"profile": 2}).Err())
	check(t, s.Scan("t", "", false, func(id string, _ []byte) bool { return id < "010" }))
	check(t, s.db.RunCommand(ctx, bson.M{"profile": 0}).Err())

	var queries []struct {
		Examined int   `bson:"docsExamined"`
		Cursor   int64 `bson:"cursorid"`
	}
	check(t, must(s.db.Collection("system.profile").Find(ctx, bson.M{"command.find": "t"})).All(ctx, &queries))
	if got := fmt.Sprint(queries); got != "[{4 0} {8 0}]" {
		t.Errorf("the queries' documents and cursors are %s", got)
	}
}

func TestRecordsLargerThanADocument(t *testing.T) {
	s := open(t, testenv.Database(t))
	neighbour := strings.Repeat("n", partSize+1)
	check(t, s.Commit(put("id2", neighbour)))
	for _, size := range []int{17 << 20, 2 * partSize, 5, partSize + 1} {
		data := strings.Repeat("0123456", size/7+1)[:size]
		check(t, s.Commit(put("id", data)))
		expect(t, s, "id", data)
	}
	check(t, s.Commit(changes{"t": {"id": nil}}))
	check(t, s.Scan("t", "", false, func(id string, data []byte) bool {
		if id != "id2" || string(data) != neighbour {
			t.Errorf("visited %q, with %d bytes", id, len(data))
		}
		return true
	}))
	if parts := count(t, s, partsCollection, bson.M{}); parts != 2 {
		t.Errorf("%d parts are left, want the neighbour's 2", parts)
	}
}

// readDuringWrites calls read until write has been called so many times.
func readDuringWrites(t *testing.T, times int, write func(n int) error, read func()) {
	var writer sync.WaitGroup
	defer writer.Wait()
	done := make(chan struct{}, 1)
	writer.Go(func() {
		for n := range times {
			if err := write(n + 1); err != nil {
				t.Error(err)
			}
		}
		done <- struct{}{}
	})
	for len(done) == 0 {
		read()
	}
}

func TestLargeRecordIsReadWhole(t *testing.T) {
	s := open(t, testenv.Database(t))
	write := func(n int) error { return s.Commit(put("id", strings.Repeat(strconv.Itoa(n), partSize+1))) }
	check(t, write(0))
	readDuringWrites(t, 9, write, func() {
		if data := must(s.Get("t", "id")); len(data) != partSize+1 || data[0] != data[partSize] {
			t.Fatalf("read %d bytes, or parts of two commits", len(data))
		}
	})
}

func TestSnapshotsUnderCommits(t *testing.T) {
	ctx, s := t.Context(), open(t, testenv.Database(t))
	l := acquireLease(t, s, "leader")
	first := must(s.Snapshot(ctx))
	defer first.Close()
	write := func(n int) error {
		text := []byte(strconv.Itoa(n))
		return l.Commit(ctx, uint64(n), changes{"t": {"id": text}, "log": {string(text): text}})
	}
	check(t, write(1))
	readDuringWrites(t, 60, func(n int) error { return write(n + 1) }, func() {
		least := must(s.Head(ctx)).Position
		snapshot, logged := must(s.Snapshot(ctx)), uint64(0)
		defer snapshot.Close()
		check(t, snapshot.Scan("log", "", false, func(string, []byte) bool { logged++; return true }))
		if logged != snapshot.Position || logged < least {
			t.Errorf("a snapshot at %d has %d commits, after the head was at %d", snapshot.Position, logged, least)
		}
		expect(t, snapshot, "id", strconv.FormatUint(snapshot.Position, 10))
	})
	expect(t, first, "id", "") // in a collection that is younger than it
}

func TestReadsAreNoOlderThanWhatWasObserved(t *testing.T) {
	url := testenv.Database(t)
	leader, follower := open(t, url), open(t, url)
	l := acquireLease(t, leader, "leader")
	before := leader.Time()
	check(t, l.Commit(t.Context(), 1, put("id", "new")))
	if leader.Time() <= before {
		t.Error("a commit has not moved the time")
	}
	follower.Observe(leader.Time())
	expect(t, follower, "id", "new")

	// To the server, that is how it looks when another primary has gone on without it.
	follower.timeout = shortTimeout
	follower.Observe(leader.Time() + 3600<<32)
	follower.Observe(before)
	if data, err := follower.Get("t", "id"); err == nil {
		t.Errorf("read %q from a server that is behind", data)
	}
}
