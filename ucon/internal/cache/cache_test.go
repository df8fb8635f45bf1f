package cache

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/trucon/trucon/ucon/internal/journal"
	"github.com/trucon/trucon/ucon/store/memory"
)

type record struct {
	tenant string
	size   int
}

// A fixture is a Cache of a store that has a record for each id of the form TENANT/SIZE/NAME.
type fixture struct {
	*Cache[record]
	t       *testing.T
	fetches int
}

func newFixture(t *testing.T, limits Limits) *fixture {
	f, j := &fixture{t: t}, journal.Open(memory.New())
	t.Cleanup(func() { _ = j.Close() })
	f.Cache = New(Config[record]{
		Journal: j, Present: limits, Absent: limits,
		Fetch: func(string, []string) (map[string][]byte, error) {
			f.fetches++
			return nil, nil
		},
		Decode: func(_, id string, _ []byte) (*record, error) {
			parts := strings.Split(id, "/")
			if len(parts) != 3 {
				return nil, nil
			}
			size, err := strconv.Atoi(parts[1])
			return &record{parts[0], size}, err
		},
		Memory: func(r *record) int { return r.size },
		Owner:  func(r *record) string { return r.tenant },
	})
	return f
}

func ids(prefix string, n int) (ids []string) {
	for i := range n {
		ids = append(ids, fmt.Sprint(prefix, i))
	}
	return ids
}

func (f *fixture) use(ids ...string) {
	for _, id := range ids {
		s := f.Pin(id)
		if err := f.Load(s); err != nil {
			f.t.Fatal(err)
		}
		f.Unpin(s)
	}
}

func (f *fixture) count(ids []string) (n int) {
	for _, id := range ids {
		if f.Has(id) {
			n++
		}
	}
	return n
}

func TestTheTenantThatHoldsTheMostLoses(t *testing.T) {
	for name, flood := range map[string][]string{
		"large": ids("a/100000/", 100), "many": ids("a/1/", 1000), "too large": ids("a/2000000/", 2), "absent": ids("none", 1000),
	} {
		f, few := newFixture(t, Limits{Count: 100, Bytes: 1 << 20}), ids("b/500/", 40)
		f.use(few...)
		f.use(flood...)
		if kept := f.count(few); kept != len(few) {
			t.Errorf("%s records have left the other tenant %d", name, kept)
		}
	}
}

func TestBothLimitsHoldAndTheOldestGoesFirst(t *testing.T) {
	for size, want := range map[int]int{1: 100, 100_000: 10} {
		f, all := newFixture(t, Limits{Count: 100, Bytes: 1 << 20}), ids(fmt.Sprint("a/", size, "/"), 300)
		for _, id := range all[1:] {
			f.use(all[0], id)
		}
		if kept := f.count(all); kept != want || !f.Has(all[0]) || f.count(all[len(all)-want+1:]) != want-1 {
			t.Errorf("of records of %d bytes it keeps %d, want the first and the last %d", size, kept, want-1)
		}
	}
}

func TestTheAccountsStayRight(t *testing.T) {
	const limit = 20_000
	f, random := newFixture(t, Limits{Count: 1000, Bytes: limit}), rand.New(rand.NewPCG(1, 1))
	var pinned []*Slot[record]
	for step := range 20_000 {
		id := fmt.Sprint(random.IntN(6), "/1000/", random.IntN(8))
		switch n := random.IntN(100); {
		case n == 0:
			f.Clear()
		case n < 10:
			f.Set(id, nil)
		case n < 30:
			f.Set(id, &record{fmt.Sprint(random.IntN(8)), random.IntN(limit) * random.IntN(12) / 10})
		case n < 45:
			pinned = append(pinned, f.Pin(id))
		case n < 65 && len(pinned) > 0:
			f.Unpin(pinned[0])
			pinned = pinned[1:]
		default:
			f.use(id)
		}
		held, total := map[string]int64{}, int64(0)
		for id, s := range f.slots {
			if r, _ := f.Get(s); s.pins == 0 && r != nil {
				held[r.tenant] += f.memoryOf(id, r)
				total += f.memoryOf(id, r)
			}
		}
		for tenant, h := range f.present.byTenant {
			if h.weight != held[tenant] || h.rank < h.weight || f.present.ranking[h.index] != h {
				t.Fatalf("step %d: the share of %s is %+v, and it holds %d", step, tenant, h, held[tenant])
			}
		}
		if total != f.present.weight || total > limit {
			t.Fatalf("step %d: the pool holds %d bytes, and has counted %d", step, total, f.present.weight)
		}
	}
	f.Unpin(pinned...)
	for id := range f.slots {
		f.Set(id, nil)
	}
	if len(f.present.byTenant)+len(f.present.ranking) > 0 {
		t.Errorf("%d shares outlast their records", len(f.present.byTenant))
	}
}

func TestPinAndUnpinAllocateNothing(t *testing.T) {
	f, all := newFixture(t, Limits{Count: 100, Bytes: 1 << 20}), []string{"a/1/x", "b/1/x", "b/1/y", "absent"}
	f.use(all...)
	allocations := testing.AllocsPerRun(100, func() {
		for _, id := range all {
			f.Unpin(f.Pin(id))
		}
	})
	if allocations > 0 {
		t.Errorf("they allocate %v objects", allocations)
	}
}

func TestPrefetchStopsAtItsBudget(t *testing.T) {
	for size, want := range map[int]struct{ records, fetches int }{1000: {1000, 4}, 1 << 20: {8, 1}} {
		f, all := newFixture(t, Limits{Count: 100_000, Bytes: 1 << 30}), ids(fmt.Sprint("a/", size, "/"), 1000)
		if err := f.Prefetch(all); err != nil || f.count(all) != want.records || f.fetches != want.fetches {
			t.Errorf("of %d bytes each, it has %d records from %d fetches, and the error %v", size, f.count(all), f.fetches, err)
		}
	}
}
