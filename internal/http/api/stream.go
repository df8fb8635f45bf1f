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

// A stream is a call's bodies, for when they may be of any length. The server's
// deadlines count from the start of a request, so a stream replaces them with one
// for each read and write. In between there is none, since HTTP/2 enforces a
// deadline even when nothing waits.
type stream struct {
	*call
	control *http.ResponseController
}

// stream starts a stream, which its caller must close.
func (c *call) stream() stream {
	s := stream{c, http.NewResponseController(c.w)}
	s.limitWrite(0)
	return s
}

// close leaves net/http time to skip what is unread and then to answer, but not for ever.
func (s stream) close() {
	s.limitRead(s.ReadStall)
	s.limitWrite(s.ReadStall + s.WriteStall)
}

func (s stream) Read(p []byte) (int, error) {
	s.limitRead(s.ReadStall)
	n, err := requestBody{s.r}.Read(p)
	if err == nil || errors.Is(err, io.EOF) {
		s.limitRead(0)
	}
	return n, err
}

// A requestBody reads under whatever deadline there is.
type requestBody struct{ r *http.Request }

func (b requestBody) Read(p []byte) (int, error) {
	n, err := b.r.Body.Read(p)
	if err != nil && err != io.EOF {
		return n, unreadable(err)
	}
	return n, err
}

// Write sends p at once, in parts that even a slow client takes in time.
func (s stream) Write(p []byte) (n int, err error) {
	for part := range slices.Chunk(p, 32<<10) {
		s.limitWrite(s.WriteStall)
		if err := s.flush(part); err != nil {
			return n, err
		}
		n += len(part)
	}
	s.limitWrite(0)
	return n, nil
}

// flush sends p, under whatever deadline there is.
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

func (s stream) limitRead(d time.Duration)  { _ = s.control.SetReadDeadline(deadline(d)) }
func (s stream) limitWrite(d time.Duration) { _ = s.control.SetWriteDeadline(deadline(d)) }

// deadline returns none for 0.
func deadline(d time.Duration) time.Time {
	if d == 0 {
		return time.Time{}
	}
	return time.Now().Add(d)
}
