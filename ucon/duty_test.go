package ucon_test

import (
	"encoding/json"
	"fmt"
	"strconv"
	"testing"
	"time"

	"github.com/trucon/trucon/ucon"
)

func TestADutyBeforeUse(t *testing.T) {
	w := newWorld(t, permit(always, duty("terms", ""), charge("before add", -1))).share()
	w.ok(w.ReportDuty(pep, "b", "sam", "terms"))
	wantJSON(t, w.wantRefusal(pep, "sam", "doc", ucon.ReasonDuty),
		`{"decision":"Deny","reason":"duty-outstanding","detail":"the subject has not done [\"terms\"]","duties":[{"name":"terms","tenant":"a"}]}`)
	w.wantAttributes(admin("a"), "sam", `{"credits":10}`)
	w.ok(w.ReportDuty(pep, "", "sam", "terms"))
	id := w.start("sam", "doc")
	w.ok(w.ResetDuty(admin("b"), "", "sam", "terms"))
	w.wantLive(id)
	w.ok(w.ResetDuty(admin("a"), "", "sam", "terms"))
	w.wantEnded(id, ucon.ReasonDuty)
}

func TestARecurringDuty(t *testing.T) {
	for name, late := range map[string]func(*world){
		"a tick":        func(w *world) { w.tick(0) },
		"a late report": func(w *world) { w.ok(w.ReportDuty(pep, "", "ann", "ack")) },
		"a restart":     (*world).restart,
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, permit(always, duty("ack", "PT1M")))
			id := w.start("ann", "doc")
			changed := must(w.WatchSession(pep, id))
			w.tick(time.Minute)
			w.ok(w.ReportDuty(pep, "", "ann", "ack"))
			if !isClosed(changed) {
				t.Error("the watcher has not been told")
			}
			w.restart()
			w.tick(time.Minute)
			wantJSON(t, must(w.Session(pep, id)).Duties, `[{"name":"ack","tenant":"a","due":"2030-01-07T09:02:00Z"}]`)
			w.wait(time.Second)
			late(w)
			w.wantEnded(id, ucon.ReasonDuty)
		})
	}
}

func TestReportedDutiesAreBounded(t *testing.T) {
	done := map[string]time.Time{}
	for i := range 1000 {
		done[strconv.Itoa(i)] = epoch
	}
	ann := fmt.Appendf(nil, `{"tenants":[{"tenant":"a","duties":%s}]}`, must(json.Marshal(done)))
	w := open(t, ucon.Config{Store: replay(append(newWorld(t).store.history(), tables{"subAttr": {"ann": ann}})...)})
	w.ok(w.ReportDuty(pep, "", "ann", "7"))
	wantError(t, w.ReportDuty(pep, "", "ann", "another"), ucon.ErrConflict, "at most 1000")
}
