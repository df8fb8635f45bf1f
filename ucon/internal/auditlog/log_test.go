package auditlog_test

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/store"
	"github.com/trucon/trucon/ucon/store/memory"
)

var epoch = time.Date(2030, 1, 7, 9, 0, 0, 0, time.UTC)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func never() error { return nil }

// A testLog is a log in memory, beside a plain list of all that was written to it.
type testLog struct {
	*memory.Store
	t       *testing.T
	tail    auditlog.Tail
	sealer  auditlog.Sealer
	next    uint64
	now     time.Time
	written []written
	// beforeRead, if set, is called before each Get and Scan.
	beforeRead func()
	// readRecords and readBytes count what has been read.
	readRecords, readBytes int
}

type written struct {
	auditlog.Event
	number uint64
}

func newLog(t *testing.T) *testLog {
	l := &testLog{Store: memory.New(), t: t, next: 1, now: epoch}
	l.sealer = auditlog.Sealer{Log: l.Store}
	return l
}

func (l *testLog) Get(table, id string) ([]byte, error) {
	if l.beforeRead != nil {
		l.beforeRead()
	}
	data, err := l.Store.Get(table, id)
	l.readRecords, l.readBytes = l.readRecords+1, l.readBytes+len(data)
	return data, err
}

func (l *testLog) Scan(table, from string, reverse bool, visit func(string, []byte) bool) error {
	if l.beforeRead != nil {
		l.beforeRead()
	}
	return l.Store.Scan(table, from, reverse, func(id string, data []byte) bool {
		l.readRecords, l.readBytes = l.readRecords+1, l.readBytes+len(data)
		return visit(id, data)
	})
}

func (l *testLog) commit(changes records.Tables) error { return l.Commit(changes) }

func (l *testLog) put(table, id string, data []byte) {
	must(0, l.commit(records.Tables{table: {id: data}}))
}

// table returns a copy of one.
func (l *testLog) table(name string) map[string][]byte {
	return must(records.ReadTables(l.Store, name))[name]
}

func (l *testLog) number(e auditlog.Event) (number uint64, line []byte) {
	e.Time = l.now
	l.written = append(l.written, written{e, l.next})
	l.next++
	return l.next - 1, e.Append(nil)
}

// write makes one commit.
func (l *testLog) write(events ...auditlog.Event) {
	must(l.tail.Continue(l.Store))
	var p auditlog.Pending
	for _, e := range events {
		p.Add(l.number(e))
	}
	chunks, _ := l.tail.Append(&p)
	must(0, l.commit(records.Tables{store.Audit: chunks}))
}

// writeFormat1 makes one commit as the first release did.
func (l *testLog) writeFormat1(events ...auditlog.Event) {
	id, at := fmt.Sprintf("%016x", l.next), uint64(l.now.UnixNano())
	data := binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, at), at)
	for _, e := range events {
		_, line := l.number(e)
		data = append(data, line...)
	}
	l.put(store.Audit, id, data)
}

// sealOne seals the oldest chunks, however few and new they are.
func (l *testLog) sealOne() (sealed bool) {
	changes := must(l.sealer.Seal(l.now.Add(time.Hour), time.Time{}, never))
	must(0, l.commit(changes))
	return changes != nil
}

func (l *testLog) seal() {
	for sealed := true; sealed; {
		sealed = l.sealOne()
	}
}

// search returns the numbers of all matches, page by page.
func (l *testLog) search(f auditlog.Filter, limit int) (numbers []uint64) {
	l.t.Helper()
	for {
		page, more, err := auditlog.Search(l, f, limit, never)
		if err != nil || more && len(page) != limit || len(page) == 0 && len(numbers) > 0 {
			l.t.Fatalf("got %d records, more: %t, and %v", len(page), more, err)
		}
		for _, r := range page {
			var got struct{ ID uint64 }
			if err := json.Unmarshal(r.JSON, &got); err != nil || got.ID != r.Number {
				l.t.Fatalf("record %d is %s", r.Number, r.JSON)
			}
			numbers = append(numbers, r.Number)
		}
		switch {
		case !more:
			return numbers
		case f.NewestFirst:
			f.Last = page[limit-1].Number - 1
		default:
			f.First = page[limit-1].Number + 1
		}
	}
}

func (l *testLog) count(tenant string) int {
	return len(l.search(auditlog.Filter{Tenant: tenant}, 1000))
}

func (l *testLog) verify(heads ...string) auditlog.Report {
	return must(auditlog.Verify(l.t.Context(), l.Store, heads))
}

func (l *testLog) wantSound() {
	l.t.Helper()
	if report := l.verify(); len(report.Faults) > 0 || report.Records != uint64(l.count("")) {
		l.t.Errorf("the report on %d records is %+v", l.count(""), report)
	}
}

// bulk returns events of a tenant with 1 KiB each that does not compress below half.
func bulk(tenant string, n int) (events []auditlog.Event) {
	for range n {
		var detail []byte
		for range 64 {
			detail = fmt.Appendf(detail, "%016x", rand.Uint64())
		}
		events = append(events, auditlog.Event{Kind: "decision", Tenant: tenant, Detail: string(detail)})
	}
	return events
}

// A block that is too large to decompress would stop all sealing for good.
func TestOneTransactionsRecordsAreCutIntoChunks(t *testing.T) {
	l := newLog(t)
	var lines []byte
	for _, e := range bulk("a", 2000) {
		_, line := l.number(e)
		lines = append(lines, line...)
	}
	var p auditlog.Pending
	if n := p.Add(1, lines); n != 2000 {
		t.Errorf("added %d records", n)
	}
	chunks, _ := l.tail.Append(&p)
	for id, data := range chunks {
		if len(data) > 128<<10 {
			t.Errorf("the chunk %s has %d bytes", id, len(data))
		}
	}
	must(0, l.commit(records.Tables{store.Audit: chunks}))
	if numbers := l.search(auditlog.Filter{}, 1000); len(numbers) != 2000 || numbers[1999] != 2000 {
		t.Errorf("found %d records", len(numbers))
	}
	l.wantSound()
}
