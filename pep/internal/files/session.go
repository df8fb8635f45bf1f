package files

import (
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"github.com/trucon/trucon/ucon"
)

// piece is the most that flows between two reports, and so by which a transfer can
// overdraw a quota.
const piece = 64 << 10

// reportInterval spares a cluster a call for each piece, while the bytes do not matter.
const reportInterval = 100 * time.Millisecond

var errReplaced = errors.New("another program has just replaced the file")

// A session is that of one transfer. Its context ends when access must stop.
type session struct {
	*Config
	caller  ucon.Caller
	id      string
	started bool
	ctx     context.Context
	cancel  context.CancelCauseFunc
	keepers sync.WaitGroup
	// These are for the goroutine that transfers. No report is due before nextReport.
	bytes      int64
	nextReport time.Time
}

// sessionID returns an id with which a start can be repeated, if it may have to be.
func (v *Vault) sessionID() string {
	if !v.Shared {
		return ""
	}
	return ucon.NewSessionID(time.Now())
}

func (v *Vault) newSession(ctx context.Context, c ucon.Caller, id string) *session {
	s := &session{Config: &v.Config, caller: c, id: id}
	s.ctx, s.cancel = context.WithCancelCause(ctx)
	return s
}

// start is followed by end, unless it fails.
func (s *session) start(h *hold, a ucon.FileAccess) error {
	id, err := h.StartFileSession(s.caller, s.id, a, s.Lease)
	if err != nil {
		return err
	}
	s.id, s.started, h.committed = id, true, true
	// They are two, since a renewal waits for the PDP's disk and a revocation must not.
	s.keepers.Go(func() { s.cancel(s.PDP.WatchSession(s.ctx, s.caller, s.id)) })
	s.keepers.Go(func() { s.cancel(s.renew()) })
	return nil
}

func (s *session) renew() error {
	ticks := time.NewTicker(s.Lease / 3)
	defer ticks.Stop()
	for {
		select {
		case <-ticks.C:
		case <-s.ctx.Done():
			return nil
		}
		if err := s.PDP.RenewSession(s.ctx, s.caller, s.id); err != nil {
			return err
		}
	}
}

// progress reports the bytes so far if that is due, and fails if no more may flow.
func (s *session) progress() error {
	if s.nextReport.IsZero() || !time.Now().Before(s.nextReport) {
		return s.report()
	}
	return context.Cause(s.ctx)
}

// report tells the PDP the bytes so far, and fails if no more may flow.
func (s *session) report() error {
	matter, err := s.PDP.MeterSession(s.ctx, s.caller, s.id, s.bytes)
	if err != nil {
		s.cancel(err)
	}
	if s.nextReport = (time.Time{}); s.Shared && !matter {
		s.nextReport = time.Now().Add(reportInterval)
	}
	return context.Cause(s.ctx)
}

func (s *session) end() error {
	s.cancel(nil)
	s.keepers.Wait()
	return s.PDP.EndSession(context.WithoutCancel(s.ctx), s.caller, s.id, s.bytes)
}

// explain replaces the error of an interrupted transfer with why it was interrupted.
func (s *session) explain(err error) error {
	if cause := context.Cause(s.ctx); err != nil && cause != nil && !errors.Is(cause, context.Canceled) {
		return cause
	}
	return err
}

var buffers = sync.Pool{New: func() any { return new([piece]byte) }}

// pump copies, and calls interrupt if the session ends before that is done.
func (s *session) pump(to io.Writer, from io.Reader, interrupt func()) error {
	interrupted := make(chan struct{})
	stop := context.AfterFunc(s.ctx, func() {
		interrupt()
		close(interrupted)
	})
	buffer := buffers.Get().(*[piece]byte)
	defer buffers.Put(buffer)
	_, err := io.CopyBuffer(to, from, buffer[:])
	if !stop() {
		<-interrupted
	}
	return s.explain(err)
}

// A meteredWriter reports before it writes, so a quota that lasts to a file's last
// byte does not break off its download.
type meteredWriter struct {
	to      io.Writer
	session *session
}

func (w meteredWriter) Write(p []byte) (int, error) {
	if err := w.session.progress(); err != nil {
		return 0, err
	}
	n, err := w.to.Write(p)
	w.session.bytes += int64(n)
	return n, err
}

type meteredReader struct {
	from    io.Reader
	session *session
}

func (r meteredReader) Read(p []byte) (int, error) {
	n, err := r.from.Read(p)
	r.session.bytes += int64(n)
	if failure := r.session.progress(); failure != nil && (err == nil || err == io.EOF) {
		return 0, failure
	}
	return n, err
}
