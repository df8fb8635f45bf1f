package boltfile

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	bolterrors "go.etcd.io/bbolt/errors"
)

// The commit after a failed one has the same number, and a reader must not take it for the failed one.
func TestFailedCommitIsNotDamage(t *testing.T) {
	path := newPath(t)
	f, err := Open(path, true)
	check(t, err)
	defer f.Close()
	all := contents{"t": numbered(0, 1, "first")}
	check(t, f.Commit(all))
	var reading sync.WaitGroup
	var done atomic.Bool
	for range 8 {
		reading.Go(func() {
			for !done.Load() && f.Err() == nil {
				_, _ = f.Get("t", "0000") // Damage fails the next commit.
			}
		})
	}
	defer reading.Wait()
	defer done.Store(true)
	for i := range 300 {
		f.db.MaxSize = 1 // as if the disk were full
		// With more than all free pages, the file has to grow.
		stats := f.db.Stats()
		err := f.Commit(contents{"t": {"0000": make([]byte, stats.FreeAlloc+f.pages.PageSize)}})
		if !errors.Is(err, bolterrors.ErrMaxSizeReached) {
			t.Fatalf("a commit without room gives %v", err)
		}
		f.db.MaxSize = 0
		all = contents{"t": numbered(0, 1, fmt.Sprint(i))}
		check(t, f.Commit(all))
	}
	done.Store(true)
	reading.Wait()
	check(t, f.Close())
	faults, err := Verify(path, func(f *File) error { return compare(f, all) })
	if err != nil || len(faults) > 0 {
		t.Fatal(err, faults)
	}
}

// An open transaction keeps the file from growing, and a restore from closing it.
func TestScrubOfLargeRecordsTakesManyTransactions(t *testing.T) {
	f, err := Open(newPath(t), true)
	check(t, err)
	defer f.Close()
	const records = 8
	check(t, f.Commit(contents{"t": numbered(0, records, strings.Repeat("x", 1<<20))}))
	before := f.db.Stats().TxN
	check(t, f.Scrub(t.Context()))
	if count := f.db.Stats().TxN - before; count < records {
		t.Errorf("%d records of 1 MiB were checked in %d transactions", records, count)
	}
}

func TestBlocksStayLargeInAnyOrderOfWrites(t *testing.T) {
	f, err := Open(newPath(t), true)
	check(t, err)
	defer f.Close()
	const records = 400
	for i := range records {
		check(t, f.Commit(contents{"up": numbered(i, i+1, ""), "down": numbered(records-i, records-i+1, "")}))
	}
	for name, table := range f.current().tables {
		if count := table.blocks.Len(); count > records/10 {
			t.Errorf("the table %s has %d blocks for %d records", name, count, records)
		}
	}
}
