package gateway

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

// A wire is both bodies of a request. It replaces the server's time-outs with one
// on idleness, and can be interrupted from another goroutine.
type wire struct {
	http.ResponseWriter
	control *http.ResponseController
	request *http.Request
	// unread is set until the request's body is at its end, begun once there is a
	// status, and broken once a write has failed.
	unread, begun, broken bool
	reading, writing      deadline
}

func newWire(w http.ResponseWriter, r *http.Request, idle time.Duration) *wire {
	control := http.NewResponseController(w)
	x := &wire{
		ResponseWriter: w, control: control, request: r, unread: r.ContentLength != 0,
		reading: deadline{set: control.SetReadDeadline, idle: idle}, writing: deadline{set: control.SetWriteDeadline, idle: idle},
	}
	// Until the response begins, it is the upload or the copy that takes the time.
	_ = control.SetWriteDeadline(time.Time{})
	if x.unread {
		_ = x.reading.extend()
	}
	return x
}

func (x *wire) Read(p []byte) (n int, err error) {
	if !x.unread {
		return 0, io.EOF
	}
	if err = x.reading.extend(); err == nil {
		n, err = x.request.Body.Read(p)
	}
	switch {
	case err == nil:
	case errors.Is(err, io.EOF):
		x.unread = false
	case errors.Is(err, os.ErrDeadlineExceeded):
		err = problem.New(http.StatusRequestTimeout, "the request's body has stalled")
	default:
		err = problem.New(http.StatusBadRequest, "the request's body is broken")
	}
	return n, err
}

func (x *wire) InterruptRead() { x.reading.interrupt() }

// interruptAfter interrupts both directions when ctx ends, but not once stop has returned.
func (x *wire) interruptAfter(ctx context.Context) (stop func()) {
	done := make(chan struct{})
	prevent := context.AfterFunc(ctx, func() {
		x.reading.interrupt()
		x.writing.interrupt()
		close(done)
	})
	return func() {
		if !prevent() {
			<-done
		}
	}
}

func (x *wire) WriteHeader(status int) {
	// The server would first wait for the rest of the body.
	if (x.unread || x.reading.isInterrupted()) && x.request.ProtoMajor == 1 {
		x.Header().Set("Connection", "close")
	}
	x.begun = true
	_ = x.writing.extend() // Write tells
	x.ResponseWriter.WriteHeader(status)
}

func (x *wire) Write(p []byte) (n int, err error) {
	if err = x.writing.extend(); err == nil {
		if n, err = x.ResponseWriter.Write(p); x.request.ProtoMajor > 1 {
			n = len(p) // HTTP/2 does not tell how much of a failed write has left
		}
	}
	x.broken = x.broken || err != nil
	return n, err
}

func (x *wire) flush() error {
	if err := x.control.Flush(); err != nil && !errors.Is(err, http.ErrNotSupported) {
		x.broken = true
		return err
	}
	return nil
}

// breakOff does not return. If a write was cut short, it resets the connection, so
// that a stalled client does not get what the kernel still holds for it.
func (x *wire) breakOff() {
	if x.broken {
		if conn, _, err := x.control.Hijack(); err == nil {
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
		_ = tcp.SetLinger(0) // or else it is merely closed
	}
	conn.Close()
}

// A deadline is that of one direction. On a writer without deadlines, an interrupt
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
