package ucon_test

import (
	"fmt"
	"log/slog"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// allocatedBy returns the number of objects that all goroutines allocate during a call.
func allocatedBy(call func()) float64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	call()
	runtime.ReadMemStats(&after)
	return float64(after.Mallocs - before.Mallocs)
}

// policyFor permits the use of one object, whose id it has.
func policyFor(object string) string {
	match := `<Match MatchId="urn:oasis:names:tc:xacml:1.0:function:string-equal">` + str(object) + bag(res, xacml.ResourceID, "string") + `</Match>`
	return strings.Replace(policy(object, permit(always)), "<Target/>", "<Target><AnyOf><AllOf>"+match+"</AllOf></AnyOf></Target>", 1)
}

// objectNames returns "doc" and further names, in no order.
func objectNames(n int) []string {
	names := []string{"doc"}
	for i := 1; i < n; i++ {
		names = append(names, fmt.Sprint("doc", i*7919%n))
	}
	return names
}

func referringToAll(id string, names []string) string {
	return referring(id, strings.Join(names, "</PolicyIdReference><PolicyIdReference>"))
}

func TestTenTimesTheUploadsTakeTenTimesTheWork(t *testing.T) {
	for _, underOneSet := range []bool{false, true} {
		var byLeader, byFollower []float64
		for _, n := range []int{200, 2000} {
			synctest.Test(t, func(t *testing.T) {
				w, names := newWorld(t), objectNames(n)
				f := follow(w)
				byLeader = append(byLeader, allocatedBy(func() {
					if underOneSet {
						w.upload("a", referringToAll("all", names))
					}
					for _, name := range names {
						w.upload("a", policyFor(name))
					}
					w.wantDecision(pep, request("ann", "doc"), xacml.Permit)
				}))
				commits := w.store.history()[f.applied:]
				byFollower = append(byFollower, allocatedBy(func() {
					for _, commit := range commits {
						f.ok(f.replica.Apply(commit))
					}
					f.wantDecision(pep, request("ann", "doc"), xacml.Permit)
				}))
			})
		}
		leader, follower := byLeader[1]/byLeader[0], byFollower[1]/byFollower[0]
		t.Logf("under one PolicySet %v: %.1f times the allocations on the leader, %.1f on a follower", underOneSet, leader, follower)
		if leader > 12 || follower > 12 {
			t.Error("want at most 12")
		}
	}
}

func TestADecisionDoesNotWaitForALink(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const policies = 1000 // A link allocates several objects for each.
		w := newWorld(t)
		wantNoLink := func(when string) {
			if n := allocatedBy(func() { w.wantDecision(pep, request("ann", "doc"), xacml.Permit) }); n > policies {
				t.Errorf("the first decision %s has allocated %v objects", when, n)
			}
		}
		for _, name := range objectNames(policies) {
			w.upload("a", policyFor(name))
		}
		time.Sleep(time.Second)
		wantNoLink("a second after a series of uploads")
		w.upload("a", policyFor("another"))
		wantNoLink("after an upload to a tenant that is deciding")
		w.restart()
		wantNoLink("after a restart")
	})
}

func TestAnUploadOfTheBytesInForceChecksNoSession(t *testing.T) {
	for _, owner := range []string{"a", ""} {
		evaluations := 0
		w, probe := probed(t, func() { evaluations++ })
		document := policy("p", permit(probe))
		w.upload(owner, document)
		w.start("ann", "doc")
		w.upload(owner, document)
		w.ok(thirdOf(w.RollBack(operator, owner, "p", 1)))
		if evaluations != 1 {
			t.Errorf("the session has been decided %d times", evaluations)
		}
		w.wantDecision(pep, request("ann", "doc"), xacml.Permit)
		if lines := w.audit(operator, ucon.AuditQuery{Kind: "decision"}, "policies"); !strings.Contains(lines[0], `"revision":3`) {
			t.Errorf("the decision was by %s", lines)
		}
	}
}

