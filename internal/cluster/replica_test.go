package cluster

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/trucon/trucon/internal/cluster/outage"
	"github.com/trucon/trucon/ucon"
)

// unconnectedNode returns a node that is current, and has neither a store nor a cache.
func unconnectedNode(log *slog.Logger) (*Node, *replica) {
	n := &Node{config: Config{Staleness: time.Hour, Log: log}}
	r := newReplica(n, 0)
	r.service = &ucon.Replica{}
	r.confirmedAt.Store(new(time.Now()))
	n.replica.Store(r)
	return n, r
}

func TestCatchUpReturnsWhenItsContextEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n, r := unconnectedNode(slog.New(slog.DiscardHandler))
		r.headSync.run = func() error {
			time.Sleep(time.Minute)
			return nil
		}
		withoutDeadline := make(chan error)
		go func() { withoutDeadline <- n.CatchUp(t.Context()) }()
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		start := time.Now()
		err := n.CatchUp(ctx)
		if took := time.Since(start); !errors.Is(err, context.DeadlineExceeded) || !outage.Is(err) || took != time.Second {
			t.Errorf("got %v after %v", err, took)
		}
		if err := <-withoutDeadline; err != nil {
			t.Errorf("the other caller got %v", err)
		}
		time.Sleep(time.Minute) // for the run that nobody waits for
	})
}

func TestCallersShareARunThatBeganAfterTheirCall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		results := []error{errors.New("first"), errors.New("second"), errors.New("third")}
		runs := 0
		call := sharedCall{run: func() error {
			time.Sleep(time.Second)
			runs++
			return results[runs-1]
		}}
		for _, want := range []error{results[0], results[1], results[1]} {
			go func() {
				if got := call.do(t.Context()); !errors.Is(got, want) {
					t.Errorf("got the result of the %v run, want that of the %v", got, want)
				}
			}()
			synctest.Wait()
		}
		time.Sleep(time.Minute)
	})
}

// The node's missing parts make each of these panic: one in the caller's goroutine, and
// one in a goroutine that no handler's recovery covers.
func TestAPanicWhileCatchingUpFailsTheReplica(t *testing.T) {
	for name, catchUp := range map[string]func(*Node, *replica) error{
		"applying an entry": func(_ *Node, r *replica) error { return r.catchUp(1, encodeEntry(nil)) },
		"reading the head":  func(n *Node, _ *replica) error { return n.CatchUp(t.Context()) },
	} {
		t.Run(name, func(t *testing.T) {
			var log strings.Builder
			n, r := unconnectedNode(slog.New(slog.NewTextHandler(&log, nil)))
			if err := catchUp(n, r); err == nil || r.Err() == nil {
				t.Errorf("got the error %v, and the replica has %v", err, r.Err())
			}
			if !strings.Contains(log.String(), "nil pointer dereference") {
				t.Errorf("the log has %q", log.String())
			}
		})
	}
}
