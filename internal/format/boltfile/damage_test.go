package boltfile

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/trucon/trucon/internal/testing/diskfault"
)

func noUse(*File) error { return nil }

func TestEachPageDamagedBeforeOpening(t *testing.T) {
	history, path := writeHistory(t), newPath(t)
	last := history[len(history)-1]
	refused, harmless := 0, 0
	for fault := range diskfault.PageFaults(images(history)...) {
		put(t, path, fault.Image, last.note)
		faults, err := Verify(path, noUse)
		check(t, err)
		f, err := Open(path, true)
		if isDamage(err) && len(faults) > 0 {
			refused++
			continue
		}
		if err != nil {
			t.Fatalf("%s: %v; Verify found %q", fault.Name, err, faults)
		}
		harmless++
		// A damaged list of free pages would show only now.
		changes := contents{"more": numbered(0, 200, strings.Repeat("y", 100))}
		check(t, f.Commit(changes))
		if err := compare(f, last.contents.with(changes)); err != nil {
			t.Errorf("%s: %v", fault.Name, err)
		}
		check(t, f.Close())
	}
	if refused < 100 || harmless == 0 {
		t.Errorf("%d faults were refused, and %d harmless", refused, harmless)
	}
}

func TestEachPageDamagedWhileOpen(t *testing.T) {
	history, path := writeHistory(t), newPath(t)
	last := history[len(history)-1]
	changes := contents{"subjects": {"0005": []byte("changed"), "0040": nil, "0080": []byte("added")}, "tokens": deleted(2, 3)}
	found := 0
	for fault := range diskfault.PageFaults(images(history)...) {
		if fault.HasCycle() {
			continue
		}
		// A commit that comes first must not make the damage part of what is taken to be right.
		for _, changes := range []contents{nil, changes} {
			put(t, path, last.image, last.note)
			f, err := Open(path, true)
			check(t, err)
			fault.Put(t, path)
			expectRightOrRefused(t, fault.Name, f, last.contents)
			var notified error
			f.OnDamage(func(err error) { notified = err })
			if changes != nil {
				err = f.Commit(changes)
			}
			if err == nil {
				err = compare(f, last.contents.with(changes))
			}
			if _, later := f.Get("meta", "format"); err != nil && (!isDamage(later) || notified == nil) {
				t.Errorf("%s, commit %t: %v; then %v", fault.Name, changes != nil, err, later)
			}
			if err != nil {
				found++
			}
			check(t, f.Close())
		}
	}
	if found < 100 {
		t.Errorf("only %d faults were found", found)
	}
}

// expectRightOrRefused gets each record as if it were the first to be read.
func expectRightOrRefused(t *testing.T, fault string, f *File, want contents) {
	for table, records := range want {
		for id, data := range records {
			if got, err := f.Get(table, id); !isDamage(err) && !bytes.Equal(got, data) {
				t.Errorf("%s: %q in %s is %.40q; error: %v", fault, id, table, got, err)
			}
			f.damage = damageLatch{}
		}
	}
}

func TestScrubFindsWhatNobodyReads(t *testing.T) {
	path := newPath(t)
	f := openAt(t, path)
	records := numbered(0, 2*scrubBatch, "a")
	records["last"] = []byte("banned")
	check(t, f.Commit(contents{"t": records}))
	check(t, f.Scrub(t.Context()))
	diskfault.Image(bytes.ReplaceAll(diskfault.Take(t, path), []byte("banned"), []byte("tanned"))).Put(t, path)
	expectError(t, f.Scrub(t.Context()), `the record "last" in t does not match its checksum`)
	expectError(t, f.Commit(contents{"other": numbered(0, 1, "a")}), "does not match its checksum")
}

func TestEmptiedWhileOpen(t *testing.T) {
	path := newPath(t)
	f := openAt(t, path)
	check(t, f.Commit(contents{"t": numbered(0, 1, "a")}))
	if os.Truncate(path, 0) != nil {
		t.Skip("this system does not cut a mapped file short")
	}
	_, err := f.Get("t", "0000")
	expectError(t, err, "it has been emptied")
	check(t, f.Close())
}

func TestPanicOfACallerIsNotDamage(t *testing.T) {
	f := openAt(t, newPath(t))
	check(t, f.Commit(contents{"t": numbered(0, 1, "a")}))
	expectError(t, f.Scan("t", "", false, func(string, []byte) bool { panic("a bug") }), "a bug")
	check(t, f.Err())
}

// After a power loss the store opens by itself, as it was before the commit or after it.
func TestPowerLossInEachCommit(t *testing.T) {
	history, path := writeHistory(t), newPath(t)
	for i, after := range history[1:] {
		before := history[i]
		for fault := range diskfault.PowerLosses(before.image, after.image) {
			for _, note := range [][]byte{before.note, history[0].note} { // The note may be far behind.
				put(t, path, fault.Image, note)
				f, err := Open(path, true)
				if err != nil {
					t.Fatalf("commit %d, %s: %v", i+1, fault.Name, err)
				}
				if err := compare(f, before.contents); err != nil && compare(f, after.contents) != nil {
					t.Errorf("commit %d, %s: %v", i+1, fault.Name, err)
				}
				check(t, f.Close())
			}
		}
	}
}

