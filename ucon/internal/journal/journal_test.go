package journal_test

import (
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/trucon/trucon/ucon/internal/journal"
	"github.com/trucon/trucon/ucon/store"
)

// A slowStore takes 40 ms for a commit, and has "old" for every record.
type slowStore struct {
	store.Store
	mu      sync.Mutex
	commits []string
	err     error
}

func (*slowStore) Get(_, _ string) ([]byte, error) { return []byte("old"), nil }

func (s *slowStore) Commit(changes map[string]map[string][]byte) error {
	time.Sleep(40 * time.Millisecond)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.commits = append(s.commits, strings.Join(slices.Sorted(maps.Keys(changes["t"])), ""))
	return s.err
}

func (s *slowStore) want(t *testing.T, commits ...string) {
	t.Helper()
	s.mu.Lock()
	defer s.mu.Unlock()
	if !slices.Equal(s.commits, commits) {
		t.Errorf("got the commits %q, want %q", s.commits, commits)
	}
}

func set(t *testing.T, j *journal.Journal, id string, data []byte) *journal.Batch {
	t.Helper()
	b, err := j.Append([]journal.Change{{Table: "t", ID: id, Data: data}}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestAChangeIsDurableWithin100MillisecondsEvenBehindAnother(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		slow := new(slowStore)
		j := journal.Open(slow)
		defer j.Close()
		set(t, j, "a", []byte("1"))
		set(t, j, "b", []byte("1"))
		time.Sleep(51 * time.Millisecond)
		set(t, j, "c", []byte("1"))
		time.Sleep(100 * time.Millisecond)
		slow.want(t, "ab", "c")
	})
}

func TestChangesAreVisibleBeforeTheyAreDurable(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		slow := new(slowStore)
		j := journal.Open(slow)
		set(t, j, "a", []byte("first"))
		set(t, j, "b", []byte("first"))
		time.Sleep(60 * time.Millisecond) // they are being committed
		set(t, j, "b", nil)
		for id, want := range map[string]string{"a": "first", "b": "", "c": "old"} {
			if got, err := j.Get("t", id); string(got) != want || err != nil {
				t.Errorf("%s: got %q and %v, want %q", id, got, err, want)
			}
		}
		slow.want(t)
		if err := j.Close(); err != nil {
			t.Error(err)
		}
		slow.want(t, "ab", "b")
		if err := j.Sync(t.Context()); !errors.Is(err, journal.ErrClosed) {
			t.Errorf("after Close, got %v", err)
		}
	})
}

func TestNothingIsWrittenAfterAFailedCommit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		slow := &slowStore{err: errors.New("full")}
		j := journal.Open(slow)
		first := set(t, j, "a", []byte("1"))
		time.Sleep(60 * time.Millisecond)
		second := set(t, j, "b", []byte("1"))
		for i, err := range []error{second.Wait(t.Context()), first.Wait(t.Context()), j.Throttle(t.Context()), j.Sync(t.Context()), j.Close()} {
			if !errors.Is(err, slow.err) {
				t.Errorf("call %d: got %v", i, err)
			}
		}
		slow.want(t, "a")
	})
}

func TestAHeavyWriterKeepsCommitsSmallOnlyWhileALightOneIsAbout(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		slow := new(slowStore)
		j := journal.Open(slow)
		defer j.Close()
		// write returns the number of commits that it has taken.
		write := func(changes int, forCaller bool) int {
			w, before := journal.Writer{Journal: j}, len(slow.commits)
			for i := range changes {
				err := w.Append([]journal.Change{{Table: "t", ID: strconv.Itoa(i), Data: make([]byte, 32<<10)}}, nil)
				if err := errors.Join(err, w.Pace(t.Context())); err != nil {
					t.Fatal(err)
				}
			}
			if err := w.Wait(t.Context(), forCaller); err != nil {
				t.Fatal(err)
			}
			return len(slow.commits) - before
		}
		write(1, false)
		alone, again := write(40, true), write(40, true)
		write(1, true)
		beside := write(40, true)
		time.Sleep(time.Second)
		if got := ([]int{alone, again, beside, write(40, true)}); !slices.Equal(got, []int{1, 1, 10, 1}) {
			t.Errorf("got %v commits", got)
		}
	})
}
