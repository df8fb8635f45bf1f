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

func expectTaken(t *testing.T, what string, err error) {
	t.Helper()
	if !errors.Is(err, ErrTaken) {
		t.Errorf("%s: got %v, want ErrTaken", what, err)
	}
}

func expectHead(t *testing.T, s *Store, want Head) {
	t.Helper()
	for _, got := range []Head{must(s.Head(t.Context())), must(s.Confirm(t.Context()))} {
		if got.session = (sessionID{}); got != want {
			t.Errorf("the head is %+v, want %+v", got, want)
		}
	}
}

func TestLease(t *testing.T) {
	ctx, s := t.Context(), open(t, testenv.Database(t))
	expectHead(t, s, Head{})
	l := claim(t, s, "a")
	stale := must(s.Head(ctx))
	check(t, l.Commit(ctx, 1, put("id", "one")))
	check(t, l.Beat(ctx))
	for _, position := range []uint64{0, 1, 3} {
		expectTaken(t, "a commit out of turn", l.Commit(ctx, position, put("id", "wrong")))
	}
	_, err := s.Claim(ctx, stale, "b")
	expectTaken(t, "a claim from an old position", err)
	expect(t, s, "id", "one")
	expectHead(t, s, Head{Position: 1, Term: l.Term(), Beat: 1, Writer: "a"})

	check(t, l.Resign(ctx))
	expectHead(t, s, Head{Position: 1, Term: 1, Beat: 1})
	expectTaken(t, "a commit after resigning", l.Commit(ctx, 2, put("id", "wrong")))
}

func TestDeposedLeaseChangesNothing(t *testing.T) {
	ctx, url := t.Context(), testenv.Database(t)
	s := open(t, url)
	old := claim(t, open(t, url), "old")
	next := claim(t, s, "next")
	expectTaken(t, "a beat", old.Beat(ctx))
	expectTaken(t, "a commit", old.Commit(ctx, 1, put("id", "old")))
	check(t, next.Commit(ctx, 1, put("id", "next")))
	check(t, next.Beat(ctx))

	before := must(s.Head(ctx))
	expectTaken(t, "a commit on the new position", old.Commit(ctx, 2, put("id", "old")))
	expectTaken(t, "a later beat", old.Beat(ctx))
	check(t, old.Resign(ctx))
	expectHead(t, s, Head{Position: 1, Term: 2, Beat: before.Beat, Writer: "next"})
	expect(t, s, "id", "next")
}

func TestOneOfRacingClaimsWins(t *testing.T) {
	s := open(t, testenv.Database(t))
	for term := range uint64(5) {
		seen, winners := must(s.Head(t.Context())), make(chan string, 6)
		var racers sync.WaitGroup
		for n := range cap(winners) {
			racers.Go(func() {
				if _, err := s.Claim(t.Context(), seen, strconv.Itoa(n)); err == nil {
					winners <- strconv.Itoa(n)
				} else {
					expectTaken(t, "a claim", err)
				}
			})
		}
		if racers.Wait(); len(winners) != 1 {
			t.Fatalf("%d claims won", len(winners))
		}
		expectHead(t, s, Head{Term: term + 1, Writer: <-winners})
	}
}

// Each rival makes a few commits unless it is deposed, and then claims again.
func TestRivalsLoseNoCommit(t *testing.T) {
	const last = 60
	ctx, s := t.Context(), open(t, testenv.Database(t))
	var rivals sync.WaitGroup
	acknowledged := make(chan uint64, 10*last)
	for range 3 {
		rivals.Go(func() {
			for head := must(s.Head(ctx)); head.Position < last; head = must(s.Head(ctx)) {
				l, err := s.Claim(ctx, head, "rival")
				for position := head.Position + 1; err == nil && position <= min(head.Position+5, last); position++ {
					if err = l.Commit(ctx, position, put(strconv.FormatUint(position, 10), "written")); err == nil {
						acknowledged <- position
					}
				}
				if err != nil && !errors.Is(err, ErrTaken) {
					t.Error(err)
					return
				}
			}
		})
	}
	rivals.Wait()
	if close(acknowledged); len(acknowledged) != last {
		t.Errorf("%d commits were acknowledged, for %d positions", len(acknowledged), last)
	}
	for position := range acknowledged {
		expect(t, s, strconv.FormatUint(position, 10), "written")
	}
}

// stall leaves l as a process that froze just before the last step of a commit.
func stall(t *testing.T, l *Lease, c changes) {
	t.Helper()
	check(t, l.committer.session.StartTransaction())
	check(t, must(newPlan(l.held(), 1, c)).write(mongo.NewSessionContext(t.Context(), l.committer.session), l.store))
}

func TestOpenTransactionHoldsUpNobody(t *testing.T) {
	ctx, url := t.Context(), testenv.Database(t)
	frozen := claim(t, open(t, url), "frozen")
	stall(t, frozen, changes{"t": {"id": []byte("frozen"), "other": []byte("frozen")}})

	check(t, frozen.Beat(ctx))
	s := open(t, url)
	expectHead(t, s, Head{Term: 1, Beat: 1, Writer: "frozen"})
	next := claim(t, s, "next")
	check(t, next.Commit(ctx, 1, put("id", "next")))

	if frozen.committer.finish(ctx) == nil {
		t.Error("the thawed writer has finished its commit")
	}
	expectTaken(t, "its next attempt", frozen.Commit(ctx, 1, put("id", "frozen")))
	expect(t, s, "id", "next")
	expect(t, s, "other", "")

	stall(t, next, put("id", "abandoned"))
	check(t, next.Resign(ctx))
	expectHead(t, s, Head{Position: 1, Term: 2, Beat: 1})
}
