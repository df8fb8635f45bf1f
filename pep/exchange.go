package pep

import (
	"bufio"
	"context"
	"io"
	"net"
	"net/http"
	"sync"
	"time"
)

// An exchange is the ResponseWriter of a request that runs in a session. It has
// no Unwrap, through which a handler could get past the session.
type exchange struct {
	writer  http.ResponseWriter
	control *http.ResponseController
	session *Session
	// discards is set if the server drops what is written.
	discards bool

	// mu orders interrupt with the handler's calls. It is not held while they block.
	mu       sync.Mutex
	begun    bool
	hijacked net.Conn
	// over is set once the writer is no longer interrupt's to touch.
	over bool
}

func newExchange(w http.ResponseWriter, r *http.Request, s *Session) *exchange {
	return &exchange{writer: w, control: http.NewResponseController(w), session: s, discards: r.Method == http.MethodHead}
}

// run calls a handler, and returns why access stopped before that was done, or nil.
func (x *exchange) run(next http.Handler, r *http.Request) (cause error) {
	ctx := x.session.ctx
	r = r.WithContext(ctx)
	if r.Body != nil && r.Body != http.NoBody {
		r.Body = struct {
			io.Reader
			io.Closer
		}{meteredReader{r.Body, x.session}, r.Body}
	}
	stop := context.AfterFunc(ctx, func() {
		x.mu.Lock()
		defer x.mu.Unlock()
		x.interrupt()
	})
	defer func() {
		stop()
		x.mu.Lock()
		defer x.mu.Unlock()
		if cause = context.Cause(ctx); cause != nil || x.hijacked != nil {
			x.interrupt()
		}
		x.over = true
		// The server removes only the files of the request that it made.
		if r.MultipartForm != nil {
			_ = r.MultipartForm.RemoveAll()
		}
	}()
	next.ServeHTTP(x, r)
	return nil
}

// interrupt wakes blocked reads and writes. A writer without deadlines still fails
// at its next call. The caller holds mu.
func (x *exchange) interrupt() {
	past := time.Unix(1, 0)
	switch {
	case x.over:
	case x.hijacked != nil:
		_ = x.hijacked.Close()
	case x.begun:
		_ = x.control.SetWriteDeadline(past)
		fallthrough
	default:
		_ = x.control.SetReadDeadline(past)
	}
	x.over = true
}

// whileLive calls f, which must not block, unless access has stopped.
func (x *exchange) whileLive(f func() error) error {
	x.mu.Lock()
	defer x.mu.Unlock()
	if cause := context.Cause(x.session.ctx); cause != nil {
		return cause
	}
	return f()
}

func (x *exchange) begin() error {
	return x.whileLive(func() error {
		x.begun = true
		return nil
	})
}

func (x *exchange) Header() http.Header { return x.writer.Header() }

func (x *exchange) WriteHeader(status int) {
	if x.begin() == nil {
		x.writer.WriteHeader(status)
	}
}

func (x *exchange) Write(p []byte) (int, error) {
	if err := x.begin(); err != nil {
		return 0, err
	}
	if x.discards || len(p) == 0 {
		return x.writer.Write(p)
	}
	return meteredWriter{x.writer, x.session}.Write(p)
}

func (x *exchange) Flush() { _ = x.FlushError() }

func (x *exchange) FlushError() error {
	if err := x.begin(); err != nil {
		return err
	}
	return x.session.explain(x.control.Flush())
}

func (x *exchange) SetReadDeadline(t time.Time) error {
	return x.whileLive(func() error { return x.control.SetReadDeadline(t) })
}

func (x *exchange) SetWriteDeadline(t time.Time) error {
	return x.whileLive(func() error { return x.control.SetWriteDeadline(t) })
}

func (x *exchange) EnableFullDuplex() error { return x.control.EnableFullDuplex() }

// Hijack gives a connection that is metered, and is closed when the session ends.
func (x *exchange) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	if err := context.Cause(x.session.ctx); err != nil {
		return nil, nil, err
	}
	conn, buffered, err := x.control.Hijack()
	if err != nil {
		return nil, nil, err
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.hijacked = conn; x.over { // interrupt came too early to close it
		_ = conn.Close()
	}
	unread := io.LimitReader(buffered, int64(buffered.Reader.Buffered()))
	metered := meteredConn{conn, meteredReader{io.MultiReader(unread, conn), x.session}, meteredWriter{conn, x.session}}
	return metered, bufio.NewReadWriter(bufio.NewReader(metered), bufio.NewWriter(metered)), nil
}
