package ucon_test

import (
	"context"
	"fmt"
	"io/fs"
	"log/slog"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store/bolt"
	"github.com/trucon/trucon/ucon/store/memory"
)

var silent = slog.New(slog.DiscardHandler)

// flood makes decisions in the tenant a, whose records take about 1 KiB each when compressed.
func (w *world) flood(decisions int) {
	w.t.Helper()
	for range decisions {
		var object []byte
		for range 120 {
			object = fmt.Appendf(object, "%016x", rand.Uint64())
		}
		must(w.Decide(w.t.Context(), admin("a"), request("ann", string(object))))
	}
}

func (w *world) wantSoundLog() ucon.AuditReport {
	w.t.Helper()
	w.ok(w.Sync())
	report := must(ucon.VerifyAuditLog(w.t.Context(), w.config.Store))
	if records := w.countRecords(ucon.AuditQuery{}); len(report.Faults) > 0 || report.Records != uint64(records) {
		w.t.Errorf("the report on %d records is %+v", records, report)
	}
	return report
}

// segmentBytes sums the files in the folders beside a store's file.
func segmentBytes(t *testing.T, folder string) (size int64) {
	t.Helper()
	must(0, filepath.WalkDir(folder, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && filepath.Dir(path) != folder {
			size += must(entry.Info()).Size()
		}
		return err
	}))
	return size
}

func TestAFloodOfDecisionsIsBoundedAndGivesRoomBack(t *testing.T) {
	const limit = 4 << 20
	folder := t.TempDir()
	store := must(bolt.Open(filepath.Join(folder, "store.db"), bolt.Options{Scratch: true}))
	t.Cleanup(func() { _ = store.Close() })
	w := open(t, ucon.Config{Store: store, MaxAuditBytes: limit, Retention: 24 * time.Hour, Log: silent}).populate()
	quiet := w.audit(admin("b"), ucon.AuditQuery{}, "id kind")
	for range 6 {
		w.flood(2100)
		w.wait(time.Hour)
		w.ok(w.Sweep(t.Context()))
		if size := segmentBytes(t, folder); size == 0 || size > limit {
			t.Fatalf("the segments have %d bytes", size)
		}
	}
	wantLines(t, w.audit(admin("b"), ucon.AuditQuery{}, "id kind"), quiet...)
	bytes, dropped := w.AuditStats()
	if told := w.audit(admin("a"), ucon.AuditQuery{Kind: "trim-audit"}, "kind"); len(told) == 0 || bytes > limit || dropped < 6000 {
		t.Errorf("%d records tell of %d dropped, which leave %d bytes", len(told), dropped, bytes)
	}
	w.wantSoundLog()

	w.wait(25 * time.Hour)
	w.ok(w.Sweep(t.Context()))
	if size := segmentBytes(t, folder); size != 0 {
		t.Errorf("%d bytes are left after the retention", size)
	}
}

func TestTheLogStopsGrowingWhileRoomIsShortButDoesNotShrink(t *testing.T) {
	var room atomic.Int64
	room.Store(1 << 30)
	w := open(t, ucon.Config{Store: memory.New(), Room: room.Load, Log: silent}).populate()
	var before int64
	for round := range 9 {
		if round == 4 {
			before, _ = w.AuditStats()
			room.Store(-1 << 30)
		}
		w.flood(500)
		w.wait(time.Hour)
		w.ok(w.Sweep(t.Context()))
	}
	if after, _ := w.AuditStats(); after > before || after < before/2 {
		t.Errorf("the log has gone from %d bytes to %d", before, after)
	}
}

func TestRunSealsTheLogAsItGrows(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := open(t, ucon.Config{Store: memory.New(), Log: silent}).populate()
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		go func() { _ = w.Run(ctx, time.Second) }()
		time.Sleep(2 * time.Second) // The next sweep is minutes away.
		w.flood(8400)
		time.Sleep(2 * time.Second)
		if w.wantSoundLog().Head == "" {
			t.Error("nothing has been sealed")
		}
	})
}

func TestSealingFormat1LosesNothingAtAnyCommit(t *testing.T) {
	all := func(w *world) []string {
		return w.audit(operator, ucon.AuditQuery{Until: epoch.Add(time.Second)}, "id time kind tenant data attributes")
	}
	w := open(t, ucon.Config{Store: format1(), Log: silent})
	want, before := all(w), len(w.store.history())
	w.wait(2 * time.Hour)
	w.ok(w.Sweep(t.Context()))
	history := w.store.history()
	if len(want) < 30 || len(w.store.tables["auditSegments"]) == 0 {
		t.Fatalf("of %d records none was sealed", len(want))
	}
	for kept := before; kept <= len(history); kept++ {
		crashed := open(t, ucon.Config{Store: replay(history[:kept]...), Log: silent})
		wantLines(t, all(crashed)[:len(want)], want...)
		crashed.wait(4 * time.Hour)
		crashed.ok(crashed.Sweep(t.Context()))
		wantLines(t, all(crashed)[:len(want)], want...)
		crashed.wantSoundLog()
	}
}

func TestFormat1WaitsForRoomUnlessItHasExpired(t *testing.T) {
	w := open(t, ucon.Config{Store: format1(), Retention: 3 * time.Hour, Room: func() int64 { return -1 }, Log: silent})
	w.wait(2 * time.Hour)
	if err := w.Sweep(t.Context()); !strings.Contains(fmt.Sprint(err), "room on the disk is short") || len(w.store.tables["auditSegments"]) > 0 {
		t.Errorf("got %v, and %d segments", err, len(w.store.tables["auditSegments"]))
	}
	w.wait(2 * time.Hour)
	w.ok(w.Sweep(t.Context()))
	if left := w.countRecords(ucon.AuditQuery{}); left > 0 {
		t.Errorf("%d records are left", left)
	}
}

func TestTheChainGoesOnAfterARestartAndARestore(t *testing.T) {
	w := open(t, ucon.Config{Log: silent}).populate()
	backup := replay(w.store.history()...)
	w.restart()
	w.flood(3)
	w.wait(time.Hour)
	w.ok(w.Sweep(t.Context()))
	head := w.wantSoundLog().Head
	w.ok(w.Restore(operator, backup, func() error {
		w.store.locked(func() { w.store.tables = backup.tables })
		return nil
	}))
	w.flood(3)
	w.wantSoundLog()
	faults := must(ucon.VerifyAuditLog(t.Context(), w.store, head)).Faults
	if !slices.ContainsFunc(faults, func(fault string) bool { return strings.Contains(fault, "not in the chain") }) {
		t.Errorf("a head from after the backup gives %q", faults)
	}
}
