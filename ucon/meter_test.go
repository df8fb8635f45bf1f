package ucon_test

import (
	"testing"
	"time"

	"github.com/trucon/trucon/ucon"
)

func TestTheMeterChargesAtOnceAndOnce(t *testing.T) {
	w := newWorld(t, permit(above(sub, "credits", 0), charge("tick add byte", -1)))
	id, other := w.start("ann", "doc"), w.start("ann", "doc")
	for _, total := range []int64{2, 4, 3, 6} {
		must(w.MeterSession(pep, id, total))
	}
	w.wantCredits(4)
	wantLines(t, w.audit(operator, ucon.AuditQuery{Session: id}, "kind"), "session-start", "update")
	w.tick(time.Second)
	w.restart()
	w.wantCredits(4)
	wantReason(t, errorOf(w.MeterSession(pep, id, 11)), ucon.ReasonNotApplicable)
	w.wantEnded(other, ucon.ReasonNotApplicable)
	w.wantCredits(-1)
}

func TestBytesAreChargedAfterTheEnd(t *testing.T) {
	w := newWorld(t, permit(always, charge("tick add byte", -1), charge("after add byte", -10), charge("after add use", -100)))
	id := w.start("ann", "doc")
	must(w.RenewSession(pep, id, 1))
	w.ok(w.DeleteEntity(operator, ucon.Object, "doc"))
	w.wantCredits(10 - 111)
	w.restart()
	must(w.EndSession(operator, id, 9)) // who did not start it
	for _, total := range []int64{3, 3, 2} {
		w.end(id, total)
		w.wantCredits(10 - 133)
	}
	wantJSON(t, must(w.Session(pep, id)).Bytes, "3")

	w.ok(w.DeleteEntity(operator, ucon.Subject, "ann"))
	w.put(ucon.Subject, "ann", `{"credits":10}`, "a")
	w.end(id, 4)
	w.wantCredits(10)
}
