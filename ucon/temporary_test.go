package ucon_test

import (
	"strconv"
	"testing"
	"time"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/ucon"
)

func TestTemporaryAttributesOfASession(t *testing.T) {
	const name = finder.TemporaryPrefix + "budget"
	w := newWorld(t, permit(always, temporary(res, "budget", number(sub, "credits"))),
		deny(apply("and", ongoing, apply("integer-greater-than", number(env, sessionSeconds), number(res, name)))))
	short := w.start("ann", "doc")
	w.patch(operator, "ann", `{"credits":20}`)
	long := w.start("ann", "doc")
	w.restart()
	w.tick(10 * time.Second)
	w.wantLive(short)
	w.tick(time.Second)
	w.wantEnded(short, ucon.ReasonDenied)
	w.wantLive(long)
	wantJSON(t, must(w.Entity(operator, ucon.Object, "doc")), `{"id":"doc","tenants":["a"],"attributes":{}}`)
}

func TestChecksCannotPileUpTemporaryAttributes(t *testing.T) {
	w := newWorld(t, permit(always))
	id := w.start("ann", "doc")
	for i := range 65 {
		w.wantLive(id)
		w.upload("a", policy("p", permit(always, temporary(sub, strconv.Itoa(i), always))))
	}
	w.wantEnded(id, ucon.ReasonObligation)
}

func TestTemporaryAttributesWithAnExpiry(t *testing.T) {
	w := newWorld(t, permit(has(sub, finder.TemporaryPrefix+"pass", "on"))).share()
	wantError(t, w.PutTemporary(operator, ucon.Subject, "sam", "pass", temporaryFor(0)), ucon.ErrInvalid, "expires")
	wantError(t, w.PutTemporary(operator, ucon.Subject, "sam", "pass", ucon.Temporary{}), ucon.ErrInvalid, "value")
	w.ok(w.PutTemporary(admin("b"), ucon.Subject, "sam", "pass", temporaryFor(time.Hour)))
	w.wantRefusal(pep, "sam", "doc", ucon.ReasonNotApplicable)

	w.ok(w.PutTemporary(admin("a"), ucon.Subject, "sam", "pass", temporaryFor(time.Minute)))
	id := w.start("sam", "doc")
	w.restart()
	w.tick(59 * time.Second)
	w.wantLive(id)
	wantJSON(t, must(w.Entity(admin("a"), ucon.Subject, "sam")).Temporary, `{"pass":{"value":"on","expires":"2030-01-07T09:01:00Z"}}`)
	w.tick(time.Second)
	w.wantEnded(id, ucon.ReasonNotApplicable)
	wantJSON(t, must(w.Entity(admin("a"), ucon.Subject, "sam")).Temporary, `null`)

	w.ok(w.PutTemporary(operator, ucon.Subject, "sam", "pass", temporaryFor(time.Hour)))
	id = w.start("sam", "doc")
	wantError(t, w.DeleteTemporary(admin("b"), ucon.Subject, "sam", "pass"), ucon.ErrForbidden, "only the operator")
	w.ok(w.DeleteTemporary(operator, ucon.Subject, "sam", "pass"))
	w.wantEnded(id, ucon.ReasonNotApplicable)
}