// A disk that has only claimed to have written an acknowledged commit is found out.
func TestWritesOfAnAcknowledgedCommitAreLost(t *testing.T) {
	history, path := writeHistory(t), newPath(t)
	for i, after := range history[1:] {
		for fault := range diskfault.PowerLosses(history[i].image, after.image) {
			withMeta := bytes.Clone(fault.Image)
			copy(withMeta, after.image[:2*diskfault.PageSize])
			for _, image := range []diskfault.Image{fault.Image, withMeta} {
				put(t, path, image, after.note)
				f, err := Open(path, true)
				if err == nil {
					err = compare(f, after.contents)
					check(t, f.Close())
				} else if isDamage(err) {
					continue
				}
				if err != nil {
					t.Errorf("commit %d, %s: %v", i+1, fault.Name, err)
				}
			}
		}
	}
}

func TestRolledBack(t *testing.T) {
	history := writeHistory(t)
	before, last := history[len(history)-2], history[len(history)-1]
	zeroed := diskfault.Image(bytes.Clone(last.image))
	clear(zeroed.Page(zeroed.NewestMeta()))
	for _, tt := range []struct {
		name, want string
		image      diskfault.Image
		note       []byte
	}{
		{"emptied", "it has been emptied, and has 0 bytes. To recover", nil, last.note},
		{"emptied, without a note", "it has been emptied", nil, nil},
		{"one page left", "it has only", last.image.Page(0), last.note},
		{"newest meta page zeroed", "is lost, so it has been rolled back", zeroed, last.note},
		{"the same without a note", "is lost, so it may have been rolled back", zeroed, nil},
		{"last commit lost as a whole", "on purpose, delete db.last-commit", before.image, last.note},
	} {
		t.Run(tt.name, func(t *testing.T) {
			path := newPath(t)
			put(t, path, tt.image, tt.note)
			_, err := Open(path, false)
			expectError(t, err, tt.want)
			if image, _ := os.ReadFile(path); !bytes.Equal(image, tt.image) {
				t.Error("the file has been changed")
			}
		})
	}
}

func TestFirstCommitOfARunCannotBeLost(t *testing.T) {
	path := newPath(t)
	for _, text := range []string{"allowed", "banned"} {
		f := openAt(t, path)
		check(t, f.beginRun())
		before := diskfault.Take(t, path)
		check(t, f.Commit(contents{"t": numbered(0, 1, text)}))
		check(t, f.Close())
		after := diskfault.Take(t, path)
		before.Put(t, path)
		_, err := Open(path, false)
		expectError(t, err, "rolled back")
		after.Put(t, path)
	}
}

func TestStoppedStoreMayBeCopiedBackOrDeleted(t *testing.T) {
	path := newPath(t)
	var first diskfault.Image
	for _, text := range []string{"first", "second"} {
		f := openAt(t, path)
		check(t, f.Commit(contents{"t": numbered(0, 1, text)}))
		check(t, f.Close())
		if first == nil {
			first = diskfault.Take(t, path)
		}
	}
	for _, to := range []string{path, newPath(t)} {
		check(t, os.WriteFile(to, first, 0o600))
		f := openAt(t, to)
		expectContents(t, f, contents{"t": numbered(0, 1, "first")})
		check(t, f.Close())
	}
	check(t, os.Remove(path))
	_, err := Open(path, false)
	expectError(t, err, "it is missing, but db.last-commit shows")
	check(t, os.Remove(lastCommitPath(path)))
	expectContents(t, openAt(t, path), contents{})
}

// Sound use is never taken for damage, however blocks are split and emptied, and whoever reads meanwhile.
func TestRandomCommits(t *testing.T) {
	path, random := newPath(t), rand.New(rand.NewPCG(1, 2))
	all := contents{"meta": {"format": []byte("1")}, auditTable: numbered(100, 300, "old"), "t": numbered(0, 50, "old")}
	writeFormat1(t, path, all)
	for range 4 {
		f, err := Open(path, true)
		check(t, err)
		var reading sync.WaitGroup
		done := make(chan struct{})
		reading.Go(func() { scrubUntil(t, f, done) })
		for range 12 {
			changes := contents{}
			for _, table := range []string{auditTable, "t"} {
				first := random.IntN(600)
				changes[table] = numbered(first, first+random.IntN(80), strings.Repeat("x", 1<<random.IntN(12)))
				if random.IntN(2) == 0 {
					changes[table] = deleted(first/2, first/2+random.IntN(300))
				}
			}
			check(t, f.Commit(changes))
			all = all.with(changes)
			expectContents(t, f, all)
		}
		close(done)
		reading.Wait()
		check(t, f.Close())
	}
}

func scrubUntil(t *testing.T, f *File, done <-chan struct{}) {
	for {
		select {
		case <-done:
			return
		default:
		}
		if err := f.Scrub(t.Context()); err != nil {
			t.Error(err)
			return
		}
	}
}

// BenchmarkOpen checks a million records of 300 bytes.
func BenchmarkOpen(b *testing.B) {
	path := newPath(b)
	f, err := Open(path, true)
	check(b, err)
	for batch := range 100 {
		records := map[string][]byte{}
		for i := range 10_000 {
			records[fmt.Sprintf("subject%03d%05d", batch, i)] = make([]byte, 300)
		}
		check(b, f.Commit(contents{"t": records}))
	}
	check(b, f.Close())
	for b.Loop() {
		f, err := Open(path, true)
		check(b, err)
		b.ReportMetric(float64(f.current().tables["t"].blocks.Len()), "blocks")
		check(b, f.Close())
	}
}
