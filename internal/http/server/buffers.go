package server

import (
	"bytes"
	"io"
	"net/http"
	"sync"

	"github.com/trucon/trucon/xacml"
)

// maxPooledBytes keeps a rare huge request from holding on to its memory.
const maxPooledBytes = 128 << 10

// buffers is the memory that one request to /pdp works in.
type buffers struct {
	in      bytes.Buffer
	parser  *xacml.Parser
	out     []byte
	limited io.LimitedReader
}

// glanceBytes is enough of a body to tell its format.
const glanceBytes = 512

// glance reads the start of a body that is refused, whatever it may hold.
func (b *buffers) glance(r *http.Request) {
	b.in.Reset()
	_, _ = io.CopyN(&b.in, r.Body, glanceBytes)
}

// readBody grows b.in as bytes arrive, and not by what Content-Length promises,
// so that a client cannot claim memory without sending anything.
func (b *buffers) readBody(r *http.Request) *refusal {
	b.in.Reset()
	if r.ContentLength > xacml.MaxRequestBytes {
		return tooLarge()
	}
	b.limited = io.LimitedReader{R: r.Body, N: xacml.MaxRequestBytes + 1}
	n, err := b.in.ReadFrom(&b.limited)
	b.limited.R = nil
	switch {
	case n > xacml.MaxRequestBytes:
		return tooLarge()
	case err != nil:
		return unreadable(err)
	}
	return nil
}

type bufferPool struct {
	engine *xacml.Engine
	pool   sync.Pool
}

func (p *bufferPool) get() *buffers {
	if b, ok := p.pool.Get().(*buffers); ok {
		return b
	}
	return &buffers{parser: p.engine.NewParser()}
}

func (p *bufferPool) put(b *buffers) {
	if b.in.Cap()+cap(b.out) <= maxPooledBytes {
		p.pool.Put(b)
	}
}
