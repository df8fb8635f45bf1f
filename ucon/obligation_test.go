package ucon_test

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

func TestUpdateOperations(t *testing.T) {
	x := func(values ...string) (targets []string) {
		for _, value := range values {
			targets = append(targets, assign(sub, "x", value))
		}
		return targets
	}
	for _, test := range []struct {
		operation, from string
		targets         []string
		want            string
	}{
		{"set", `{"x":1}`, x(str("a"), str("b")), `{"x":["a","b"]}`},
		{"add", `{"x":1}`, x(integer(2)), `{"x":3}`},
		{"add", `{}`, x(integer(2)), `{"x":2}`},
		{"add", `{"x":9223372036854775807}`, x(integer(1)), `{"x":9223372036854775808}`},
		{"add", `{"x":1}`, x(literal("integer", "100000000000000000000")), `{"x":100000000000000000001}`},
		{"add", `{"x":0.5}`, x(literal("double", 0.25)), `{"x":0.75}`},
		{"add", `{"x":["a","b"]}`, x(str("b"), str("c")), `{"x":["a","b","c"]}`},
		{"remove", `{"x":["a","b"]}`, x(str("a"), str("c")), `{"x":"b"}`},
		{"remove", `{"x":1}`, x(integer(1)), `{"x":[]}`},
		{"remove", `{}`, x(str("a")), `{}`},
		{"delete", `{"x":1}`, x(always), `{}`},
	} {
		for done, when := range names("before tick after") {
			t.Run(when+" "+test.operation+test.from, func(t *testing.T) {
				w := newWorld(t, permit(always, update(when+" "+test.operation, test.targets...)))
				w.put(ucon.Subject, "ann", test.from)
				id := w.start("ann", "doc")
				for i, step := range []func(){w.restart, func() { w.tick(time.Second) }, func() { w.end(id, 0) }} {
					step()
					w.wantAttributes(operator, "ann", map[bool]string{false: test.from, true: test.want}[i >= done])
				}
			})
		}
	}
}

func TestMalformedObligationsRefuseAndChangeNothing(t *testing.T) {
	var many []string
	for i := range 70 {
		many = append(many, assign(sub, strconv.Itoa(i), integer(1)))
	}
	for want, malformed := range map[string]string{
		"temporary, update and duty":     obligation("urn:trucon:obligation:updat", assign("", "x", str("y"))),
		"when must be one of":            charge("later", 1),
		"can be per byte":                charge("before add byte", 1),
		"can be per second":              charge("after set second", 1),
		`no option "x"`:                  update("", assign("", "x", integer(1))),
		"access-subject or the resource": update("", assign(env, "x", integer(1))),
		"must have one value":            update("tick", assign("", "urn:trucon:update:when", str("after"))),
		"no value for any attribute":     update("before add", assign(sub, "credits", bag(res, "price", "integer"))),
		"roles and tenants cannot":       update("", assign(sub, xacml.Role, str("boss"))),
		"cannot be set as attributes":    update("after", assign(res, finder.Tenant, str("b"))),
		"it is of the type":              update("after add", assign(sub, "credits", str("x"))),
		"added to one number":            update("tick add", assign(sub, "x", integer(1)), assign(sub, "x", integer(2))),
		"too many attributes":            update("", many...),
		"may be at most 64":              strings.Repeat(charge("after add", 1), 64),
		"65536 bytes":                    temporary(sub, "x", str(strings.Repeat("x", 1<<16))),
		"too many to compare":            update("before add", strings.Repeat(assign(sub, "x", str("y")), 1025)),
		"must start with":                obligation("urn:trucon:obligation:temporary", assign(sub, "x", integer(1))),
		"name: must not be empty":        obligation("urn:trucon:obligation:duty"),
		"a positive dayTimeDuration":     duty("x", "-PT1S"),
		`does not fulfil the obligation`: obligation("watermark"),
	} {
		w := newWorld(t, permit(always, charge("before add", -1), malformed))
		if got := w.wantRefusal(pep, "ann", "doc", ucon.ReasonObligation); !strings.Contains(got.Detail, want) || got.Decision != "Deny" {
			t.Errorf("got %v, want %q", got, want)
		}
		w.wantCredits(10)
	}
}

