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

// A Cluster is the cluster node that a Handler runs on. If one of its errors is an
// outage.Error, that error's text is sent to the caller.
type Cluster interface {
	// CatchUp returns once the node has applied every change acknowledged before the call.
	CatchUp(ctx context.Context) error
	// Forward sends a request to the leader, and returns its response. If this node is the
	// leader, it returns nil and leaves the body unread. Closing body interrupts a read.
	Forward(r *http.Request, caller ucon.Caller, body io.ReadCloser) (*http.Response, error)
}

// ImportPath is the path of the only forwarded request that has no time limit.
const ImportPath = Prefix + "/import"

// needsLeader reports whether a call may change state, and so must run on the leader. A
// restore is not forwarded, because a cluster refuses it.
func (c *call) needsLeader() bool {
	method, path := c.r.Method, c.r.URL.Path
	return method != http.MethodGet && method != http.MethodHead && path != Prefix+"/explain" && path != Prefix+"/restore" && !isDraftRequest(c.r)
}

// identify sets c.Service and c.caller. In a cluster it catches up first if this node will
// serve the call itself, or does not know the token yet.
func (c *call) identify() (err error) {
	c.Service = c.Config.Service()
	c.caller, err = Authenticate(c.Service, c.r)
	if c.Cluster == nil || len(c.r.Header["Authorization"]) == 0 || err == nil && c.needsLeader() {
		return err
	}
	if err := c.Cluster.CatchUp(c.r.Context()); err != nil {
		return err
	}
	c.Service = c.Config.Service()
	c.caller, err = Authenticate(c.Service, c.r)
	return err
}

// forward sends a call to the leader if necessary, and reports whether it did.
func (c *call) forward() (forwarded bool, err error) {
	if c.Cluster == nil || !c.needsLeader() {
		return false, nil
	}
	s := stream{c, http.NewResponseController(c.w)}
	body := &forwardedBody{stream: s, source: requestBody{c.r}}
	if c.r.URL.Path == ImportPath {
		body.source = c.stream()
		defer func() {
			if err != nil {
				s.setReadTimeout(time.Nanosecond) // or net/http would wait for the rest of the body
			} else if forwarded {
				s.close()
			}
		}()
	}
	response, err := c.Cluster.Forward(c.r, c.caller, body)
	if response != nil {
		defer response.Body.Close()
		err = s.relay(response)
	}
	body.Close()
	if response == nil && err == nil {
		c.Service = c.Config.Service() // this node may have become the leader, with a new Service
	}
	return response != nil, err
}

// relay copies the leader's response to the client. It catches up first, so that the
// caller's next decision on this node sees the change. A failure to catch up is ignored,
// since the change has been made.
func (s stream) relay(response *http.Response) error {
	catchUp := func() { _ = s.Cluster.CatchUp(s.r.Context()) }
	catchUp()
	maps.Copy(s.w.Header(), response.Header)
	if response.ContentLength < 0 {
		_ = s.control.EnableFullDuplex() // HTTP/2 always is
		defer catchUp()
	}
	s.w.WriteHeader(response.StatusCode)
	s.streaming = true
	_, err := io.Copy(s, response.Body)
	s.setWriteTimeout(s.WriteStall)
	if err != nil && !errors.Is(err, errClientGone) {
		return fmt.Errorf("the leader's response has broken off: %w", err)
	}
	return err
}

// A forwardedBody is a request body given to an HTTP transport. The transport may go on
// reading after its call has returned, but net/http forbids reading once the handler has
// returned, so Close cuts the transport off.
type forwardedBody struct {
	stream    stream
	closeOnce sync.Once
	mu        sync.Mutex
	source    io.Reader
}

func (b *forwardedBody) Read(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.source == nil {
		return 0, http.ErrBodyReadAfterClose
	}
	return b.source.Read(p)
}

// Close interrupts a read that is waiting for the client.
func (b *forwardedBody) Close() error {
	b.closeOnce.Do(b.detach)
	return nil
}

func (b *forwardedBody) detach() {
	for !b.mu.TryLock() {
		b.stream.setReadTimeout(time.Nanosecond)
		time.Sleep(time.Millisecond)
	}
	defer b.mu.Unlock()
	b.source = nil
}
