package api

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"time"
)

var errClientGone = errors.New("the client has gone")

// A stream reads and writes bodies of any length. The server's deadlines count from the
// start of a request, so a stream replaces them with one for each read and write. Between
// those it sets none, because HTTP/2 enforces a deadline even when no I/O is pending.
type stream struct {
	*call
	control *http.ResponseController
}

// stream starts a stream, which its caller must close.
func (c *call) stream() stream {
	s := stream{c, http.NewResponseController(c.w)}
	s.setWriteTimeout(0)
	return s
}

// close sets final deadlines, within which net/http can discard the unread body and respond.
func (s stream) close() {
	s.setReadTimeout(s.ReadStall)
	s.setWriteTimeout(s.ReadStall + s.WriteStall)
}

func (s stream) Read(p []byte) (int, error) {
	s.setReadTimeout(s.ReadStall)
	n, err := requestBody{s.r}.Read(p)
	if err == nil || errors.Is(err, io.EOF) {
		s.setReadTimeout(0)
	}
	return n, err
}

// A requestBody converts read errors with bodyReadError. It leaves the deadline as it is.
type requestBody struct{ r *http.Request }

func (b requestBody) Read(p []byte) (int, error) {
	n, err := b.r.Body.Read(p)
	if err != nil && err != io.EOF {
		return n, bodyReadError(err)
	}
	return n, err
}

// Write sends and flushes p, in chunks that even a slow client can take within WriteStall.
func (s stream) Write(p []byte) (n int, err error) {
	for part := range slices.Chunk(p, 32<<10) {
		s.setWriteTimeout(s.WriteStall)
		if err := s.flush(part); err != nil {
			return n, err
		}
		n += len(part)
	}
	s.setWriteTimeout(0)
	return n, nil
}

// flush writes and flushes p. It leaves the deadline as it is.
func (s stream) flush(p []byte) error {
	s.streaming = true
	_, err := s.w.Write(p)
	if err == nil {
		err = s.control.Flush()
	}
	if err != nil {
		return fmt.Errorf("%w: %w", errClientGone, err)
	}
	return nil
}

// These fail only if the connection has no deadlines, or is closed.

func (s stream) setReadTimeout(d time.Duration)  { _ = s.control.SetReadDeadline(deadline(d)) }
func (s stream) setWriteTimeout(d time.Duration) { _ = s.control.SetWriteDeadline(deadline(d)) }

// deadline returns the time after d, or for 0 the zero time, which means no deadline.
func deadline(d time.Duration) time.Time {
	if d == 0 {
		return time.Time{}
	}
	return time.Now().Add(d)
}
