package ucon_test

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// A follower is a Replica of a world, on a copy of its store. It is its own Cluster.
type follower struct {
	*world
	replica *ucon.Replica
	leader  *world
	applied int
	stale   error
	records []string
	// shared, if set, is the leader's store, which entities are then fetched from.
	shared        *recordingStore
	whileFetching func()
}

func follow(leader *world) *follower {
	history := leader.store.history()
	f := &follower{world: &world{t: leader.t, config: leader.config, store: replay(history...)}, leader: leader, applied: len(history)}
	f.config.Store = f.store
	f.replica = must(ucon.Follow(f.config, f.store, (*followersNode)(f)))
	f.Service = f.replica.Service
	leader.t.Cleanup(func() { _ = f.Close() })
	return f
}

// catchUp applies the leader's commits as one, as they may have been made.
func (f *follower) catchUp() {
	f.t.Helper()
	merged := tables{}
	for _, commit := range f.leader.store.history()[f.applied:] {
		for table, records := range commit {
			for id, data := range records {
				if merged[table] == nil {
					merged[table] = map[string][]byte{}
				}
				merged[table][id] = data
			}
		}
		f.applied++
	}
	f.ok(f.store.Commit(merged))
	f.ok(f.replica.Apply(merged))
}

type followersNode follower

func (n *followersNode) Err() error { return n.stale }

func (n *followersNode) GetMany(table string, ids []string) (map[string][]byte, error) {
	found := map[string][]byte{}
	for _, id := range ids {
		found[id] = must(cmp.Or(n.shared, n.store).Get(table, id))
	}
	if n.whileFetching != nil {
		n.whileFetching()
	}
	if n.shared != nil {
		(*follower)(n).catchUp()
	}
	return found, nil
}

func (n *followersNode) Record(records []byte, _ time.Time) error {
	n.records = append(n.records, string(records))
	return nil
}

// changeAtRandom makes a change, which may well be refused.
func changeAtRandom(w *world, random *rand.Rand) (outcome string) {
	pick := func(names ...string) string { return names[random.IntN(len(names))] }
	tenant, subject, role := pick("a", "b", "c"), pick("ann", "bob", "sam"), pick("r", "s", "t")
	rules := []string{permit(hasRole(role)), deny(hasRole(role)), permit(below(res, sessionCount, 3)), permit(above(sub, "credits", 7), charge("before add", -1))}
	changes := []func() error{
		func() error { return errorOf(w.PutTenant(operator, ucon.Tenant{ID: tenant})) },
		func() error { return w.DeleteTenant(operator, "c") },
		func() error { return errorOf(w.PutRole(operator, tenant, ucon.Role{ID: role})) },
		func() error {
			return errorOf(w.PutRole(operator, tenant, ucon.Role{ID: role, Inherits: []string{"r"}, MaxHolders: new(1)}))
		},
		func() error { return w.DeleteRole(operator, tenant, role) },
		func() error { return w.Grant(operator, tenant, role, subject) },
		func() error { return w.Withdraw(operator, tenant, role, subject) },
		func() error {
			return putPolicy(w, operator, pick(tenant, tenant, ""), policy(pick("p", "q"), pick(rules...)))
		},
		func() error { return putPolicy(w, operator, tenant, referring("set", "q")) },
		func() error { return w.DeletePolicy(operator, pick(tenant, ""), pick("p", "q", "set")) },
		func() error { return w.DeleteEntity(operator, ucon.Subject, "bob") },
		func() error {
			return thirdOf(w.PutEntity(operator, ucon.Definition{ID: "bob", Tenants: []string{pick("a", "b")}, Attributes: attributes(`{"credits":9}`)}))
		},
		func() error { return errorOf(w.StartSession(pep, reading(subject, pick("doc", "memo", "wiki")))) },
	}
	n := random.IntN(len(changes))
	return fmt.Sprint(n, changes[n]() == nil)
}

func decisions(w *world) (lines []string) {
	for _, subject := range []string{"ann", "bob", "sam"} {
		for _, object := range []string{"doc", "memo", "wiki"} {
			lines = append(lines, fmt.Sprint(subject, " ", object, " ", must(w.Decide(w.t.Context(), pep, request(subject, object))).Results[0].Decision))
		}
	}
	return append(lines, fmt.Sprint(w.Stats()))
}

func TestFollowerDecidesAsItsLeaderAndCanTakeItsPlace(t *testing.T) {
	permits := 0
	for seed := range uint64(30) {
		leader, random := newWorld(t).share(), rand.New(rand.NewPCG(seed, 0))
		f := follow(leader)
		for range 60 {
			for range 1 + random.IntN(5) {
				changeAtRandom(leader, random)
			}
			f.catchUp()
			wantLines(t, decisions(f.world), decisions(leader)...)
		}
		wantLines(t, decisions(follow(leader).world), decisions(leader)...)

		f.ok(f.replica.Lead())
		leader.restart()
		ours, theirs := rand.New(rand.NewPCG(seed, 1)), rand.New(rand.NewPCG(seed, 1))
		for range 100 {
			wantLines(t, []string{changeAtRandom(f.world, ours)}, changeAtRandom(leader, theirs))
		}
		if slices.Contains(decisions(leader), "ann doc Permit") {
			permits++
		}
		if t.Failed() {
			t.Fatalf("with the seed %d", seed)
		}
	}
	if permits == 0 {
		t.Error("the changes never lead to a Permit")
	}
}

