package ucon_test

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// checks counts those that have followed a change, in a world with RecordedChecks.
func (w *world) checks(id string) int {
	return len(w.audit(operator, ucon.AuditQuery{Session: id, Kind: "session-check"}, "kind"))
}

// probed returns a world in which policies can apply urn:example:probe, which
// calls probe and is true.
func probed(t *testing.T, probe func()) (_ *world, condition string) {
	var w *world
	w = open(t, ucon.Config{RecordedChecks: true, Engine: must(xacml.New(xacml.Config{Now: func() time.Time { return w.now() }, Functions: []xacml.Function{{
		ID: "urn:example:probe", Params: []xacml.Type{{DataType: xacml.TypeString, Bag: true}}, Result: xacml.Type{DataType: xacml.TypeBoolean},
		Call: func([][]xacml.Value) ([]xacml.Value, error) {
			probe()
			return []xacml.Value{xacml.Boolean(true)}, nil
		},
	}}}))})
	return w.populate(), `<Apply FunctionId="urn:example:probe">` + bag(xacml.Action, xacml.ActionID, "string") + `</Apply>`
}

func TestALifetime(t *testing.T) {
	w := newWorld(t, permit(apply("and", doing("read"), has(sub, xacml.SubjectID, "ann"), has(res, xacml.ResourceID, "doc"))))
	s := must(w.StartSession(pep, ucon.SessionRequest{Subject: "ann", Object: "doc", Action: "read", Lease: time.Minute}))
	head := `{"id":"` + s.ID + `","state":"%s","subject":"ann","object":"doc","action":"read","tenants":["a"],"started":"2030-01-07T09:00:00Z",`
	wantJSON(t, s, fmt.Sprintf(head, "accessing")+`"expires":"2030-01-07T09:01:00Z","bytes":0}`)
	w.tick(59 * time.Second)
	must(w.RenewSession(pep, s.ID, 5))
	w.tick(59 * time.Second)
	changed := must(w.WatchSession(pep, s.ID))
	wantJSON(t, must(w.Sessions(admin("a"), ucon.SessionQuery{Subject: "ann"}, ucon.Paging{})).Items,
		"["+fmt.Sprintf(head, "accessing")+`"expires":"2030-01-07T09:01:59Z","bytes":5}]`)

	ended := fmt.Sprintf(head, "ended") + `"bytes":5,"ended":"2030-01-07T09:01:58Z","reason":"ended"}`
	wantJSON(t, must(w.EndSession(pep, s.ID, 3)), ended)
	wantJSON(t, must(w.EndSession(operator, s.ID, 9)), ended)
	wantJSON(t, must(w.RenewSession(pep, s.ID, 9)), ended)
	wantJSON(t, must(w.Sessions(operator, ucon.SessionQuery{Ended: true}, ucon.Paging{})).Items, "["+ended+"]")
	wantJSON(t, must(w.Sessions(operator, ucon.SessionQuery{Ended: true, Object: "memo"}, ucon.Paging{})).Items, "[]")
	if !isClosed(changed) || !isClosed(must(w.WatchSession(pep, s.ID))) {
		t.Error("a watcher has not been woken")
	}
}

