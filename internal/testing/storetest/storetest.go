// Package storetest tests that a [store.Store] keeps the contract of that interface.
package storetest

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/trucon/trucon/ucon/store"
)

// A Factory returns an empty store that lasts as long as t. reopen closes that
// store, and opens its data again.
type Factory func(t *testing.T) (s store.Store, reopen func() store.Store)

// Run tests each part of the contract on a store of its own.
func Run(t *testing.T, factory Factory) {
	for _, part := range []struct {
		name string
		test func(*fixture)
	}{
		{"Empty", testEmpty},
		{"Commit", testCommit},
		{"Scan", testScan},
		{"Ids", testIDs},
		{"Data", testData},
		{"ManyRecords", testManyRecords},
		{"Reopen", testReopen},
		{"Atomic", testAtomic},
	} {
		t.Run(part.name, func(t *testing.T) {
			s, reopen := factory(t)
			part.test(&fixture{t, s, reopen})
		})
	}
}

type (
	changes = map[string]map[string][]byte
	records = map[string][]byte
)

type fixture struct {
	*testing.T
	store  store.Store
	reopen func() store.Store
}

func (f *fixture) check(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f *fixture) commit(c changes) {
	f.Helper()
	f.check(f.store.Commit(c))
}

func (f *fixture) get(table, id string) []byte {
	f.Helper()
	data, err := f.store.Get(table, id)
	f.check(err)
	return data
}

// expect takes nil for no record, which an empty one is not.
func (f *fixture) expect(table, id string, want []byte) {
	f.Helper()
	if got := f.get(table, id); string(got) != string(want) || (got == nil) != (want == nil) {
		f.Errorf("Get(%q, %.40q) = %.40q (nil: %t), want %.40q (nil: %t)", table, id, got, got == nil, want, want == nil)
	}
}

// scan returns the ids that are visited, and asks to stop after limit of them
// unless that is 0.
func (f *fixture) scan(table, from string, reverse bool, limit int) (ids []string) {
	f.Helper()
	f.check(f.store.Scan(table, from, reverse, func(id string, _ []byte) bool {
		ids = append(ids, id)
		return len(ids) != limit
	}))
	return ids
}

func numbered(n int) string { return fmt.Sprintf("%06d", n) }

// named returns records that each hold their own id.
func named(ids ...string) records {
	r := records{}
	for _, id := range ids {
		r[id] = []byte(id)
	}
	return r
}

func testEmpty(f *fixture) {
	f.commit(nil)
	f.commit(changes{"untouched": {}, "deleted": {"a": nil}})
	for _, table := range []string{"unknown", "untouched", "deleted"} {
		f.expect(table, "a", nil)
		if ids := slices.Concat(f.scan(table, "", false, 0), f.scan(table, "", true, 0), f.scan(table, "b", true, 0)); len(ids) > 0 {
			f.Errorf("the table %s has %q", table, ids)
		}
	}
}

func testCommit(f *fixture) {
	f.commit(changes{"one": named("kept", "changed", "deleted"), "two": named("deleted")})
	f.commit(changes{"one": {"changed": []byte("new"), "deleted": nil}, "two": named("added")})
	f.expect("one", "kept", []byte("kept"))
	f.expect("one", "changed", []byte("new"))
	f.expect("one", "deleted", nil)
	f.expect("one", "added", nil)
	f.expect("one", "", nil)
	f.expect("two", "deleted", []byte("deleted"))
	f.expect("two", "added", []byte("added"))
}

func testScan(f *fixture) {
	f.commit(changes{"s": named("a"), "t": named("b", "d", "e", "f"), "tt": named("g")})
	f.commit(changes{"t": {"e": nil}})
	for _, tt := range []struct {
		from    string
		reverse bool
		limit   int
		want    string
	}{
		{"", false, 0, "bdf"}, {"a", false, 0, "bdf"}, {"d", false, 0, "df"}, {"d\x00", false, 0, "f"},
		{"g", false, 0, ""}, {"", false, 2, "bd"},
		{"", true, 0, "fdb"}, {"g", true, 0, "fdb"}, {"f", true, 0, "db"}, {"e", true, 0, "db"},
		{"b", true, 0, ""}, {"a", true, 0, ""}, {"", true, 1, "f"},
	} {
		if got := strings.Join(f.scan("t", tt.from, tt.reverse, tt.limit), ""); got != tt.want {
			f.Errorf("%+v: visited %q", tt, got)
		}
	}
}

