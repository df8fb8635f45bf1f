package auditlog_test

import (
	"testing"
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/store"
)

func (l *testLog) trim(limit int64) (losses []auditlog.Loss) {
	must(0, auditlog.Trim(l.t.Context(), l.Store, limit, limit/20, func(changes records.Tables, lost []auditlog.Loss) error {
		losses = append(losses, lost...)
		return l.commit(changes)
	}))
	l.expire(time.Time{})
	return losses
}

func (l *testLog) expire(before time.Time) {
	must(0, auditlog.Expire(l.t.Context(), l.Store, before, func(changes records.Tables, _ []auditlog.Loss) error { return l.commit(changes) }))
}

func (l *testLog) storedBytes() (size int64) {
	for _, table := range []string{store.Audit, store.AuditIndex, store.AuditSegments} {
		for id, data := range l.table(table) {
			size += int64(len(id) + len(data))
		}
	}
	return size
}

func TestAFloodCostsOnlyItsOwnRecords(t *testing.T) {
	const limit = 2 << 20
	l := newLog(t)
	l.write(append(bulk("busy", 400), auditlog.Event{Tenant: "quiet"})...)
	lost := 0
	for range 40 {
		l.write(append(bulk("flood", 300), auditlog.Event{Tenant: "quiet"})...)
		l.seal()
		for _, loss := range l.trim(limit) {
			if lost += loss.Records; loss.Tenant != "flood" {
				t.Fatalf("lost %+v", loss)
			}
		}
		if size := l.storedBytes(); size > limit {
			t.Fatalf("the log has %d bytes", size)
		}
	}
	newest := l.search(auditlog.Filter{Tenant: "flood"}, 1000)
	if l.count("quiet") != 41 || l.count("busy") != 400 || len(newest) != 40*300-lost || len(newest) < 2000 || newest[len(newest)-1] != l.next-2 {
		t.Errorf("kept %d, %d and %d records, and lost %d", l.count("quiet"), l.count("busy"), len(newest), lost)
	}
	l.wantSound()
}

func TestThoseWhoLoseRecordsAreLeftWithTheSame(t *testing.T) {
	l := newLog(t)
	for range 30 {
		l.write(append(bulk("a", 100), bulk("b", 200)...)...)
		l.seal()
	}
	l.trim(2 << 20)
	if a, b := l.count("a"), l.count("b"); a < 1500 || b < 1500 || max(a-b, b-a) > 300 {
		t.Errorf("kept %d and %d records", a, b)
	}
	l.wantSound()
}

func TestAnUpgradeLosesNoRecordToTheBoundOnSize(t *testing.T) {
	l := newLog(t)
	for range 20 {
		l.writeFormat1(bulk("a", 30)...)
	}
	l.write(bulk("a", 100)...)
	l.seal()
	l.trim(1)
	if got := l.count("a"); got != 600 || len(l.table(store.Audit)) != 1 {
		t.Errorf("kept %d records, and %d of the tail", got, len(l.table(store.Audit)))
	}
	l.wantSound()
}

func TestExpiryGivesAllRoomBackAndKeepsTheNumbering(t *testing.T) {
	l := newLog(t)
	for range 150 {
		l.write(auditlog.Event{Tenant: "a"})
		l.seal()
		l.now = l.now.Add(time.Minute)
	}
	for _, want := range []int{150, 149, 86, 85, 1, 0} {
		l.expire(l.now.Add(-time.Duration(want) * time.Minute))
		if got := l.count("a"); got != want {
			t.Errorf("kept %d records, want %d", got, want)
		}
		l.wantSound()
	}
	size, _, err := auditlog.Status(l)
	if size != 0 || err != nil || l.storedBytes() > 400 || must(auditlog.NextSequence(l)) != 151 {
		t.Errorf("counted %d bytes and %v, of %d stored", size, err, l.storedBytes())
	}
}

func TestSealWaitsForEnoughRecordsOrForAnHour(t *testing.T) {
	l := newLog(t)
	due := func(after time.Duration) bool {
		return must(l.sealer.Seal(l.now.Add(after), time.Time{}, never)) != nil
	}
	l.write(bulk("a", 15000)...)
	if due(59*time.Minute) || !due(time.Hour) {
		t.Error("15 MiB are not sealed after just an hour")
	}
	if l.write(bulk("a", 1000)...); !due(0) {
		t.Error("16 MiB are not sealed at once")
	}
}
