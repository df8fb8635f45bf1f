//go:build integration

package mongostore

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"net/url"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/trucon/trucon/internal/testing/testenv"
)

// brief is the time-out of tests that wait for it.
const brief = 500 * time.Millisecond

// openBriefly takes its time to connect, which a busy machine may need.
func openBriefly(t *testing.T, url string) (*Store, *Lease) {
	s := open(t, url)
	l := claim(t, s, "writer")
	check(t, l.Commit(t.Context(), 1, put("id", "before")))
	s.timeout = brief
	return s, l
}

func TestOutages(t *testing.T) {
	for name, harm := range map[string]func(testenv.Testbed, string){"frozen": testenv.Testbed.Freeze, "killed": testenv.Testbed.Kill} {
		t.Run(name, func(t *testing.T) {
			s, l := openBriefly(t, testenv.Database(t))
			bed := testenv.Services(t)
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			harm(bed, "mongod")
			committed := make(chan error, 1)
			go func() { committed <- l.Commit(ctx, 2, put("id", "during")) }()
			expectAllFail(t, s, l)
			if ctx.Err() != nil || len(committed) > 0 {
				t.Fatal("a call has overrun its time-out, or the commit has not waited")
			}

			bed.Heal()
			check(t, <-committed)
			s.timeout = ample
			check(t, l.Beat(ctx))
			expect(t, s, "id", "during")
			check(t, l.Commit(ctx, 3, put("id", "after")))
		})
	}
}

func expectAllFail(t *testing.T, s *Store, l *Lease) {
	ctx := t.Context()
	second := func(_ any, err error) error { return err }
	var calls sync.WaitGroup
	for name, call := range map[string]func() error{
		"Get":      func() error { return second(s.Get("t", "id")) },
		"GetMany":  func() error { return second(s.GetMany("t", []string{"id"})) },
		"Scan":     func() error { return s.Scan("t", "", false, func(string, []byte) bool { return true }) },
		"Head":     func() error { return second(s.Head(ctx)) },
		"Confirm":  func() error { return second(s.Confirm(ctx)) },
		"Snapshot": func() error { return second(s.Snapshot(ctx)) },
		"Claim":    func() error { return second(s.Claim(ctx, Head{}, "late")) },
		"Beat":     func() error { return l.Beat(ctx) },
	} {
		calls.Go(func() {
			if err := call(); err == nil || errors.Is(err, ErrTaken) {
				t.Errorf("%s: got %v, want a failure", name, err)
			}
		})
	}
	calls.Wait()
}

// A fault is what the network does to the last step of a commit.
type fault struct {
	// arrives says whether the server gets the request. The client gets no answer.
	arrives bool
	// silent leaves the connection open.
	silent bool
}

// A link passes connections on to MongoDB, with a fault in the next few commits.
type link struct {
	fault
	left atomic.Int32
}

// serve returns the URL of the database by way of l.
func (l *link) serve(t *testing.T, database string) string {
	location, listener := must(url.Parse(database)), must(net.Listen("tcp", "127.0.0.1:0"))
	t.Cleanup(func() { _ = listener.Close() })
	go func(target string) {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go l.pass(client, target)
		}
	}(location.Host)
	location.Host, location.RawQuery = listener.Addr().String(), "directConnection=true"
	return location.String()
}

func (l *link) pass(client net.Conn, target string) {
	defer client.Close()
	server, err := net.Dial("tcp", target)
	if err != nil {
		return
	}
	defer server.Close()
	var deaf atomic.Bool
	go func() {
		for answer := make([]byte, 64<<10); ; {
			n, err := server.Read(answer)
			if err == nil && !deaf.Load() {
				_, _ = client.Write(answer[:n])
			} else if err != nil || !l.silent {
				_ = client.Close()
				return
			}
		}
	}()
	for request := make([]byte, 64<<10); ; {
		n, err := client.Read(request)
		if err != nil {
			return
		}
		deaf.Store(bytes.Contains(request[:n], []byte("commitTransaction")) && l.left.Add(-1) >= 0)
		if deaf.Load() && !l.arrives {
			if l.silent {
				_, _ = io.Copy(io.Discard, client)
			}
			return
		}
		_, _ = server.Write(request[:n])
	}
}

func TestUnknownResultIsSettled(t *testing.T) {
	for name, f := range map[string]fault{
		"cut after": {arrives: true}, "cut before": {}, "silent after": {arrives: true, silent: true}, "silent before": {silent: true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ctx, network := t.Context(), &link{fault: f}
			s, l := openBriefly(t, network.serve(t, testenv.Database(t)))
			network.left.Store(2) // the driver makes up for one
			check(t, l.Commit(ctx, 2, put("id", "in doubt")))
			if network.left.Load() > 0 {
				t.Error("the faults did not happen")
			}
			s.timeout = ample
			expect(t, s, "id", "in doubt")
			check(t, l.Commit(ctx, 3, put("id", "after")))
			expectHead(t, s, Head{Position: 3, Term: 1, Writer: "writer"})
		})
	}
}

func TestCommitEndsWithItsContext(t *testing.T) {
	url, network := testenv.Database(t), &link{fault: fault{silent: true}}
	_, l := openBriefly(t, network.serve(t, url))
	network.left.Store(1000)
	ctx, cancel := context.WithTimeout(t.Context(), brief)
	defer cancel()
	if err := l.Commit(ctx, 2, put("id", "abandoned")); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v, want the context's error", err)
	}
	s := open(t, url)
	claim(t, s, "next")
	network.left.Store(0)
	expectTaken(t, "a later commit", l.Commit(t.Context(), 2, put("id", "late")))
	expect(t, s, "id", "before")
}
