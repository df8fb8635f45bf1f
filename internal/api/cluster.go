package api

import (
	"context"
	"errors"
	"io"
	"maps"
	"net/http"
	"sync"
)

// A Cluster is what a Handler needs of the node that it runs on. The text of an error
// that has the method Outage is shown to the caller.
type Cluster interface {
	// CatchUp returns once the node has all that was acknowledged before the call.
	CatchUp(ctx context.Context) error
	// Forward has the node that makes changes answer a request, and returns nil with
	// the body unread if that is this one.
	Forward(r *http.Request, body io.Reader) (*http.Response, error)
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

// place has a call answered where it must be, and reports whether that is done.
func (c *call) place() (answered bool, err error) {
	if c.Cluster == nil {
		return false, nil
	}
	if c.r.Method == http.MethodGet || c.r.Method == http.MethodHead || onlyReads[c.r.URL.Path] {
		return false, c.Cluster.CatchUp(c.r.Context())
	}
	body := &lentBody{call: c}
	defer body.reclaim()
	answer, err := c.Cluster.Forward(c.r, body)
	if answer == nil {
		return false, err
	}
	defer answer.Body.Close()
	return true, c.relay(answer)
}

// onlyReads has the paths that change nothing, although they take a body.
var onlyReads = map[string]bool{Prefix + "/explain": true}

// relay passes an answer on. It catches up first, so that the caller's next decision on
// this node follows its change. If that fails, the change is made all the same.
func (c *call) relay(answer *http.Response) error {
	_ = c.Cluster.CatchUp(c.r.Context())
	s := c.stream()
	defer s.close()
	maps.Copy(c.w.Header(), answer.Header)
	streams := answer.ContentLength < 0
	if streams {
		_ = s.control.EnableFullDuplex()       // HTTP/2 always is
		defer c.Cluster.CatchUp(c.r.Context()) //nolint:errcheck // as above
	}
	c.w.WriteHeader(answer.StatusCode)
	c.streaming = true
	_, err := io.Copy(s, answer.Body)
	return err
}

// A lentBody is read by a transport, which may go on after it has returned. net/http
// allows no reading once the handler has.
type lentBody struct {
	call *call
	mu   sync.Mutex
}

func (b *lentBody) Read(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.call == nil {
		return 0, http.ErrBodyReadAfterClose
	}
	return stream{b.call, http.NewResponseController(b.call.w)}.Read(p)
}

func (b *lentBody) reclaim() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.call = nil
}