// Ids are bytes: no collation, normal form or character has a meaning.
func testIDs(f *fixture) {
	ids := []string{
		"\x00", "\x00\x00\x01", "$id", "10", "9", "A", "a", "a\x00", "a\x00b", "a b", "a.b", "e\u0301",
		strings.Repeat("long", 1000), "z", "\x80", "\u00e9", "王", "\uffff", "😀", "\xff\xff",
	}
	f.commit(changes{"t": named(ids...)})
	if got := f.scan("t", "", false, 0); !slices.Equal(got, ids) {
		f.Errorf("the order is %.20q, want %.20q", got, ids)
	}
	for _, id := range ids {
		f.expect("t", id, []byte(id))
	}
}

func testData(f *fixture) {
	large := bytes.Repeat([]byte("\x00\xff{large}"), 1<<20)
	f.commit(changes{"t": {"empty": {}, "large": large, "small": []byte("first")}})
	f.expect("t", "empty", []byte{})
	f.expect("t", "large", large)

	clear(f.get("t", "small"))
	kept := f.get("t", "small")
	for n := range 5 {
		f.commit(changes{"t": {"small": []byte(numbered(n))}})
	}
	if string(kept) != "first" {
		f.Errorf("what Get returned is now %q", kept)
	}
}

func testManyRecords(f *fixture) {
	var ids []string
	for n := range 5000 {
		ids = append(ids, numbered(n))
	}
	f.commit(changes{"t": named(ids...)})
	gap := records{}
	for _, id := range ids[1000:4000] {
		gap[id] = nil
	}
	f.commit(changes{"t": gap})
	ids = slices.Delete(ids, 1000, 4000)

	var got []string
	f.check(f.store.Scan("t", "", true, func(_ string, data []byte) bool {
		got = append(got, string(data))
		return true
	}))
	slices.Reverse(got)
	if forward := f.scan("t", "", false, 0); !slices.Equal(forward, ids) || !slices.Equal(got, ids) {
		f.Errorf("visited %d records forward and %d in reverse, want the same %d in order", len(forward), len(got), len(ids))
	}
}

func testReopen(f *fixture) {
	f.commit(changes{"t": named("kept", "deleted")})
	f.commit(changes{"t": {"deleted": nil}})
	f.store = f.reopen()
	f.expect("t", "kept", []byte("kept"))
	f.expect("t", "deleted", nil)
}

// Each commit has one number in two tables, so whoever has seen it in either must
// then find at least that in the other.
func testAtomic(f *fixture) {
	const last = 40
	var workers sync.WaitGroup
	for worker := range 3 {
		id, written := strconv.Itoa(worker), make(chan struct{})
		workers.Go(func() {
			defer close(written)
			for n := range last + 1 {
				data := []byte(numbered(n))
				if err := f.store.Commit(changes{"left": {id: data}, "right": {id: data}}); err != nil {
					f.Error(err)
				}
			}
		})
		workers.Go(func() { f.readUntilWritten(id, written) })
	}
	workers.Wait()
	f.expect("left", "2", []byte(numbered(last)))
}

func (f *fixture) readUntilWritten(id string, written <-chan struct{}) {
	seen := ""
	for {
		for _, table := range []string{"left", "right"} {
			data, err := f.store.Get(table, id)
			if err != nil || string(data) < seen {
				f.Errorf("read %q in %s after %q in the other table; error: %v", data, table, seen, err)
				return
			}
			seen = string(data)
		}
		select {
		case <-written:
			return
		default:
		}
	}
}
