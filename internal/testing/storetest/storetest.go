// Package storetest holds any store.Store to the contract of that interface.
package storetest

import (
	"testing"

	"github.com/trucon/trucon/ucon/store"
)

// A Factory returns an empty store that lasts as long as t. reopen closes that
// store, and opens its data anew.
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
