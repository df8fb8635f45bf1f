package peer

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	"github.com/trucon/trucon/internal/cluster/outage"
	"github.com/trucon/trucon/internal/wait"
	"github.com/trucon/trucon/ucon"
)

const (
	// maxBufferedBody is the largest body that is kept in memory, so that it can be sent again.
	maxBufferedBody = 1 << 20
	// retryDelay is the time between two attempts to reach the same leader.
	retryDelay = 50 * time.Millisecond
)

// errRetry means that no leader has carried out the request, and that it can be sent again.
var errRetry = errors.New("the request has not reached a leader")

// A Client calls the leader. It implements [api.Cluster], and is safe for concurrent use.
type Client struct {
	config    Config
	transport *http.Transport

	mu sync.Mutex
	// warnedOf is the last leadership whose leader was logged as out of reach.
	warnedOf context.Context
}

// NewClient connects to nothing until it is used.
func NewClient(config Config) *Client {
	return &Client{config: config, transport: &http.Transport{
		DialContext:     (&net.Dialer{Timeout: config.Staleness / 5}).DialContext,
		TLSClientConfig: config.Key.Client(), TLSHandshakeTimeout: config.Staleness * 2 / 5,
		ForceAttemptHTTP2: true, HTTP2: config.http2(), DisableCompression: true,
	}}
}

// Close closes the connections that are idle.
func (c *Client) Close() { c.transport.CloseIdleConnections() }

// CatchUp implements [api.Cluster].
func (c *Client) CatchUp(ctx context.Context) error { return c.config.Node.CatchUp(ctx) }

// SendAudit has the leader at address store a batch of audit records.
func (c *Client) SendAudit(ctx, leadership context.Context, address string, batch []byte) error {
	ctx, cancel := wait.UntilEither(ctx, leadership)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, "https://"+address+auditPath, bytes.NewReader(batch))
	if err != nil {
		return err
	}
	response, err := c.transport.RoundTrip(request)
	if err != nil {
		c.warnUnreachable(leadership, address, err)
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusNoContent {
		return fmt.Errorf("the leader has answered %s", response.Status)
	}
	return nil
}

// Forward implements [api.Cluster]. A request is sent again only if it is sure not to
// have been carried out.
func (c *Client) Forward(r *http.Request, caller ucon.Caller, body io.ReadCloser) (*http.Response, error) {
	local, address, leadership, err := c.config.Node.Leader(r.Context())
	if err != nil || local != nil {
		return nil, err
	}
	request := &http.Request{Method: r.Method, Header: forwardedHeader(r, caller), ContentLength: r.ContentLength}
	if err := bufferSmallBody(request, body); err != nil {
		return nil, err
	}
	// The path goes on as it came, since ids may have any escape.
	path := cmp.Or(r.URL.RawPath, r.URL.EscapedPath())
	retrying, cancel := context.WithTimeout(r.Context(), c.config.Staleness)
	defer cancel()
	for local == nil {
		request.URL = &url.URL{Scheme: "https", Host: address, Opaque: path, RawQuery: r.URL.RawQuery}
		response, err := c.send(r.Context(), leadership, *request, body)
		if !errors.Is(err, errRetry) {
			return response, err
		}
		wait.Sleep(leadership, retryDelay)
		if retrying.Err() != nil {
			return nil, outage.ErrNoLeader
		}
		local, address, leadership, err = c.config.Node.Leader(retrying)
		if err != nil {
			return nil, err
		}
	}
	// This node has become the leader, and needs the body back.
	if request.GetBody != nil {
		r.Body, _ = request.GetBody()
	}
	return nil, nil
}

func forwardedHeader(r *http.Request, caller ucon.Caller) http.Header {
	header := http.Header{}
	for _, name := range []string{"Authorization", "Content-Type", "Content-Encoding", "Accept", "If-Match", "If-None-Match"} {
		header[name] = r.Header[name]
	}
	if caller == (ucon.Caller{Kind: ucon.AsOperator}) {
		header.Del("Authorization")
		header.Set(operatorHeader, "?1")
	}
	return header
}

// bufferSmallBody gives a request a GetBody, if its body is small.
func bufferSmallBody(request *http.Request, body io.Reader) error {
	if request.ContentLength <= 0 || request.ContentLength > maxBufferedBody {
		return nil
	}
	data, err := io.ReadAll(body)
	request.GetBody = func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(data)), nil }
	return err
}

// send makes one attempt, and fails with errRetry if another can be made.
func (c *Client) send(ctx, leadership context.Context, request http.Request, body io.ReadCloser) (*http.Response, error) {
	streamed := &streamedBody{body: body}
	if request.GetBody != nil {
		request.Body, _ = request.GetBody()
	} else if request.ContentLength != 0 {
		request.Body = streamed
	}
	// A response's body outlives this call, so the context is released only when it ends.
	ctx, release := wait.UntilEither(ctx, leadership)
	context.AfterFunc(ctx, release)
	var sent atomic.Bool
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		GetConn:          func(string) { sent.Store(false) }, // the transport repeats only what was not processed
		WroteHeaderField: func(string, []string) { sent.Store(true) },
	})
	response, err := c.transport.RoundTrip(request.WithContext(ctx))
	switch {
	case err == nil && response.StatusCode != http.StatusMisdirectedRequest:
		return response, nil
	case err == nil:
		response.Body.Close()
	case ctx.Err() == nil:
		c.warnUnreachable(leadership, request.URL.Host, err)
	}
	switch {
	case err != nil && sent.Load():
		return nil, outage.ErrOutcomeUnknown.Wrap(err)
	case streamed.takeBack():
		return nil, errRetry
	}
	return nil, outage.ErrNoLeader
}

// warnUnreachable logs once for each leadership.
func (c *Client) warnUnreachable(leadership context.Context, address string, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.warnedOf != leadership {
		c.warnedOf = leadership
		c.config.Log.Warn("the leader is out of reach; if it lives, check its --advertise", "address", address, "error", err)
	}
}

// A streamedBody lends a body that is not buffered to one attempt. The next attempt
// can have it only if this one has read none of it.
type streamedBody struct {
	body  io.ReadCloser
	state atomic.Int32
}

// The states of a streamedBody.
const (
	unread = iota
	reading
	takenBack
)

func (b *streamedBody) Read(p []byte) (int, error) {
	b.state.CompareAndSwap(unread, reading)
	if b.state.Load() == takenBack {
		return 0, errRetry
	}
	return b.body.Read(p)
}

// Close leaves a body that is unread open for the next attempt.
func (b *streamedBody) Close() error {
	if b.takeBack() {
		return nil
	}
	return b.body.Close()
}

// takeBack reports whether the body is unread, and then keeps this attempt from reading it.
func (b *streamedBody) takeBack() bool {
	b.state.CompareAndSwap(unread, takenBack)
	return b.state.Load() == takenBack
}
