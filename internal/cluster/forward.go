package cluster

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"sync/atomic"
	"time"

	"github.com/trucon/trucon/ucon"
)

const (
	// maxKept is the largest body that is kept, so that it can go to the next writer.
	maxKept    = 1 << 20
	retryPause = 50 * time.Millisecond
	// operatorHeader stands for the operator's token, which may differ between nodes.
	operatorHeader = "Trucon-Operator"
)

var errNotTaken = errors.New("the request has not reached a writer")

// Forward implements [api.Cluster]. A request is sent again only if it is sure not to
// have been carried out.
func (n *Node) Forward(r *http.Request, caller ucon.Caller, body io.ReadCloser) (*http.Response, error) {
	t, err := n.awaitTerm(r.Context())
	if err != nil || t.local != nil {
		return nil, err
	}
	// The path goes on as it came, since ids may have any escape.
	target := url.URL{Scheme: "https", Opaque: cmp.Or(r.URL.RawPath, r.URL.EscapedPath()), RawQuery: r.URL.RawQuery}
	request := &http.Request{Method: r.Method, Header: forwardedHeader(r, caller), ContentLength: r.ContentLength}
	if err := keepBody(request, body); err != nil {
		return nil, err
	}
	waiting, cancel := context.WithTimeout(r.Context(), n.config.Bound)
	defer cancel()
	for t.local == nil {
		target.Host = t.address
		request.URL = new(target)
		if answer, err := n.send(r.Context(), t, *request, body); !errors.Is(err, errNotTaken) {
			return answer, err
		}
		if pause(t.lasting, retryPause); waiting.Err() != nil {
			return nil, errNoWriter
		}
		if t, err = n.awaitTerm(waiting); err != nil {
			return nil, err
		}
	}
	if request.GetBody != nil { // this node has become the writer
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

// keepBody gives a request a GetBody, if its body is small.
func keepBody(request *http.Request, body io.Reader) error {
	if request.ContentLength <= 0 || request.ContentLength > maxKept {
		return nil
	}
	kept, err := io.ReadAll(body)
	request.GetBody = func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(kept)), nil }
	return err
}

// send fails with errNotTaken if another attempt can be made.
func (n *Node) send(ctx context.Context, to *term, request http.Request, body io.ReadCloser) (*http.Response, error) {
	once := &attempt{body: body}
	if request.GetBody != nil {
		request.Body, _ = request.GetBody()
	} else if request.ContentLength != 0 {
		request.Body = once
	}
	var sent atomic.Bool
	ctx = httptrace.WithClientTrace(to.within(ctx), &httptrace.ClientTrace{
		GetConn:          func(string) { sent.Store(false) }, // the transport repeats only what was not processed
		WroteHeaderField: func(string, []string) { sent.Store(true) },
	})
	answer, err := n.peers.Transport.RoundTrip(request.WithContext(ctx))
	switch {
	case err == nil && answer.StatusCode != http.StatusMisdirectedRequest:
		return answer, nil
	case err == nil:
		answer.Body.Close()
	case ctx.Err() == nil:
		n.complainOf(to, err)
	}
	switch {
	case err != nil && sent.Load():
		return nil, because(errUnsure, err)
	case once.withdraw():
		return nil, errNotTaken
	}
	return nil, errNoWriter
}

// An attempt is one try at sending a body that is not kept.
type attempt struct {
	body  io.ReadCloser
	state atomic.Int32
}

const (
	untouched = iota
	begun
	withdrawn
)

func (a *attempt) Read(p []byte) (int, error) {
	if a.state.CompareAndSwap(untouched, begun); a.state.Load() == withdrawn {
		return 0, errNotTaken
	}
	return a.body.Read(p)
}

// Close leaves a body that is still whole for the next attempt.
func (a *attempt) Close() error {
	if a.withdraw() {
		return nil
	}
	return a.body.Close()
}

// withdraw reports whether the body is still whole, and then keeps it so.
func (a *attempt) withdraw() bool {
	a.state.CompareAndSwap(untouched, withdrawn)
	return a.state.Load() == withdrawn
}
