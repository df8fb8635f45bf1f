package ucon_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store/memory"
)

func TestAskingForAnotherTenantsObjectDoesNotEvictItsRecords(t *testing.T) {
	w := open(t, ucon.Config{Store: memory.New(), MaxAuditBytes: 1 << 20, Log: silent}).populate()
	w.flood(300)
	own := ucon.AuditQuery{Tenant: "a", Subject: "ann", Kind: "decision"}
	for range 6 {
		for range 200 {
			var subject []byte
			for range 120 {
				subject = fmt.Appendf(subject, "%016x", rand.Uint64())
			}
			must(w.Decide(t.Context(), admin("b"), request(string(subject), "doc")))
		}
		w.wait(time.Hour)
		w.ok(w.Sweep(t.Context()))
	}
	if _, dropped := w.AuditStats(); dropped == 0 || w.countRecords(own) != 300 {
		t.Errorf("%d records are dropped, and a keeps %d of its own", dropped, w.countRecords(own))
	}
	if w.countRecords(ucon.AuditQuery{Tenant: "a", Object: "doc", Kind: "decision"}) == 0 {
		t.Error("a does not see the newest attempts")
	}
	w.wantSoundLog()
}

func TestTakingTheRoomThatTheLogGivesBackDoesNotWearItDown(t *testing.T) {
	var room atomic.Int64
	room.Store(1 << 30)
	w := open(t, ucon.Config{Store: memory.New(), Room: room.Load, Log: silent}).populate()
	seal := func() {
		w.flood(40)
		w.wait(time.Hour)
		w.ok(w.Sweep(t.Context()))
	}
	for range 80 {
		seal()
	}
	before, _ := w.AuditStats()
	for range 8 {
		room.Store(-1)
		seal()
		room.Store(0)
		seal()
	}
	if after, _ := w.AuditStats(); after < before {
		t.Errorf("the log has gone from %d bytes to %d", before, after)
	}
}

func TestARestoredLogIsNotCutToTheSizeOfTheOneBefore(t *testing.T) {
	large := open(t, ucon.Config{Log: silent}).populate()
	large.flood(1500)
	large.wait(time.Hour)
	large.ok(large.Sweep(t.Context()))
	backup := replay(large.store.history()...)

	w := open(t, ucon.Config{Room: func() int64 { return -1 }, Log: silent})
	w.ok(w.Sweep(t.Context()))
	w.ok(w.Restore(operator, backup, func() error {
		w.store.locked(func() { w.store.tables = backup.tables })
		return nil
	}))
	w.ok(w.Sweep(t.Context()))
	if _, dropped := w.AuditStats(); dropped != 0 {
		t.Errorf("%d records are dropped", dropped)
	}
}

func TestNoCrashLosesRecordsWithoutSayingSo(t *testing.T) {
	w := open(t, ucon.Config{MaxAuditBytes: 64 << 10, Log: silent}).populate()
	w.flood(100)
	w.ok(w.Sync())
	before := len(w.store.history())
	w.wait(time.Hour)
	w.ok(w.Sweep(t.Context()))
	history := w.store.history()
	for kept := before; kept <= len(history); kept++ {
		crashed := open(t, ucon.Config{Store: replay(history[:kept]...), Log: silent})
		left := crashed.countRecords(ucon.AuditQuery{Kind: "decision"})
		told := strings.Join(crashed.audit(admin("a"), ucon.AuditQuery{Kind: "trim-audit"}, "caller"), " ")
		if left < 100 && told != "system" || left == 100 && kept == len(history) {
			t.Errorf("after %d commits %d records are left, and a is told by %q", kept, left, told)
		}
	}
}
