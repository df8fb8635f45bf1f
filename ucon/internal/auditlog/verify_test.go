package auditlog_test

import (
	"bytes"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/store"
)

// smallLog has three volumes, and a tail of three chunks.
func smallLog(t *testing.T, subject string) *testLog {
	l := newLog(t)
	for i := range 6 {
		l.write(auditlog.Event{Tenant: "a", Subject: subject}, auditlog.Event{Tenant: "b"})
		if i < 3 {
			l.seal()
		}
	}
	return l
}

var tables = []string{store.Audit, store.AuditIndex, store.AuditSegments}

func TestVerifyShowsEachRemoval(t *testing.T) {
	l := smallLog(t, "ann")
	l.wantSound()
	for _, table := range tables {
		for id, data := range l.table(table) {
			l.put(table, id, nil)
			if len(l.verify().Faults) == 0 {
				t.Errorf("the removal of %s in %s is not shown", id, table)
			}
			l.put(table, id, data)
		}
	}
}

func TestVerifyShowsEachChangeThatASearchCouldSee(t *testing.T) {
	l := smallLog(t, "ann")
	answers := func() (all [][]auditlog.Record, err error) {
		for _, f := range []auditlog.Filter{{}, {Tenant: "a"}, {Tenant: "b", NewestFirst: true}, {Since: epoch, Until: epoch.Add(1)}} {
			page, _, err := auditlog.Search(l, f, 100, never)
			if err != nil {
				return nil, err
			}
			all = append(all, page)
		}
		return all, nil
	}
	sameRecord := func(a, b auditlog.Record) bool { return bytes.Equal(a.JSON, b.JSON) }
	want := must(answers())
	for _, table := range tables {
		for id, data := range l.table(table) {
			for i := range data {
				changed := bytes.Clone(data)
				changed[i] ^= 1
				l.put(table, id, changed)
				got, err := answers()
				same := err == nil && slices.EqualFunc(got, want, func(a, b []auditlog.Record) bool { return slices.EqualFunc(a, b, sameRecord) })
				if (!same || table != store.AuditIndex) && len(l.verify().Faults) == 0 {
					t.Errorf("a change of byte %d of %s in %s is not shown", i, id, table)
				}
			}
			l.put(table, id, data)
		}
	}
}

func TestSealingDoesNotHideABrokenChain(t *testing.T) {
	l := smallLog(t, "ann")
	l.put(store.Audit, slices.Sorted(maps.Keys(l.table(store.Audit)))[1], nil)
	l.seal()
	if faults := l.verify().Faults; len(faults) != 1 || !strings.Contains(faults[0], "broken at record 11") {
		t.Errorf("got %q", faults)
	}
}

func TestASegmentCannotPassForTrimmedOutOfTurn(t *testing.T) {
	l := smallLog(t, "ann")
	const id = "volume-0000000000000004"
	l.put(store.AuditIndex, id, bytes.Replace(l.table(store.AuditIndex)[id], []byte(`"shared":true`), []byte(`"shared":true,"dropped":true`), 1))
	if faults := l.verify().Faults; len(faults) != 1 || !strings.Contains(faults[0], "records 3 to 4 were removed") {
		t.Errorf("got %q", faults)
	}
}

func TestAHeadShowsALogThatWasWrittenAnew(t *testing.T) {
	l, forged := smallLog(t, "ann"), smallLog(t, "bob")
	head := l.verify().Head
	l.seal()
	if faults := l.verify(head).Faults; len(faults) > 0 {
		t.Errorf("the log that has grown: %q", faults)
	}
	if len(forged.verify().Faults) != 0 || len(forged.verify(head).Faults) != 1 || len(newLog(t).verify(head).Faults) != 1 {
		t.Errorf("the forged log: %q", forged.verify(head).Faults)
	}
}

func TestAMigratedSegmentCannotPassForTrimmed(t *testing.T) {
	l := newLog(t)
	for range 3 {
		l.writeFormat1(auditlog.Event{Tenant: "a"})
		l.seal()
	}
	const id = "volume-0000000000000002"
	l.put(store.AuditIndex, id, bytes.Replace(l.table(store.AuditIndex)[id], []byte(`"shared":true`), []byte(`"shared":true,"dropped":true`), 1))
	if faults := l.verify().Faults; len(faults) != 1 || !strings.Contains(faults[0], "records 2 to 2 were removed") {
		t.Errorf("got %q", faults)
	}
}
