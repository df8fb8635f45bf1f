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

// shortTimeout is the time-out of tests that wait for it.
const shortTimeout = 500 * time.Millisecond

// openWithShortTimeout takes its time to connect, which a busy machine may need.
func openWithShortTimeout(t *testing.T, url string) (*Store, *Lease) {
	s := open(t, url)
	l := acquireLease(t, s, "leader")
	check(t, l.Commit(t.Context(), 1, put("id", "before")))
	s.timeout = shortTimeout
	return s, l
}

func TestOutages(t *testing.T) {
	for name, breakService := range map[string]func(testenv.Testbed, string){"frozen": testenv.Testbed.Freeze, "killed": testenv.Testbed.Kill} {
		t.Run(name, func(t *testing.T) {
			s, l := openWithShortTimeout(t, testenv.Database(t))
			bed := testenv.Services(t)
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			breakService(bed, "mongod")
			committed := make(chan error, 1)
			go func() { committed <- l.Commit(ctx, 2, put("id", "during")) }()
			expectAllFail(t, s, l)
			if ctx.Err() != nil || len(committed) > 0 {
				t.Fatal("a call has overrun its time-out, or the commit has not waited")
			}

			bed.Heal()
			check(t, <-committed)
			s.timeout = longTimeout
			check(t, l.Heartbeat(ctx))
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
		"Claim":    func() error { return second(s.AcquireLease(ctx, Head{}, "late")) },
		"Beat":     func() error { return l.Heartbeat(ctx) },
	} {
		calls.Go(func() {
			if err := call(); err == nil || errors.Is(err, ErrLeaseTaken) {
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

// A faultyProxy passes connections on to MongoDB, with a fault in the next few commits.
type faultyProxy struct {
	fault
	left atomic.Int32
}

// serve returns the URL of the database by way of l.
func (l *faultyProxy) serve(t *testing.T, database string) string {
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

func (l *faultyProxy) pass(client net.Conn, target string) {
	defer client.Close()
	server, err := net.Dial("tcp", target)
	if err != nil {
		return
	}
	defer server.Close()
	var dropping atomic.Bool
	go func() {
		for answer := make([]byte, 64<<10); ; {
			n, err := server.Read(answer)
			if err == nil && !dropping.Load() {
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
		dropping.Store(bytes.Contains(request[:n], []byte("commitTransaction")) && l.left.Add(-1) >= 0)
		if dropping.Load() && !l.arrives {
			if l.silent {
				_, _ = io.Copy(io.Discard, client)
			}
			return
		}
		_, _ = server.Write(request[:n])
	}
}

func TestUnknownResultIsFoundOut(t *testing.T) {
	for name, f := range map[string]fault{
		"cut after": {arrives: true}, "cut before": {}, "silent after": {arrives: true, silent: true}, "silent before": {silent: true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ctx, proxy := t.Context(), &faultyProxy{fault: f}
			s, l := openWithShortTimeout(t, proxy.serve(t, testenv.Database(t)))
			proxy.left.Store(2) // the driver makes up for one
			check(t, l.Commit(ctx, 2, put("id", "in doubt")))
			if proxy.left.Load() > 0 {
				t.Error("the faults did not happen")
			}
			s.timeout = longTimeout
			expect(t, s, "id", "in doubt")
			check(t, l.Commit(ctx, 3, put("id", "after")))
			expectHead(t, s, Head{Position: 3, Term: 1, Leader: "leader"})
		})
	}
}

func TestCommitEndsWithItsContext(t *testing.T) {
	url, proxy := testenv.Database(t), &faultyProxy{fault: fault{silent: true}}
	_, l := openWithShortTimeout(t, proxy.serve(t, url))
	proxy.left.Store(1000)
	ctx, cancel := context.WithTimeout(t.Context(), shortTimeout)
	defer cancel()
	if err := l.Commit(ctx, 2, put("id", "abandoned")); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v, want the context's error", err)
	}
	s := open(t, url)
	acquireLease(t, s, "next")
	proxy.left.Store(0)
	expectLeaseTaken(t, "a later commit", l.Commit(t.Context(), 2, put("id", "late")))
	expect(t, s, "id", "before")
}