func TestATenantsUploadHoldsUpNoOtherChangeOfPolicies(t *testing.T) {
	w, g := newWorld(t), newGate()
	w.upload("", policy("x", permit(always)))
	id := w.start("bob", "memo")
	g.during(t, 0, func() {
		held := func(string, int) error { g.pass(); return nil }
		wantError(t, thirdOf(w.PutPolicy(operator, "a", []byte(referring("s", "x")), held)), nil, "")
	}, func() {
		w.upload("", policy("x", deny(always)))
		w.wantEnded(id, ucon.ReasonDenied)
		w.upload("b", policy("p"))
		w.ok(w.DeletePolicy(operator, "", "x"))
	})
	// The upload was linked with the operator's first policy, and must not keep that.
	w.wantDecision(pep, request("ann", "doc"), xacml.Indeterminate)
}

func TestTheOperatorsChangeLinksNoTenant(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const references = 5000
		w := newWorld(t)
		w.upload("a", referringToAll("all", objectNames(references)))
		w.wantDecision(pep, request("ann", "doc"), xacml.Indeterminate)
		if n := allocatedBy(func() { w.upload("", policy("doc", deny(always))) }); n > references {
			t.Errorf("it has allocated %v objects", n)
		}
	})
}

// A gate in the tenant's policy stands for a link that takes long. Each tenant has it once,
// since either may be checked first.
func TestATenantsLinkHoldsUpNoOthersRevocationByTheOperator(t *testing.T) {
	for slow, other := range map[string]string{"a": "b", "b": "a"} {
		g := newGate()
		w, probe := probed(t, g.pass)
		w.upload("", policy("x", permit(always)))
		w.upload(slow, referring("s", "x"))
		w.upload(slow, policy("p", permit(probe)))
		sessions := map[string]string{"a": w.start("ann", "doc"), "b": w.start("bob", "memo")}
		ended := must(w.WatchSession(pep, sessions[other]))
		g.during(t, 0, func() { wantError(t, putPolicy(w, operator, "", policy("x")), nil, "") }, func() { <-ended })
		w.wantEnded(sessions[other], ucon.ReasonNotApplicable)
		w.wantLive(sessions[slow])
	}
}

func TestATenantCannotRefuseTheOperatorsChange(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log strings.Builder
		w := open(t, ucon.Config{Log: slog.New(slog.NewTextHandler(&log, nil))}).populate()
		toSet := func(id, to string) string {
			return strings.ReplaceAll(referring(id, to), "PolicyIdReference", "PolicySetIdReference")
		}
		w.upload("", policy("leaf", permit(always)))
		w.upload("", referring("s0", "leaf"))
		for i := 1; i < 256; i++ {
			w.upload("a", toSet(fmt.Sprint("s", i), fmt.Sprint("s", i-1)))
		}
		w.upload("a", toSet("twin", "s254"))
		inA, inB := w.start("ann", "doc"), w.start("bob", "memo")

		w.upload("", referring("middle", "leaf"))
		w.upload("", toSet("s0", "middle"))
		w.wantEnded(inA, ucon.ReasonIndeterminate)
		w.wantLive(inB)
		time.Sleep(time.Second)
		synctest.Wait()
		if !strings.Contains(log.String(), "depth limit of 256") {
			t.Errorf("the log has %q", log.String())
		}
		w.restart()
		for _, id := range []string{"s255", "twin"} {
			w.wantDecision(pep, request("ann", "doc"), xacml.Indeterminate)
			if err := putPolicy(w, operator, "a", policy("p")); err == nil || !strings.Contains(err.Error(), "depth limit of 256") {
				t.Errorf("an upload gave %v", err)
			}
			w.ok(w.DeletePolicy(operator, "a", id))
		}
		w.wantDecision(pep, request("ann", "doc"), xacml.Permit)
	})
}

func TestAFollowerStartsFromASnapshotWhoseRevisionsHaveBeenDeletedSince(t *testing.T) {
	w := newWorld(t, permit(always))
	snapshot := replay(w.store.history()...)
	w.upload("a", policy("p", deny(always)))
	w.ok(w.DeleteOldRevisions(t.Context(), operator, "a"))
	config := w.config
	config.Store = replay(w.store.history()...)
	replica, err := ucon.Follow(config, snapshot, &followersNode{})
	if err != nil {
		t.Fatal(err)
	}
	w.ok(replica.Close())
}

func TestNothingIsLinkedAfterClose(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const policies = 1000
		w := newWorld(t)
		for _, name := range objectNames(policies) {
			w.upload("a", policyFor(name))
		}
		w.ok(w.Close())
		if n := allocatedBy(func() { time.Sleep(time.Second) }); n > policies {
			t.Errorf("%v objects have been allocated since", n)
		}
	})
}
