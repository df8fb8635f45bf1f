package ucon_test

import (
	"encoding/json"
	"slices"
	"testing"
	"time"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

func TestAuditFilters(t *testing.T) {
	w := newWorld(t, permit(above(sub, "credits", 0))).share() // 11 records
	for _, r := range []*xacml.Request{request("ann", "doc"), request("bob", "doc"), request("bob", "memo"), request("sam", "wiki")} {
		w.wait(time.Minute)
		must(w.Decide(t.Context(), pep, r))
	}
	w.patch(operator, "bob", `{"kind":"decision","tenant":"a","subject":"ann"}`)
	for want, q := range map[string]ucon.AuditQuery{
		"12 13 14 15 16": {Kind: "decision"},
		"16 15 14 13 12": {Kind: "decision", NewestFirst: true},
		"12 13 15":       {Tenant: "a", Since: epoch.Add(time.Minute)},
		"3 12":           {Subject: "ann"},
		"4 12 13":        {Object: "doc"},
		"13":             {Decision: "Deny"},
		"13 14":          {Since: epoch.Add(2 * time.Minute), Until: epoch.Add(4 * time.Minute)},
		"":               {Subject: "an"},
	} {
		wantLines(t, w.audit(operator, q, "id"), names(want)...)
	}
	wantJSON(t, must(w.Audit(admin("a"), ucon.AuditQuery{Decision: "Permit"}, ucon.Paging{Limit: 1})),
		`{"items":[{"id":12,"time":"2030-01-07T09:01:00Z","kind":"decision","tenant":"a","caller":"pep","subject":"ann","object":"doc","action":"read",`+
			`"decision":"Permit","policies":[{"id":"p","version":"1","revision":1}],"attributes":[{"category":"subject","id":"credits","values":["10"]}]}],"next":"12"}`)
	wantError(t, errorOf(w.Audit(operator, ucon.AuditQuery{Decision: "permit"}, ucon.Paging{})), ucon.ErrInvalid, "decision: ")
	wantError(t, errorOf(w.Audit(operator, ucon.AuditQuery{}, ucon.Paging{After: "x"})), ucon.ErrInvalid, "after: ")
}

func TestAuditPagingBothWays(t *testing.T) {
	w := open(t, ucon.Config{Store: onDisk(t)}).populate()
	for range 500 {
		must(w.Decide(t.Context(), pep, request("ann", "doc")))
	}
	w.restart()
	w.put(ucon.Object, "doc", `{}`)
	for _, newestFirst := range []bool{false, true} {
		var got []int
		for p := (ucon.Paging{Limit: 39}); len(got) == 0 || p.After != ""; {
			page := must(w.Audit(operator, ucon.AuditQuery{NewestFirst: newestFirst}, p))
			for _, item := range page.Items {
				var record struct{ ID int }
				w.ok(json.Unmarshal(item, &record))
				got = append(got, record.ID)
			}
			p.After = page.Next
		}
		if newestFirst {
			slices.Reverse(got)
		}
		if !slices.IsSorted(got) || len(got) != 507 || len(slices.Compact(got)) != 507 {
			t.Errorf("newest first %t: got %v", newestFirst, got)
		}
	}
	wantJSON(t, must(w.Audit(operator, ucon.AuditQuery{NewestFirst: true}, ucon.Paging{After: "1"})), `{"items":[]}`)
}

func TestRetention(t *testing.T) {
	w := open(t, ucon.Config{Retention: time.Hour}).populate(permit(always))
	early, late := w.start("ann", "doc"), w.start("ann", "doc")
	w.end(early, 0)
	w.wait(2 * time.Minute)
	w.end(late, 0)
	w.wait(59 * time.Minute)
	w.ok(w.Sweep(t.Context()))
	wantError(t, errorOf(w.Session(pep, early)), ucon.ErrNotFound, "")
	w.wantEnded(late, ucon.ReasonEnded)
	wantLines(t, w.audit(operator, ucon.AuditQuery{}, "id kind"), "11 session-end")

	w.wait(time.Hour)
	w.ok(w.Sweep(t.Context()))
	w.restart()
	w.start("ann", "doc")
	w.ok(w.Sweep(t.Context()))
	wantLines(t, w.audit(operator, ucon.AuditQuery{}, "id kind"), "12 session-start")
}

func TestUnrecordedDecisions(t *testing.T) {
	w := open(t, ucon.Config{UnrecordedDecisions: true}).populate(permit(always))
	w.wantDecision(pep, request("ann", "doc"), xacml.Permit)
	w.start("ann", "doc")
	wantLines(t, w.audit(operator, ucon.AuditQuery{Decision: "Permit"}, "kind"), "session-start")
}

func TestAnAuditRecordIsFoundByItsOwnTime(t *testing.T) {
	var w *world
	w, probe := probed(t, func() { w.wait(time.Second) })
	w.upload("a", policy("p", permit(probe)))
	w.start("ann", "doc")
	all := w.audit(operator, ucon.AuditQuery{Kind: "session-start"}, "time")
	wantLines(t, w.audit(operator, ucon.AuditQuery{Kind: "session-start", Since: epoch, Until: epoch.Add(time.Millisecond)}, "time"), all...)
}
