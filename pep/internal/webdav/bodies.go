package webdav

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"sync"
	"time"

	"github.com/trucon/trucon/internal/format/problem"
)

// bodies reads the request's body and writes the response. It replaces the server's
// time-outs with an idle time-out, and can be interrupted from another goroutine.
type bodies struct {
	http.ResponseWriter
	control *http.ResponseController
	request *http.Request
	// unread is set until the request's body is at its end, begun once there is a
	// status, and broken once a write has failed.
	unread, begun, broken bool
	reading, writing      deadline
}

func newBodies(w http.ResponseWriter, r *http.Request, idle time.Duration) *bodies {
	control := http.NewResponseController(w)
	b := &bodies{
		ResponseWriter: w, control: control, request: r, unread: r.ContentLength != 0,
		reading: deadline{set: control.SetReadDeadline, idle: idle}, writing: deadline{set: control.SetWriteDeadline, idle: idle},
	}
	// There is no write deadline until the response begins: an upload or a copy may take long.
	_ = control.SetWriteDeadline(time.Time{})
	if b.unread {
		_ = b.reading.extend()
	}
	return b
}

func (b *bodies) Read(p []byte) (n int, err error) {
	if !b.unread {
		return 0, io.EOF
	}
	err = b.reading.extend()
	if err == nil {
		n, err = b.request.Body.Read(p)
	}
	switch {
	case err == nil:
	case errors.Is(err, io.EOF):
		b.unread = false
	case errors.Is(err, os.ErrDeadlineExceeded):
		err = problem.New(http.StatusRequestTimeout, "the request's body has stalled")
	default:
		err = problem.New(http.StatusBadRequest, "the request's body is broken")
	}
	return n, err
}

func (b *bodies) InterruptRead() { b.reading.interrupt() }

// interruptAfter interrupts both directions when ctx ends, but not once stop has returned.
func (b *bodies) interruptAfter(ctx context.Context) (stop func()) {
	done := make(chan struct{})
	prevent := context.AfterFunc(ctx, func() {
		b.reading.interrupt()
		b.writing.interrupt()
		close(done)
	})
	return func() {
		if !prevent() {
			<-done
		}
	}
}

func (b *bodies) WriteHeader(status int) {
	// Otherwise net/http would wait for the rest of the body before it answers.
	if (b.unread || b.reading.isInterrupted()) && b.request.ProtoMajor == 1 {
		b.Header().Set("Connection", "close")
	}
	b.begun = true
	_ = b.writing.extend() // Write reports the error
	b.ResponseWriter.WriteHeader(status)
}

func (b *bodies) Write(p []byte) (n int, err error) {
	err = b.writing.extend()
	if err == nil {
		n, err = b.ResponseWriter.Write(p)
		if b.request.ProtoMajor > 1 {
			n = len(p) // HTTP/2 does not tell how much of a failed write has left
		}
	}
	b.broken = b.broken || err != nil
	return n, err
}

func (b *bodies) flush() error {
	if err := b.control.Flush(); err != nil && !errors.Is(err, http.ErrNotSupported) {
		b.broken = true
		return err
	}
	return nil
}

// abort breaks the response off by a panic. If a write was cut short, it resets the connection, so
// that a stalled client does not get what the kernel still holds for it.
func (b *bodies) abort() {
	if b.broken {
		if conn, _, err := b.control.Hijack(); err == nil {
			reset(conn)
		}
	}
	panic(http.ErrAbortHandler)
}

func reset(conn net.Conn) {
	if secure, is := conn.(*tls.Conn); is {
		conn = secure.NetConn()
	}
	if tcp, is := conn.(*net.TCPConn); is {
		_ = tcp.SetLinger(0) // if that fails, it is closed without a reset
	}
	conn.Close()
}

// A deadline is the idle time-out of one direction. On a writer without deadlines, an interrupt
// takes effect at the next call.
type deadline struct {
	set  func(time.Time) error
	idle time.Duration

	mu          sync.Mutex
	extended    time.Time
	interrupted bool
}

func (d *deadline) extend() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.interrupted {
		return os.ErrDeadlineExceeded
	}
	// Over HTTP/2, setting one costs a message between goroutines.
	if now := time.Now(); now.Sub(d.extended) > d.idle/64 {
		d.extended = now
		_ = d.set(now.Add(d.idle))
	}
	return nil
}

func (d *deadline) interrupt() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.interrupted = true
	_ = d.set(time.Unix(1, 0))
}

func (d *deadline) isInterrupted() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.interrupted
}