func TestMeteredAmounts(t *testing.T) {
	for _, test := range []struct {
		how              string
		atTick, atTheEnd int
	}{
		{"tick add use", 9, 9}, {"tick add second", 8, 7}, {"tick add byte", 6, 3},
		{"after add use", 10, 9}, {"after add second", 10, 7}, {"after add byte", 10, 3},
	} {
		t.Run(test.how, func(t *testing.T) {
			w := newWorld(t, permit(above(sub, "credits", 0), charge(test.how, -1)))
			id := w.start("ann", "doc")
			must(w.RenewSession(pep, id, 4))
			w.tick(2500 * time.Millisecond)
			w.restart()
			w.wantCredits(test.atTick)
			w.wait(700 * time.Millisecond)
			w.end(id, 7)
			w.wantCredits(test.atTheEnd)
		})
	}
}

func TestAnAmountIsForTheTimeThatItWasOrdered(t *testing.T) {
	w := newWorld(t, permit(always))
	id := w.start("ann", "doc")
	for _, ordered := range []string{charge("tick add second", 1), charge("tick add second", 100), charge("tick add use", 0), ""} {
		w.wait(2 * time.Second)
		w.upload("a", policy("p", permit(always, ordered)))
	}
	w.tick(2 * time.Second)
	w.end(id, 0)
	w.wantCredits(10 + 2 + 200)
}

func TestNobodyPaysBeyondTheLease(t *testing.T) {
	w := newWorld(t, permit(always, charge("tick add second", 1), charge("after add second", 1000)))
	w.start("ann", "doc")
	w.tick(time.Hour)
	w.wantCredits(10 + 300 + 300_000)
}

func TestAnOngoingUpdateDoesNotTriggerItself(t *testing.T) {
	w := newWorld(t, permit(above(sub, "credits", 7), charge("tick add", -1)))
	id := w.start("ann", "doc")
	w.tick(time.Second)
	w.tick(time.Second)
	w.wantLive(id)
	w.tick(time.Second)
	w.wantEnded(id, ucon.ReasonNotApplicable)
	w.wantCredits(7)
}

func TestAfterUseUpdatesAreFixedAtTheStart(t *testing.T) {
	w := newWorld(t, permit(always, update("after add", assign(sub, "spoilt", integer(1)), assign(sub, "credits", number(res, "price")))))
	w.put(ucon.Object, "doc", `{"price":-2}`)
	id := w.start("ann", "doc")
	w.put(ucon.Object, "doc", `{"price":-5}`)
	w.patch(operator, "ann", `{"spoilt":"text"}`)
	w.end(id, 0)
	w.wantAttributes(operator, "ann", `{"credits":8,"spoilt":"text"}`)
	wantLines(t, w.audit(admin("a"), ucon.AuditQuery{Session: id}, "kind data")[1:],
		`session-end {"checks":1}`, "update-failed", `update {"name":"credits","of":"subject","value":8}`)
}

func TestAnUpdateAtOneEndCanEndAnother(t *testing.T) {
	w := newWorld(t, permit(above(sub, "credits", 0), charge("after add", -10)))
	first, second := w.start("ann", "doc"), w.start("ann", "doc")
	w.end(first, 0)
	w.wantEnded(second, ucon.ReasonNotApplicable)
	w.wantCredits(-10)
}

func TestForeignObligations(t *testing.T) {
	w := newWorld(t, permit(always, obligation("mark", assign(res, "text", str("secret"))), charge("after add", -1)))
	r := reading("ann", "doc")
	r.Fulfils = names("mark")
	s := must(w.StartSession(pep, r))
	wantJSON(t, s.Obligations, `[{"id":"mark","assignments":[{"id":"text","category":"`+res+`","dataType":"`+xsd+`string","value":"secret"}]}]`)
	w.restart()
	w.wantLive(s.ID)

	w.upload("a", policy("p", deny(always, charge("before add", -5))))
	if got := w.wantRefusal(pep, "ann", "doc", ucon.ReasonDenied).Obligations; len(got) != 1 {
		t.Errorf("the Deny has the obligations %v", got)
	}
	w.wantCredits(9)
}
