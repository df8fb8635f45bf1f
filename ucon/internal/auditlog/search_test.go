package auditlog_test

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/store"
)

var tenants = []string{"", "a", "a", "a", "b", `"quoted\`, "界", "<rare>"}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// randomLog has both formats, gaps in its numbers, a clock that goes back, several groups of
// volumes, segments of one tenant and of many, and a tail.
func randomLog(t *testing.T, r *rand.Rand) *testLog {
	l := newLog(t)
	for commit := range 400 {
		events := make([]auditlog.Event, 1+r.IntN(5))
		for i := range events {
			events[i] = auditlog.Event{
				Kind: pick(r, "", "decision", "update"), Tenant: tenants[r.IntN(1+r.IntN(len(tenants)))], Subject: pick(r, "", "ann", "an"),
				Detail: strings.Repeat("x", pick(r, 0, 0, 2000)), Data: map[string]string{"a": "", "kind": "decision", "subject": "ann", "tenant": "b"},
			}
		}
		if commit%90 == 0 {
			events = append(events, bulk(pick(r, tenants...), 300)...)
		}
		l.now = l.now.Add(pick(r, 0, time.Millisecond, -time.Second, time.Second, time.Minute))
		l.next += pick[uint64](r, 0, 0, 0, 7)
		if commit < 30 {
			l.writeFormat1(events...)
		} else {
			l.write(events...)
		}
		if commit > 40 && commit < 370 && r.IntN(2) == 0 {
			l.seal()
		}
	}
	return l
}

func randomFilter(r *rand.Rand, l *testLog) auditlog.Filter {
	someTime := func() time.Time { return pick(r, time.Time{}, time.Time{}, pick(r, l.written...).Time) }
	someNumber := func() uint64 { return pick(r, 0, 0, r.Uint64N(l.next+9)) }
	return auditlog.Filter{
		Tenant: pick(r, tenants...), Kind: pick(r, "", "", "decision"), Subject: pick(r, "", "", "ann"),
		Since: someTime(), Until: someTime(), First: someNumber(), Last: someNumber(), NewestFirst: r.IntN(2) == 0,
	}
}

// matching goes through the plain list.
func (l *testLog) matching(f auditlog.Filter) (numbers []uint64) {
	is := func(wanted, got string) bool { return wanted == "" || wanted == got }
	for _, w := range l.written {
		inTime := !w.Time.Before(f.Since) && (f.Until.IsZero() || w.Time.Before(f.Until))
		inRange := f.First <= w.number && w.number <= cmp.Or(f.Last, math.MaxUint64)
		if inTime && inRange && is(f.Tenant, w.Tenant) && is(f.Kind, w.Kind) && is(f.Subject, w.Subject) {
			numbers = append(numbers, w.number)
		}
	}
	if f.NewestFirst {
		slices.Reverse(numbers)
	}
	return numbers
}

func TestSearchFindsWhatAPlainListHas(t *testing.T) {
	for seed := range uint64(3) {
		r := rand.New(rand.NewPCG(seed, 0))
		l := randomLog(t, r)
		l.wantSound()
		found := 0
		for range 100 {
			f := randomFilter(r, l)
			got, want := l.search(f, pick(r, 7, 100, 1000)), l.matching(f)
			if !slices.Equal(got, want) {
				t.Fatalf("seed %d, %+v:\n got %v\nwant %v", seed, f, got, want)
			}
			found += len(got)
		}
		if found < 1000 {
			t.Errorf("seed %d: the filters match only %d records", seed, found)
		}
	}
}

func TestSearchMissesNothingThatIsSealedMeanwhile(t *testing.T) {
	for _, newestFirst := range []bool{false, true} {
		for sealAt := range 30 {
			l := newLog(t)
			for range 4 {
				l.write(bulk("a", 150)...) // which is more than one read of the tail takes
				l.now = l.now.Add(2 * time.Hour)
			}
			reads := 0
			l.beforeRead = func() {
				if reads++; reads > sealAt && reads%3 == sealAt%3 {
					l.sealOne()
				}
			}
			f := auditlog.Filter{Tenant: "a", NewestFirst: newestFirst}
			if got := l.search(f, 1000); !slices.Equal(got, l.matching(f)) {
				t.Fatalf("newest first %t, sealed after %d reads: got %d records", newestFirst, sealAt, len(got))
			}
		}
	}
}

func TestAQuietTenantsPageReadsLittleOfALongLog(t *testing.T) {
	l := newLog(t)
	l.write(auditlog.Event{Tenant: "quiet"})
	cost := func(volumes int, f auditlog.Filter) int {
		for len(l.table(store.AuditSegments)) < volumes {
			for range 64 {
				l.now = l.now.Add(time.Minute)
				l.write(auditlog.Event{Tenant: "a"}, auditlog.Event{Tenant: strconv.Itoa(int(l.next % 50))})
				l.seal()
			}
		}
		l.readRecords = 0
		if got := l.search(f, 100); len(got) != 1 {
			t.Fatalf("got %v", got)
		}
		return l.readRecords
	}
	byTenant := auditlog.Filter{Tenant: "quiet", NewestFirst: true}
	byTime := auditlog.Filter{Until: epoch.Add(time.Second), NewestFirst: true}
	short, shortByTime := cost(128, byTenant), cost(128, byTime)
	long, longByTime := cost(1280, byTenant), cost(1280, byTime)
	if long > short*3/2 || longByTime > shortByTime*3/2 {
		t.Errorf("ten times the log takes %d reads after %d by tenant, and %d after %d by time", long, short, longByTime, shortByTime)
	}
}

func TestATenantsSearchSkipsTheSegmentsOfOthers(t *testing.T) {
	l := newLog(t)
	for range 5 {
		l.write(append(bulk("busy", 500), auditlog.Event{Tenant: "quiet"})...)
		l.seal()
	}
	if l.count("quiet") != 5 || l.readBytes > 20<<10 {
		t.Errorf("the search has read %d bytes", l.readBytes)
	}
}

func TestAPageIsBoundedInBytes(t *testing.T) {
	l := newLog(t)
	for range 40 {
		l.write(auditlog.Event{Data: strings.Repeat("x", 1<<20)})
	}
	for range 2 {
		if page, more, err := auditlog.Search(l, auditlog.Filter{}, 1000, never); len(page) != 16 || !more || err != nil {
			t.Errorf("got %d records, more: %t, and %v", len(page), more, err)
		}
		l.seal()
	}
}

func TestSearchEndsWhenYieldFails(t *testing.T) {
	l, gone := newLog(t), errors.New("the client has left")
	for range 20 {
		l.write(bulk("a", 100)...)
		l.seal()
	}
	_, _, err := auditlog.Search(l, auditlog.Filter{Subject: "nobody"}, 100, func() error { return gone })
	if !errors.Is(err, gone) || l.readBytes > 100<<10 {
		t.Errorf("got %v after %d bytes", err, l.readBytes)
	}
}

func TestALostSegmentIsAnError(t *testing.T) {
	l := newLog(t)
	l.write(auditlog.Event{Tenant: "a"})
	l.seal()
	for id := range l.table(store.AuditSegments) {
		l.put(store.AuditSegments, id, nil)
	}
	if _, _, err := auditlog.Search(l, auditlog.Filter{}, 1, never); err == nil || !strings.Contains(err.Error(), "missing") {
		t.Errorf("got %v", err)
	}
}
