package client

import (
	"bufio"
	"context"
	"io"
	"net"
	"net/http"
	"slices"
	"sync"
	"time"
)

// A guardedWriter is the ResponseWriter of a request that runs in a session. It has
// no Unwrap, through which a handler could get past the session.
type guardedWriter struct {
	writer  http.ResponseWriter
	control *http.ResponseController
	session *Session
	// isHead is set if the server drops what is written, which is then not metered.
	isHead bool

	// mu orders interrupt with the handler's calls. It is not held while they block.
	mu       sync.Mutex
	begun    bool
	hijacked net.Conn
	// done is set once interrupt has run or the handler has returned. After that,
	// interrupt must not touch the writer.
	done bool
}

func newGuardedWriter(w http.ResponseWriter, r *http.Request, s *Session) *guardedWriter {
	return &guardedWriter{writer: w, control: http.NewResponseController(w), session: s, isHead: r.Method == http.MethodHead}
}

// run calls a handler, and returns why access stopped before that was done, or nil.
func (g *guardedWriter) run(next http.Handler, r *http.Request) (cause error) {
	ctx := g.session.Context()
	r = r.WithContext(ctx)
	if r.Body != nil && r.Body != http.NoBody {
		r.Body = struct {
			io.Reader
			io.Closer
		}{meteredReader{r.Body, g.session}, r.Body}
	}
	stop := context.AfterFunc(ctx, func() {
		g.mu.Lock()
		defer g.mu.Unlock()
		g.interrupt()
	})
	defer func() {
		stop()
		g.mu.Lock()
		defer g.mu.Unlock()
		cause = context.Cause(ctx)
		if cause != nil || g.hijacked != nil {
			g.interrupt()
		}
		g.done = true
		// net/http removes the temporary files of its own request, but not those of this copy.
		if r.MultipartForm != nil {
			_ = r.MultipartForm.RemoveAll()
		}
	}()
	next.ServeHTTP(g, r)
	return nil
}

// interrupt wakes blocked reads and writes. A writer without deadlines still fails
// at its next call. The caller holds mu.
func (g *guardedWriter) interrupt() {
	past := time.Unix(1, 0)
	switch {
	case g.done:
	case g.hijacked != nil:
		_ = g.hijacked.Close()
	case g.begun:
		_ = g.control.SetWriteDeadline(past)
		_ = g.control.SetReadDeadline(past)
	default:
		_ = g.control.SetReadDeadline(past)
	}
	g.done = true
}

// whileLive calls f, which must not block, unless access has stopped.
func (g *guardedWriter) whileLive(f func() error) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	if cause := g.session.keeper.Err(); cause != nil {
		return cause
	}
	return f()
}

func (g *guardedWriter) begin() error {
	return g.whileLive(func() error {
		g.begun = true
		return nil
	})
}

func (g *guardedWriter) Header() http.Header { return g.writer.Header() }

func (g *guardedWriter) WriteHeader(status int) {
	if g.begin() == nil {
		g.writer.WriteHeader(status)
	}
}

func (g *guardedWriter) Write(p []byte) (int, error) {
	if err := g.begin(); err != nil {
		return 0, err
	}
	if g.isHead || len(p) == 0 {
		return g.writer.Write(p)
	}
	return meteredWriter{g.writer, g.session}.Write(p)
}

func (g *guardedWriter) Flush() { _ = g.FlushError() }

func (g *guardedWriter) FlushError() error {
	if err := g.begin(); err != nil {
		return err
	}
	return g.session.causeOr(g.control.Flush())
}

func (g *guardedWriter) SetReadDeadline(t time.Time) error {
	return g.whileLive(func() error { return g.control.SetReadDeadline(t) })
}

func (g *guardedWriter) SetWriteDeadline(t time.Time) error {
	return g.whileLive(func() error { return g.control.SetWriteDeadline(t) })
}

func (g *guardedWriter) EnableFullDuplex() error { return g.control.EnableFullDuplex() }

// Hijack gives a connection that is metered, and is closed when the session ends.
func (g *guardedWriter) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	if err := g.session.keeper.Err(); err != nil {
		return nil, nil, err
	}
	conn, buffered, err := g.control.Hijack()
	if err != nil {
		return nil, nil, err
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	g.hijacked = conn
	if g.done { // interrupt came too early to close it
		_ = conn.Close()
	}
	unread := io.LimitReader(buffered, int64(buffered.Reader.Buffered()))
	metered := meteredConn{conn, meteredReader{io.MultiReader(unread, conn), g.session}, meteredWriter{conn, g.session}}
	return metered, bufio.NewReadWriter(bufio.NewReader(metered), bufio.NewWriter(metered)), nil
}

// A meteredReader counts what it reads, and fails once access has stopped.
type meteredReader struct {
	from    io.Reader
	session *Session
}

func (r meteredReader) Read(p []byte) (int, error) {
	if err := r.session.keeper.Err(); err != nil {
		return 0, err
	}
	n, err := r.from.Read(p)
	r.session.AddBytes(int64(n))
	return n, r.session.causeOr(err)
}

// A meteredWriter counts what it writes, and fails once access has stopped.
type meteredWriter struct {
	to      io.Writer
	session *Session
}

// chunkSize splits a large write, so that it is metered and can be revoked as it goes.
const chunkSize = 32 << 10

func (w meteredWriter) Write(p []byte) (written int, _ error) {
	for part := range slices.Chunk(p, chunkSize) {
		if err := w.session.keeper.Err(); err != nil {
			return written, err
		}
		// Counted first: a client that has it can hang up, and so end the session,
		// before the write returns.
		w.session.AddBytes(int64(len(part)))
		n, err := w.to.Write(part)
		written += n
		if err != nil {
			return written, w.session.causeOr(err)
		}
	}
	return written, nil
}

type meteredConn struct {
	net.Conn
	reader meteredReader
	writer meteredWriter
}

func (c meteredConn) Read(p []byte) (int, error)  { return c.reader.Read(p) }
func (c meteredConn) Write(p []byte) (int, error) { return c.writer.Write(p) }

// causeOr replaces the error of an interrupted transfer with why it was interrupted.
func (s *Session) causeOr(err error) error {
	if err == nil {
		return nil
	}
	if cause := s.keeper.Err(); cause != nil {
		return cause
	}
	return err
}
