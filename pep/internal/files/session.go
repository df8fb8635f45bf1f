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

var errReplaced = errors.New("another program has just replaced the file")

// A session is that of one transfer. Its context ends when access must stop.
type session struct {
	pdp    PDP
	caller ucon.Caller
	lease  time.Duration
	id     string
	ctx    context.Context
	cancel context.CancelCauseFunc
	// bytes is for the goroutine that transfers.
	bytes   int64
	keepers sync.WaitGroup
}

func (v *Vault) newSession(ctx context.Context, c ucon.Caller) *session {
	s := &session{pdp: v.PDP, caller: c, lease: v.Lease}
	s.ctx, s.cancel = context.WithCancelCause(ctx)
	return s
}

// start is followed by end, unless it fails.
func (s *session) start(a ucon.FileAccess) (err error) {
	if s.id, err = s.pdp.StartFileSession(s.caller, a, s.lease); err != nil {
		s.cancel(err)
		return err
	}
	// They are two, since a renewal waits for the PDP's disk and a revocation must not.
	s.keepers.Go(func() { s.cancel(s.watch()) })
	s.keepers.Go(func() { s.cancel(s.renew()) })
	return nil
}

func (s *session) watch() error {
	for {
		changed, err := s.pdp.WatchSession(s.caller, s.id)
		if err == nil {
			err = s.pdp.MeterSession(s.caller, s.id, 0)
		}
		if err != nil {
			return err
		}
		select {
		case <-changed:
		case <-s.ctx.Done():
			return nil
		}
	}
}

func (s *session) renew() error {
	ticks := time.NewTicker(s.lease / 3)
	defer ticks.Stop()
	for {
		select {
		case <-ticks.C:
		case <-s.ctx.Done():
			return nil
		}
		if _, err := s.pdp.RenewSession(s.caller, s.id, 0); err != nil {
			return err
		}
	}
}

// report tells the PDP the bytes so far, and fails if no more may flow.
func (s *session) report() error {
	if err := s.pdp.MeterSession(s.caller, s.id, s.bytes); err != nil {
		s.cancel(err)
	}
	return context.Cause(s.ctx)
}

func (s *session) end() error {
	s.cancel(nil)
	s.keepers.Wait()
	_, err := s.pdp.EndSession(s.caller, s.id, s.bytes)
	return err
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
	if err := w.session.report(); err != nil {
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
	if failure := r.session.report(); failure != nil && (err == nil || err == io.EOF) {
		return 0, failure
	}
	return n, err
}
