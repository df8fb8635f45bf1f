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

	"github.com/trucon/trucon/internal/api"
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
func (n *Node) Forward(r *http.Request, body io.Reader) (*http.Response, error) {
	waiting, cancel := context.WithTimeout(r.Context(), n.config.Bound)
	defer cancel()
	p := payload{rest: body, size: r.ContentLength}
	for {
		t, err := n.awaitTerm(waiting)
		switch {
		case err != nil:
			return nil, err
		case p.touched.Load() || waiting.Err() != nil:
			return nil, errNoWriter
		case t.local != nil:
			p.giveBack(r)
			return nil, nil
		}
		if err := p.keep(); err != nil {
			return nil, err
		}
		if answer, err := n.send(t, r, &p); !errors.Is(err, errNotTaken) {
			return answer, err
		}
		pause(t.lasting, retryPause)
	}
}

func (n *Node) send(to *term, r *http.Request, p *payload) (*http.Response, error) {
	var sent atomic.Bool
	ctx := httptrace.WithClientTrace(to.within(r.Context()), &httptrace.ClientTrace{WroteHeaderField: func(string, []string) { sent.Store(true) }})
	// The path goes on as it came, since ids may have any escape.
	target := &url.URL{Scheme: "https", Host: to.address, Opaque: cmp.Or(r.URL.RawPath, r.URL.EscapedPath()), RawQuery: r.URL.RawQuery}
	request := &http.Request{Method: r.Method, URL: target, Header: n.forwardedHeader(r), Body: p.open(), ContentLength: r.ContentLength}
	answer, err := n.peers.Transport.RoundTrip(request.WithContext(ctx))
	switch {
	case err != nil && sent.Load():
		return nil, because(errUnsure, err)
	case err != nil:
		return nil, errNotTaken
	case answer.StatusCode == http.StatusMisdirectedRequest:
		answer.Body.Close()
		return nil, errNotTaken
	}
	return answer, nil
}

func (n *Node) forwardedHeader(r *http.Request) http.Header {
	header := http.Header{}
	for _, name := range []string{"Authorization", "Content-Type", "Content-Encoding", "Accept"} {
		header[name] = r.Header[name]
	}
	if caller, _ := api.Authenticate(n.Service(), r); caller == (ucon.Caller{Kind: ucon.AsOperator}) {
		header.Del("Authorization")
		header.Set(operatorHeader, "?1")
	}
	return header
}

// within returns a context that ends with ctx or with t. ctx must end some time.
func (t *term) within(ctx context.Context) context.Context {
	ctx, cancel := context.WithCancel(ctx)
	stop := context.AfterFunc(t.lasting, cancel)
	context.AfterFunc(ctx, func() { stop() })
	return ctx
}

// A payload is the body of a request that is being forwarded.
type payload struct {
	rest io.Reader
	size int64 // or -1
	kept []byte
	// touched is set once some of a body that is not kept has gone.
	touched atomic.Bool
}

func (p *payload) keep() (err error) {
	if p.kept == nil && p.size > 0 && p.size <= maxKept {
		p.kept, err = io.ReadAll(p.rest)
	}
	return err
}

func (p *payload) open() io.ReadCloser {
	switch {
	case p.size == 0:
		return nil
	case p.kept != nil:
		return io.NopCloser(bytes.NewReader(p.kept))
	}
	return io.NopCloser(p)
}

func (p *payload) Read(b []byte) (int, error) {
	p.touched.Store(true)
	return p.rest.Read(b)
}

// giveBack is for a node that has become the writer while it tried to forward.
func (p *payload) giveBack(r *http.Request) {
	if p.kept != nil {
		r.Body = p.open()
	}
}
