package pep

import (
	"cmp"
	"context"
	"io"
	"net"
	"slices"
)

// A meteredReader counts what it reads, and fails once access has stopped.
type meteredReader struct {
	from    io.Reader
	session *Session
}

func (r meteredReader) Read(p []byte) (int, error) {
	if err := context.Cause(r.session.ctx); err != nil {
		return 0, err
	}
	n, err := r.from.Read(p)
	r.session.AddBytes(int64(n))
	return n, r.session.explain(err)
}

// A meteredWriter counts what it writes, and fails once access has stopped.
type meteredWriter struct {
	to      io.Writer
	session *Session
}

// piece keeps one large write from outrunning the meter and a revocation.
const piece = 32 << 10

func (w meteredWriter) Write(p []byte) (written int, _ error) {
	for part := range slices.Chunk(p, piece) {
		if err := context.Cause(w.session.ctx); err != nil {
			return written, err
		}
		// Counted first: a client that has it can hang up, and so end the session,
		// before the write returns.
		w.session.AddBytes(int64(len(part)))
		n, err := w.to.Write(part)
		if written += n; err != nil {
			return written, w.session.explain(err)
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

// explain replaces the error of an interrupted transfer with why it was interrupted.
func (s *Session) explain(err error) error {
	if err == nil {
		return nil
	}
	return cmp.Or(context.Cause(s.ctx), err)
}
