package ucon_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/trucon/trucon/ucon"
)

// countRecords goes through all pages.
func (w *world) countRecords(q ucon.AuditQuery) (n int) {
	w.t.Helper()
	for p := (ucon.Paging{Limit: 1000}); ; {
		page := must(w.Audit(operator, q, p))
		n, p.After = n+len(page.Items), page.Next
		if page.Next == "" {
			return n
		}
	}
}

func TestViewersUnderACountGetOneRecordEach(t *testing.T) {
	const viewers = 300
	w := open(t, ucon.Config{Store: onDisk(t)}).populate(permit(below(res, sessionCount, 5000)))
	first := w.start("ann", "doc")
	for range viewers - 1 {
		w.start("ann", "doc")
	}
	if got := w.countRecords(ucon.AuditQuery{Subject: "ann", Object: "doc"}); got != viewers {
		t.Errorf("got %d records", got)
	}
	w.end(first, 0)
	wantLines(t, w.audit(operator, ucon.AuditQuery{Session: first}, "kind data"), "session-start", fmt.Sprintf(`session-end {"checks":%d}`, viewers-1))
}

func TestUpdatesOnTicksAreSummedByTheHourAndOutlastACrash(t *testing.T) {
	w := newWorld(t, permit(always, charge("tick add second", 2)))
	id := must(w.StartSession(pep, ucon.SessionRequest{Subject: "ann", Object: "doc", Action: "read", Lease: 24 * time.Hour})).ID
	for range 70 {
		w.tick(time.Minute)
	}
	crashed := open(t, ucon.Config{Store: replay(w.store.history()...)})
	crashed.wait(70 * time.Minute)
	crashed.end(id, 0)
	crashed.wantCredits(10 + 2*70*60)
	wantLines(t, crashed.audit(operator, ucon.AuditQuery{Session: id}, "time kind data"),
		"2030-01-07T09:00:00Z session-start",
		`2030-01-07T09:01:00Z session-check {"checks":0}`,
		`2030-01-07T09:01:00Z update {"name":"credits","of":"subject","value":130}`,
		`2030-01-07T10:00:00Z session-check {"checks":59}`,
		`2030-01-07T10:00:00Z update {"name":"credits","of":"subject","value":7210,"count":59,"added":7080,"since":"2030-01-07T09:00:00Z"}`,
		`2030-01-07T10:10:00Z update {"name":"credits","of":"subject","value":8410,"count":10,"added":1200,"since":"2030-01-07T10:00:00Z"}`,
		`2030-01-07T10:10:00Z session-end {"checks":1}`)
}

func TestEachTenantGetsOnlyItsOwnSums(t *testing.T) {
	w := newWorld(t, permit(always, charge("tick add use", 1))).share()
	w.upload("b", policy("q", permit(always)))
	id := w.start("sam", "wiki")
	for range 3 {
		w.tick(time.Second)
	}
	w.end(id, 0)
	wantLines(t, w.audit(admin("a"), ucon.AuditQuery{Kind: "update"}, "data"),
		`{"name":"credits","of":"subject","value":11}`,
		`{"name":"credits","of":"subject","value":13,"count":2,"added":2,"since":"2030-01-07T09:00:00Z"}`)
	wantLines(t, w.audit(admin("b"), ucon.AuditQuery{Kind: "update"}, "data"))
}

func TestASumKeepsNoLargeValue(t *testing.T) {
	w := newWorld(t, permit(always, update("tick add", assign(sub, "seen", bag(res, "text", "string")))))
	w.put(ucon.Object, "doc", `{"text":"w"}`)
	id := w.start("ann", "doc")
	for _, letter := range []string{"x", "y"} {
		w.put(ucon.Object, "doc", `{"text":"`+strings.Repeat(letter, 600)+`"}`)
		w.tick(time.Second)
	}
	w.end(id, 0)
	wantLines(t, w.audit(operator, ucon.AuditQuery{Kind: "update"}, "data")[1:],
		`{"name":"seen","of":"subject","value":null,"valueCut":true,"count":1,"since":"2030-01-07T09:00:00Z"}`)
}

func TestACheckThatChangesTheDutiesHasARecord(t *testing.T) {
	w := newWorld(t, permit(always))
	id := w.start("ann", "doc")
	w.upload("a", policy("p", permit(doing("read"))))
	w.upload("a", policy("p", permit(always, duty("ack", "PT1H"))))
	wantLines(t, w.audit(operator, ucon.AuditQuery{Session: id}, "kind policies"),
		`session-start [{"id":"p","version":"1","revision":1}]`, `session-check [{"id":"p","version":"1","revision":3}]`)
}
