package files

import (
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"github.com/trucon/trucon/pep/internal/keeper"
	"github.com/trucon/trucon/ucon"
)

// chunkSize is the most that flows between two reports to the PDP, and so the most by
// which a transfer can overdraw a quota.
const chunkSize = 64 << 10

// reportInterval is the time between reports to a cluster while no policy uses the bytes.
const reportInterval = 100 * time.Millisecond

// endTimeout bounds the wait for a cluster to end a session. It leaves that time to elect
// a leader.
const endTimeout = 30 * time.Second

var errReplaced = errors.New("another program has just replaced the file")

// A session is that of one transfer, and is for the goroutine that transfers.
type session struct {
	*keeper.Keeper
	config *Config
	caller ucon.Caller
	id     string
	// access is set once the session has started.
	access *ucon.FileAccess
	// nextReport is when the bytes are next reported. If it is zero, each chunk is.
	nextReport time.Time
}

// sessionID returns an id that makes a start safe to repeat, or "" to let the PDP choose
// one. Only a cluster's answers can get lost.
func (svc *Service) sessionID() string {
	if !svc.Clustered {
		return ""
	}
	return ucon.NewSessionID(time.Now())
}

func (svc *Service) newSession(ctx context.Context, c ucon.Caller, id string) *session {
	return &session{Keeper: keeper.New(ctx, svc.Lease), config: &svc.Config, caller: c, id: id}
}

// start must be followed by end, unless it fails.
func (s *session) start(h *hold, a ucon.FileAccess) error {
	sent := time.Now()
	id, err := h.StartFileSession(s.caller, s.id, a, s.config.Lease)
	if err != nil {
		return err
	}
	s.id, s.access, h.committed = id, &a, true
	pdp := s.config.PDP
	s.Start(keeper.Calls{
		// The bytes go with report, which makes the updates per byte at once.
		Renew: func(ctx context.Context, _ int64) error { return pdp.RenewSession(ctx, s.caller, id) },
		Watch: func(ctx context.Context) error { return pdp.WatchSession(ctx, s.caller, id) },
		End:   func(ctx context.Context, bytes int64) error { return pdp.EndSession(ctx, s.caller, id, bytes) },
		// A cluster's client has already tried other nodes, and a Service that fails stays failed.
		IsFinal: func(error) bool { return true },
	}, sent)
	return nil
}

// progress reports the bytes so far if that is due, and fails if no more may flow.
func (s *session) progress() error {
	if s.nextReport.IsZero() || !time.Now().Before(s.nextReport) {
		return s.report()
	}
	return s.Err()
}

// report tells the PDP the bytes so far, and fails if no more may flow.
func (s *session) report() error {
	bytesMatter, err := s.config.PDP.MeterSession(s.Context(), s.caller, s.id, s.Bytes())
	if err != nil {
		s.Cancel(err)
	}
	s.nextReport = time.Time{}
	if s.config.Clustered && !bytesMatter {
		s.nextReport = time.Now().Add(reportInterval)
	}
	return s.Err()
}

// end ends the session at the PDP. A failure is logged and not returned: the transfer's
// outcome stands, and a caller who was told of a failure would repeat it and pay twice.
// The PDP ends the session when its lease runs out, and makes the updates after use
// then, by the bytes last reported. The log has the true total.
func (s *session) end() {
	if err := s.End(endTimeout); err != nil {
		s.config.Log.WarnContext(s.Context(), "the session is left to expire",
			"session", s.id, "action", s.access.Action, "path", s.access.ID, "bytes", s.Bytes(), "error", err)
	}
}

// causeOr replaces the error of an interrupted transfer with why it was interrupted.
func (s *session) causeOr(err error) error {
	if cause := s.Err(); err != nil && cause != nil && !errors.Is(cause, context.Canceled) {
		return cause
	}
	return err
}

var buffers = sync.Pool{New: func() any { return new([chunkSize]byte) }}

// transfer copies, and calls interrupt if the session ends before that is done.
func (s *session) transfer(to io.Writer, from io.Reader, interrupt func()) error {
	interrupted := make(chan struct{})
	stop := context.AfterFunc(s.Context(), func() {
		interrupt()
		close(interrupted)
	})
	buffer := buffers.Get().(*[chunkSize]byte)
	defer buffers.Put(buffer)
	_, err := io.CopyBuffer(to, from, buffer[:])
	if !stop() {
		<-interrupted
	}
	return s.causeOr(err)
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
	w.session.AddBytes(int64(n))
	return n, err
}

type meteredReader struct {
	from    io.Reader
	session *session
}

func (r meteredReader) Read(p []byte) (int, error) {
	n, err := r.from.Read(p)
	r.session.AddBytes(int64(n))
	if failure := r.session.progress(); failure != nil && (err == nil || err == io.EOF) {
		return 0, failure
	}
	return n, err
}
