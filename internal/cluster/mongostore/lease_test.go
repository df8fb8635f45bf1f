//go:build integration

package mongostore

import (
	"errors"
	"strconv"
	"sync"
	"testing"

	"go.mongodb.org/mongo-driver/v2/mongo"

	"github.com/trucon/trucon/internal/testing/testenv"
)

func expectLeaseTaken(t *testing.T, what string, err error) {
	t.Helper()
	if !errors.Is(err, ErrLeaseTaken) {
		t.Errorf("%s: got %v, want ErrLeaseTaken", what, err)
	}
}

func expectHead(t *testing.T, s *Store, want Head) {
	t.Helper()
	for _, got := range []Head{must(s.Head(t.Context())), must(s.Confirm(t.Context()))} {
		got.session = sessionID{}
		if got != want {
			t.Errorf("the head is %+v, want %+v", got, want)
		}
	}
}

func TestLease(t *testing.T) {
	ctx, s := t.Context(), open(t, testenv.Database(t))
	expectHead(t, s, Head{})
	l := acquireLease(t, s, "a")
	stale := must(s.Head(ctx))
	check(t, l.Commit(ctx, 1, put("id", "one")))
	check(t, l.Heartbeat(ctx))
	for _, position := range []uint64{0, 1, 3} {
		expectLeaseTaken(t, "a commit out of turn", l.Commit(ctx, position, put("id", "wrong")))
	}
	_, err := s.AcquireLease(ctx, stale, "b")
	expectLeaseTaken(t, "an acquisition from an old position", err)
	expect(t, s, "id", "one")
	expectHead(t, s, Head{Position: 1, Term: l.Term(), Heartbeats: 1, Leader: "a"})

	check(t, l.Release(ctx))
	expectHead(t, s, Head{Position: 1, Term: 1, Heartbeats: 1})
	expectLeaseTaken(t, "a commit after the release", l.Commit(ctx, 2, put("id", "wrong")))
}

func TestReplacedLeaseChangesNothing(t *testing.T) {
	ctx, url := t.Context(), testenv.Database(t)
	s := open(t, url)
	old := acquireLease(t, open(t, url), "old")
	next := acquireLease(t, s, "next")
	expectLeaseTaken(t, "a heartbeat", old.Heartbeat(ctx))
	expectLeaseTaken(t, "a commit", old.Commit(ctx, 1, put("id", "old")))
	check(t, next.Commit(ctx, 1, put("id", "next")))
	check(t, next.Heartbeat(ctx))

	before := must(s.Head(ctx))
	expectLeaseTaken(t, "a commit on the new position", old.Commit(ctx, 2, put("id", "old")))
	expectLeaseTaken(t, "a later heartbeat", old.Heartbeat(ctx))
	check(t, old.Release(ctx))
	expectHead(t, s, Head{Position: 1, Term: 2, Heartbeats: before.Heartbeats, Leader: "next"})
	expect(t, s, "id", "next")
}

func TestOneOfRacingNodesGetsTheLease(t *testing.T) {
	s := open(t, testenv.Database(t))
	for term := range uint64(5) {
		seen, winners := must(s.Head(t.Context())), make(chan string, 6)
		var racers sync.WaitGroup
		for n := range cap(winners) {
			racers.Go(func() {
				if _, err := s.AcquireLease(t.Context(), seen, strconv.Itoa(n)); err == nil {
					winners <- strconv.Itoa(n)
				} else {
					expectLeaseTaken(t, "an acquisition", err)
				}
			})
		}
		racers.Wait()
		if len(winners) != 1 {
			t.Fatalf("%d nodes got the lease", len(winners))
		}
		expectHead(t, s, Head{Term: term + 1, Leader: <-winners})
	}
}

// Each node makes a few commits unless it is replaced, and then takes the lease again.
func TestCompetingLeadersLoseNoCommit(t *testing.T) {
	const last = 60
	ctx, s := t.Context(), open(t, testenv.Database(t))
	var nodes sync.WaitGroup
	acknowledged := make(chan uint64, 10*last)
	lead := func(head Head) error {
		l, err := s.AcquireLease(ctx, head, "rival")
		if err != nil {
			return err
		}
		for position := head.Position + 1; position <= min(head.Position+5, last); position++ {
			if err := l.Commit(ctx, position, put(strconv.FormatUint(position, 10), "written")); err != nil {
				return err
			}
			acknowledged <- position
		}
		return nil
	}
	for range 3 {
		nodes.Go(func() {
			for head := must(s.Head(ctx)); head.Position < last; head = must(s.Head(ctx)) {
				if err := lead(head); err != nil && !errors.Is(err, ErrLeaseTaken) {
					t.Error(err)
					return
				}
			}
		})
	}
	nodes.Wait()
	close(acknowledged)
	if len(acknowledged) != last {
		t.Errorf("%d commits were acknowledged, for %d positions", len(acknowledged), last)
	}
	for position := range acknowledged {
		expect(t, s, strconv.FormatUint(position, 10), "written")
	}
}

// leaveTransactionOpen leaves l as a process that froze just before the last step of a commit.
func leaveTransactionOpen(t *testing.T, l *Lease, c changes) {
	t.Helper()
	check(t, l.committer.session.StartTransaction())
	check(t, must(newCommitPlan(l.headFilter(), 1, c)).write(mongo.NewSessionContext(t.Context(), l.committer.session), l.store))
}

func TestOpenTransactionBlocksNobody(t *testing.T) {
	ctx, url := t.Context(), testenv.Database(t)
	frozen := acquireLease(t, open(t, url), "frozen")
	leaveTransactionOpen(t, frozen, changes{"t": {"id": []byte("frozen"), "other": []byte("frozen")}})

	check(t, frozen.Heartbeat(ctx))
	s := open(t, url)
	expectHead(t, s, Head{Term: 1, Heartbeats: 1, Leader: "frozen"})
	next := acquireLease(t, s, "next")
	check(t, next.Commit(ctx, 1, put("id", "next")))

	if frozen.committer.commitTransaction(ctx) == nil {
		t.Error("the resumed leader has finished its commit")
	}
	expectLeaseTaken(t, "its next attempt", frozen.Commit(ctx, 1, put("id", "frozen")))
	expect(t, s, "id", "next")
	expect(t, s, "other", "")

	leaveTransactionOpen(t, next, put("id", "abandoned"))
	check(t, next.Release(ctx))
	expectHead(t, s, Head{Position: 1, Term: 2, Heartbeats: 1})
}
