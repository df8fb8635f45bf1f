package client_test

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"path"
	"strings"
	"sync"
	"testing"
	"time"
)

// A pipeListener is a listener in memory, so that testing/synctest can run the clock.
// It has no buffers: a write blocks until the other side reads.
type pipeListener struct {
	conns  chan net.Conn
	closed chan struct{}
}

func (p *pipeListener) Accept() (net.Conn, error) {
	select {
	case conn := <-p.conns:
		return conn, nil
	case <-p.closed:
		return nil, net.ErrClosed
	}
}

func (p *pipeListener) Close() error {
	close(p.closed)
	return nil
}

func (p *pipeListener) Addr() net.Addr { return &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: 80} }

func (p *pipeListener) dial(context.Context, string, string) (net.Conn, error) {
	client, server := net.Pipe()
	select {
	case p.conns <- server:
		return client, nil
	case <-p.closed:
		return nil, net.ErrClosed
	}
}

// serve returns a transport that reaches handler, whatever the URL.
func serve(t *testing.T, handler http.Handler, major int) *http.Transport {
	t.Helper()
	var protocols http.Protocols
	protocols.SetHTTP1(major == 1)
	protocols.SetUnencryptedHTTP2(major == 2)
	listener := &pipeListener{make(chan net.Conn), make(chan struct{})}
	server := &http.Server{Handler: handler, Protocols: &protocols}
	transport := &http.Transport{DialContext: listener.dial, Protocols: &protocols}
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() {
		transport.CloseIdleConnections()
		_ = server.Close()
		time.Sleep(time.Second) // net/http lingers over a connection with unread data
	})
	return transport
}

// A fault takes the place of a round trip.
type fault func(r *http.Request, next http.RoundTripper) (*http.Response, error)

var errNetwork = errors.New("connection refused")

func down(*http.Request, http.RoundTripper) (*http.Response, error) { return nil, errNetwork }

func silent(r *http.Request, _ http.RoundTripper) (*http.Response, error) {
	<-r.Context().Done()
	return nil, r.Context().Err()
}

func answerLost(r *http.Request, next http.RoundTripper) (*http.Response, error) {
	if response, err := next.RoundTrip(r); err == nil {
		_ = response.Body.Close()
	}
	return nil, errNetwork
}

func answerLate(by time.Duration) fault {
	return func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
		defer time.Sleep(by)
		return next.RoundTrip(r)
	}
}

// A network has faults by kind of call: "start", "renew", "events" or "end".
type network struct {
	next http.RoundTripper

	mu     sync.Mutex
	faults map[string]fault
	calls  map[string]int
}

func (n *network) RoundTrip(r *http.Request) (*http.Response, error) {
	kind := path.Base(r.URL.Path)
	if r.Method == http.MethodDelete {
		kind = "end"
	} else if kind == "sessions" {
		kind = "start"
	}
	n.mu.Lock()
	n.calls[kind]++
	f := n.faults[kind]
	n.mu.Unlock()
	if f != nil {
		return f(r, n.next)
	}
	return n.next.RoundTrip(r)
}

// set gives some kinds of call a fault, or clears it with nil.
func (n *network) set(f fault, kinds ...string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, kind := range kinds {
		n.faults[kind] = f
	}
}

func (n *network) count(kind string) int {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.calls[kind]
}

// answered is a fault in which something other than the PDP answers.
func answered(status int, body string) fault {
	return func(*http.Request, http.RoundTripper) (*http.Response, error) {
		return &http.Response{
			StatusCode: status, Status: http.StatusText(status),
			Header: http.Header{"Location": {"/v1/sessions"}}, Body: io.NopCloser(strings.NewReader(body)),
		}, nil
	}
}