func TestSessionsNewestFirst(t *testing.T) {
	w := newWorld(t, permit(always))
	var want, got []string
	for range 300 { // more than a list reads at a time
		want = slices.Insert(want, 0, w.start("ann", "doc"))
		w.wait(time.Millisecond)
	}
	for p := (ucon.Paging{Limit: 280}); ; {
		page := must(w.Sessions(operator, ucon.SessionQuery{NewestFirst: true}, p))
		for _, s := range page.Items {
			got = append(got, s.ID)
		}
		p.After = page.Next
		if p.After == "" {
			break
		}
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestEveryEndHasItsReasonAndItsUpdates(t *testing.T) {
	for _, test := range []struct {
		reason string
		end    func(w *world, id string)
	}{
		{ucon.ReasonEnded, func(w *world, id string) { w.end(id, 0) }},
		{ucon.ReasonRevoked, func(w *world, id string) { must(w.EndSession(admin("a"), id, 0)) }},
		{ucon.ReasonLeaseExpired, func(w *world, _ string) { w.tick(5 * time.Minute) }},
		{ucon.ReasonLeaseExpired, func(w *world, id string) { w.wait(5 * time.Minute); must(w.RenewSession(pep, id, 0)) }},
		{ucon.ReasonLeaseExpired, func(w *world, _ string) { w.wait(time.Hour); w.restart() }},
		{ucon.ReasonDenied, func(w *world, _ string) { w.upload("", policy("q", deny(always))) }},
		{ucon.ReasonNotApplicable, func(w *world, _ string) { w.ok(w.DeletePolicy(operator, "a", "p")) }},
		{ucon.ReasonIndeterminate, func(w *world, _ string) { w.upload("a", policy("q", deny(broken))) }},
		{ucon.ReasonObligation, func(w *world, _ string) { w.upload("a", policy("q", permit(always, obligation("new")))) }},
		{ucon.ReasonDuty, func(w *world, _ string) { w.upload("a", policy("q", permit(always, duty("terms", "")))) }},
		{ucon.ReasonUnknownObject, func(w *world, _ string) { w.ok(w.DeleteEntity(operator, ucon.Object, "doc")) }},
	} {
		t.Run(test.reason, func(t *testing.T) {
			w := newWorld(t, permit(always, charge("after add", -1)))
			id := w.start("ann", "doc")
			test.end(w, id)
			w.wantEnded(id, test.reason)
			w.restart()
			w.end(id, 0)
			w.wantCredits(9)
			wantLines(t, w.audit(admin("a"), ucon.AuditQuery{Kind: "session-end"}, "reason"), test.reason)
		})
	}
}

func TestDeletingASubjectEndsItsSessions(t *testing.T) {
	w := newWorld(t, permit(always, update("after add", assign(res, "reads", integer(1)), assign(sub, "credits", integer(-1)))))
	ids := []string{w.start("ann", "doc"), w.start("ann", "doc")}
	w.ok(w.DeleteEntity(admin("a"), ucon.Subject, "ann"))
	for range 2 {
		w.wantEnded(ids[0], ucon.ReasonUnknownSubject)
		w.wantEnded(ids[1], ucon.ReasonUnknownSubject)
		w.wantRefusal(pep, "ann", "doc", ucon.ReasonUnknownSubject)
		wantJSON(t, must(w.Entity(operator, ucon.Object, "doc")).Attributes, `{"reads":2}`)
		w.restart()
	}
}

func TestBadSessionRequests(t *testing.T) {
	w := newWorld(t, permit(always))
	for want, r := range map[string]ucon.SessionRequest{
		"subject":      reading("", "doc"),
		"object":       reading("ann", ""),
		"action":       {Subject: "ann", Object: "doc"},
		"leaseSeconds": {Subject: "ann", Object: "doc", Action: "read", Lease: 25 * time.Hour},
		"fulfils":      {Subject: "ann", Object: "doc", Action: "read", Fulfils: make([]string, 257)},
	} {
		wantError(t, errorOf(w.StartSession(pep, r)), ucon.ErrInvalid, want+": ")
	}
	wantError(t, errorOf(w.RenewSession(pep, w.start("ann", "doc"), -1)), ucon.ErrInvalid, "bytes: ")
	w.wantRefusal(pep, "ann", "nothing", ucon.ReasonUnknownObject)
}

func TestASubjectsOwnSessionsAreBoundedInEachTenant(t *testing.T) {
	w := newWorld(t).share()
	w.upload("", policy("p", permit(always)))
	sam := ucon.Caller{Kind: ucon.AsSubject, Subject: "sam"}
	var started atomic.Int32
	together(1010, func(int) {
		if _, err := w.StartSession(sam, reading("", "doc")); err == nil {
			started.Add(1)
		}
	})
	if started.Load() != 1000 {
		t.Errorf("%d have started", started.Load())
	}
	w.ok(errorOf(w.StartSession(sam, reading("", "memo"))))
	w.upload("a", policy("p", deny(always)))
	if w.Stats().Sessions != 1 {
		t.Errorf("%d are left after a change of policy", w.Stats().Sessions)
	}
}

func TestOnlyWhatWasReadBringsACheck(t *testing.T) {
	w := open(t, ucon.Config{RecordedChecks: true}).populate(permit(apply("or", above(sub, "credits", 5), hasRole("r"))))
	id := w.start("ann", "doc")
	for _, step := range []struct {
		name   string
		change func()
		checks int
	}{
		{"another attribute", func() { w.patch(operator, "ann", `{"age":3}`) }, 0},
		{"the same value", func() { w.patch(operator, "ann", `{"credits":10}`) }, 0},
		{"the object's of that name", func() { w.put(ucon.Object, "doc", `{"credits":1}`) }, 0},
		{"a role that was not read", func() { w.role("a", ucon.Role{ID: "r"}, "ann") }, 0},
		{"another tenant's policy", func() { w.upload("b", policy("p")) }, 0},
		{"bytes", func() { must(w.RenewSession(pep, id, 9)) }, 0},
		{"another session", func() { w.end(w.start("ann", "doc"), 0) }, 0},
		{"what was read", func() { w.patch(operator, "ann", `{"credits":1}`) }, 1},
		{"a role, now that it was read", func() { w.role("a", ucon.Role{ID: "s"}, "ann") }, 2},
	} {
		step.change()
		if w.checks(id) != step.checks {
			t.Fatalf("%s: %d checks so far, want %d", step.name, w.checks(id), step.checks)
		}
	}
	w.ok(w.Withdraw(operator, "a", "r", "ann"))
	w.wantEnded(id, ucon.ReasonNotApplicable)
}

func TestTicksCheckOnlyThoseThatNeedThem(t *testing.T) {
	now := apply("dateTime-one-and-only", bag(env, "urn:oasis:names:tc:xacml:1.0:environment:current-dateTime", "dateTime"))
	for _, test := range []struct {
		name, condition, obligation string
		evaluations                 int
		endsAfterAMinute            bool
	}{
		{"attributes", above(sub, "credits", 0), "", 0, false},
		{"bytes", below(env, sessionBytes, 9), "", 0, false},
		{"after-use updates", always, charge("after add second", -1), 0, false},
		{"ongoing updates", always, charge("tick set", 10), 1, false},
		{"a duty", always, duty("ack", "PT30S"), 0, true},
		{"elapsed time", below(env, sessionSeconds, 60), "", 1, true},
		{"the clock", apply("dateTime-less-than", now, literal("dateTime", "2030-01-07T09:01:00Z")), "", 1, true},
	} {
		t.Run(test.name, func(t *testing.T) {
			evaluations := 0
			w, probe := probed(t, func() { evaluations++ })
			w.upload("a", policy("p", permit(apply("and", probe, test.condition), test.obligation)))
			id := w.start("ann", "doc")
			evaluations = 0
			w.tick(time.Second)
			if evaluations != test.evaluations || w.checks(id) != 0 {
				t.Errorf("a tick made %d evaluations, and recorded %d", evaluations, w.checks(id))
			}
			w.wantLive(id)
			w.tick(59 * time.Second)
			if (w.Stats().Sessions == 0) != test.endsAfterAMinute {
				t.Errorf("after a minute it is %s", must(w.Session(pep, id)).State)
			}
		})
	}
}

func TestPhasesAndBytes(t *testing.T) {
	w := newWorld(t, permit(always), deny(apply("and", ongoing, apply("or", below(sub, "credits", 1), above(env, sessionBytes, 100)))))
	id := w.start("ann", "doc")
	must(w.RenewSession(pep, id, 100))
	w.wantLive(id)
	must(w.RenewSession(pep, id, 101))
	w.wantEnded(id, ucon.ReasonDenied)
	w.patch(operator, "ann", `{"credits":0}`)
	w.wantEnded(w.start("ann", "doc"), ucon.ReasonDenied)
}

func TestCounts(t *testing.T) {
	w := open(t, ucon.Config{RecordedChecks: true}).populate(permit(apply("integer-less-than-or-equal", number(res, sessionCount), number(res, "seats")))).share()
	w.put(ucon.Object, "doc", `{"seats":3}`)
	first := w.start("ann", "doc")
	w.start("sam", "doc")
	last := w.start("ann", "doc")
	if w.checks(first) != 2 || w.checks(last) != 0 {
		t.Errorf("the first has had %d checks, and the last %d", w.checks(first), w.checks(last))
	}
	w.wantRefusal(pep, "sam", "doc", ucon.ReasonNotApplicable)
	w.wantDecision(pep, request("sam", "doc"), xacml.NotApplicable)
	w.restart()
	w.put(ucon.Object, "doc", `{"seats":2}`)
	if w.Stats().Sessions != 2 {
		t.Errorf("%d sessions have two seats", w.Stats().Sessions)
	}
}

func TestRunTicks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, permit(always, charge("tick add", -1)))
		w.start("ann", "doc")
		ctx, cancel := context.WithTimeout(t.Context(), 3500*time.Millisecond)
		defer cancel()
		w.ok(w.Run(ctx, time.Second))
		w.wantCredits(7)
	})
}