func TestFollowerRefusesChanges(t *testing.T) {
	f := follow(newWorld(t, permit(always)))
	for _, err := range []error{
		errorOf(f.PutTenant(operator, ucon.Tenant{ID: "c"})),
		errorOf(f.StartSession(pep, reading("ann", "doc"))),
		f.replica.Record(ucon.AuditBatch{Source: "node", Number: 1}),
	} {
		if err == nil {
			t.Error("a follower has taken a change")
		}
	}
	f.wantDecision(pep, request("ann", "doc"), xacml.Permit)
	if len(f.records) != 1 || len(f.store.history()) != f.applied {
		t.Errorf("it has queued %d records and made %d commits", len(f.records), len(f.store.history())-f.applied)
	}
}

func TestFollowerTellsOfSessions(t *testing.T) {
	leader := newWorld(t, permit(always))
	f := follow(leader)
	id := leader.start("ann", "doc")
	f.catchUp()
	f.wantLive(id)
	changed := must(f.WatchSession(pep, id))
	leader.end(id, 0)
	if isClosed(changed) {
		t.Error("the watch has fired too early")
	}
	f.catchUp()
	if !isClosed(changed) {
		t.Error("the watch has not fired")
	}
	f.wantEnded(id, ucon.ReasonEnded)
}

func TestReplicaThatIsNotCurrentPermitsNothing(t *testing.T) {
	leader := newWorld(t, permit(always))
	id := leader.start("ann", "doc")
	f := follow(leader)
	changed := must(f.WatchSession(pep, id))
	f.stale = errors.New("stale")
	f.replica.Wake()
	if !isClosed(changed) {
		t.Error("the watch has not fired")
	}
	for _, err := range []error{f.Err(), errorOf(f.Decide(t.Context(), pep, request("ann", "doc"))), errorOf(f.Session(pep, id)), errorOf(f.WatchSession(pep, id))} {
		wantError(t, err, f.stale, "")
	}
	f.stale = nil
	f.wantDecision(pep, request("ann", "doc"), xacml.Permit)
}

func TestFollowerStopsAtWhatItCannotApply(t *testing.T) {
	for _, changes := range []tables{{"meta": {"format": []byte("3")}}, {"roles": {"a\x00r": []byte("{")}}, {"policies": {"a\x00q": []byte(`{"revision":1}`)}}} {
		f := follow(newWorld(t, permit(always)))
		err := f.replica.Apply(changes)
		if _, refusal := f.Decide(t.Context(), pep, request("ann", "doc")); err == nil || !errors.Is(refusal, err) {
			t.Errorf("%s: Apply gave %v, and Decide %v", changes, err, refusal)
		}
	}
}

func TestNewLeaderTakesSessionsOver(t *testing.T) {
	leader := newWorld(t, permit(always, charge("after add", -3)))
	id := leader.start("ann", "doc")
	f := follow(leader)
	changed := must(f.WatchSession(pep, id))
	f.ok(f.replica.Lead())
	f.wantLive(id)
	f.end(id, 0)
	f.end(id, 0)
	f.wantCredits(7)
	if !isClosed(changed) {
		t.Error("a watch from before has not fired")
	}
}

func TestBatchesAreStoredOnce(t *testing.T) {
	f := follow(newWorld(t))
	f.ok(f.replica.Lead())
	for _, n := range []uint64{3, 1, 3, 5, 2, 1, 4, 2, 5, 7, 4} {
		for _, source := range []string{"x", "y"} {
			line := fmt.Sprintf(`{"time":%q,"kind":"decision","subject":"%s%d"}`+"\n", epoch.Format(time.RFC3339), source, n)
			f.ok(f.replica.Record(ucon.AuditBatch{Source: source, Number: n, Records: []byte(line), Earliest: epoch, Latest: epoch}))
		}
	}
	wantLines(t, f.audit(operator, ucon.AuditQuery{Kind: "decision"}, "subject"), "x3", "y3", "x1", "y1", "x5", "y5", "x2", "y2", "x4", "y4", "x7", "y7")
}

// The subject gets its role only after that has ceased to give the right.
func TestFollowerMixesNoMoments(t *testing.T) {
	leader := newWorld(t, permit(hasRole("admin")))
	leader.role("a", ucon.Role{ID: "admin"})
	leader.role("a", ucon.Role{ID: "staff", Inherits: []string{"admin"}})
	f := follow(leader)
	f.shared = leader.store
	leader.role("a", ucon.Role{ID: "staff"}, "ann")
	f.wantDecision(pep, request("ann", "doc"), xacml.NotApplicable)
}

func TestFollowerKeepsWhatChangesWhileItFetches(t *testing.T) {
	leader := newWorld(t, permit(above(sub, "credits", 0)))
	f := follow(leader)
	f.shared = leader.store
	f.whileFetching = func() { leader.patch(operator, "ann", `{"credits":0}`) }
	f.wantDecision(pep, request("ann", "doc"), xacml.NotApplicable)
}

func TestAFollowerThatBecomesStaleWhileFetchingPermitsNothing(t *testing.T) {
	leader := open(t, ucon.Config{UnrecordedDecisions: true}).populate(permit(always))
	f := follow(leader)
	f.whileFetching = func() { f.stale = errors.New("stale") }
	if response, err := f.Decide(t.Context(), pep, request("ann", "doc")); err == nil && response.Results[0].Decision == xacml.Permit {
		t.Error("Permit, though Cluster.Err is set")
	}
}

func TestALeaderThatBecomesStaleWhileFetchingChangesNothing(t *testing.T) {
	f := follow(newWorld(t, permit(always, charge("before add", -1))))
	f.ok(f.replica.Lead())
	f.whileFetching = func() { f.stale = errors.New("stale") }
	_, err := f.StartSession(pep, reading("ann", "doc"))
	f.whileFetching, f.stale = nil, nil
	if n := f.Stats().Sessions; n > 0 {
		t.Errorf("the start gave the error %v, but has been committed and paid for", err)
	}
}
