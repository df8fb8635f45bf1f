package api

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"sync"
	"time"

	"github.com/trucon/trucon/ucon"
)

// A Cluster is what a Handler needs of the node that it runs on. The text of an error
// that has the method Outage is shown to the caller.
type Cluster interface {
	// CatchUp returns once the node has all that was acknowledged before the call.
	CatchUp(ctx context.Context) error
	// Forward has the node that makes changes answer a request, and returns nil with
	// the body unread if that is this one. Closing the body interrupts a read.
	Forward(r *http.Request, caller ucon.Caller, body io.ReadCloser) (*http.Response, error)
}

type outage interface {
	error
	Outage()
}

// IsOutage reports whether a cluster has foreseen an error, and logs its cause by itself.
func IsOutage(err error) bool {
	_, foreseen := errors.AsType[outage](err)
	return foreseen
}

// ImportPath is that of the one change that may take any time.
const ImportPath = Prefix + "/import"

// isForWriter reports whether a call may change something. A cluster refuses a restore.
func (c *call) isForWriter() bool {
	method, path := c.r.Method, c.r.URL.Path
	return method != http.MethodGet && method != http.MethodHead && path != Prefix+"/explain" && path != Prefix+"/restore" && !isOfDraft(c.r)
}

// identify finds the Service and the caller. A cluster's node catches up first if it
// is to answer by itself, or does not know the token yet.
func (c *call) identify() (err error) {
	c.Service = c.Config.Service()
	c.caller, err = Authenticate(c.Service, c.r)
	if c.Cluster == nil || len(c.r.Header["Authorization"]) == 0 || err == nil && c.isForWriter() {
		return err
	}
	if err := c.Cluster.CatchUp(c.r.Context()); err != nil {
		return err
	}
	c.Service = c.Config.Service()
	c.caller, err = Authenticate(c.Service, c.r)
	return err
}

// forward has a call answered by another node if it must be, and reports whether it was.
func (c *call) forward() (answered bool, err error) {
	if c.Cluster == nil || !c.isForWriter() {
		return false, nil
	}
	s := stream{c, http.NewResponseController(c.w)}
	body := &lentBody{stream: s, from: requestBody{c.r}}
	if c.r.URL.Path == ImportPath {
		body.from = c.stream()
		defer func() {
			if err != nil {
				s.limitRead(time.Nanosecond) // or net/http would wait for the rest of the body
			} else if answered {
				s.close()
			}
		}()
	}
	answer, err := c.Cluster.Forward(c.r, c.caller, body)
	if answer != nil {
		defer answer.Body.Close()
		err = s.relay(answer)
	}
	if body.Close(); answer == nil && err == nil {
		c.Service = c.Config.Service() // it may have waited for a new one
	}
	return answer != nil, err
}

// relay passes an answer on. It catches up first, so that the caller's next decision on
// this node follows its change. If that fails, the change is made all the same.
func (s stream) relay(answer *http.Response) error {
	catchUp := func() { _ = s.Cluster.CatchUp(s.r.Context()) }
	catchUp()
	maps.Copy(s.w.Header(), answer.Header)
	if answer.ContentLength < 0 {
		_ = s.control.EnableFullDuplex() // HTTP/2 always is
		defer catchUp()
	}
	s.w.WriteHeader(answer.StatusCode)
	s.streaming = true
	_, err := io.Copy(s, answer.Body)
	if s.limitWrite(s.WriteStall); err != nil && !errors.Is(err, errClientGone) {
		return fmt.Errorf("the writer's answer has broken off: %w", err)
	}
	return err
}

// A lentBody is read by a transport, which may go on after it has returned. net/http
// allows no reading once the handler has.
type lentBody struct {
	stream  stream
	closing sync.Once
	mu      sync.Mutex
	from    io.Reader
}

func (b *lentBody) Read(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.from == nil {
		return 0, http.ErrBodyReadAfterClose
	}
	return b.from.Read(p)
}

// Close interrupts a read that is waiting for the client.
func (b *lentBody) Close() error {
	b.closing.Do(b.reclaim)
	return nil
}

func (b *lentBody) reclaim() {
	for !b.mu.TryLock() {
		b.stream.limitRead(time.Nanosecond)
		time.Sleep(time.Millisecond)
	}
	defer b.mu.Unlock()
	b.from = nil
}
