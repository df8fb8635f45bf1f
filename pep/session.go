package pep

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/trucon/trucon/ucon"
)

// A Session is access that has been granted and may be taken away. It is safe for
// concurrent use.
type Session struct {
	pdp    pdp
	id     string
	lease  time.Duration
	advice []ucon.Obligation
	bytes  atomic.Int64

	ctx    context.Context
	cancel context.CancelCauseFunc
	// done is closed when all its goroutines have finished, and endErr is set.
	done   chan struct{}
	endErr error

	mu     sync.Mutex
	duties []ucon.Duty
	// events counts those from the stream.
	events int
	// failure is why the last renewal failed, if it did.
	failure error
	// revoked is set once the PDP has shown the end. The context's cause does not
	// tell: it may be that of an outer session.
	revoked bool
	// reported is the total of bytes that the PDP had, or was told, at the end.
	reported int64
}

type sessionKey struct{}

func (c *Client) newSession(ctx context.Context, started ucon.Session, expires time.Time) *Session {
	s := &Session{pdp: c.pdp, id: started.ID, lease: c.lease, advice: started.Advice, duties: started.Duties, done: make(chan struct{})}
	s.ctx, s.cancel = context.WithCancelCause(context.WithValue(ctx, sessionKey{}, s))
	go s.keep(expires)
	return s
}

// FromContext returns the session whose context ctx is or derives from, or nil.
func FromContext(ctx context.Context) *Session {
	s, _ := ctx.Value(sessionKey{}).(*Session)
	return s
}

// ID returns the id that the PDP and its audit log know s by.
func (s *Session) ID() string { return s.id }

// Context returns a context that is cancelled when access must stop. Its
// [context.Cause] is then
//   - a [*Revocation], if the PDP has ended the session;
//   - an error that wraps [ErrUnreachable], if the lease has run out;
//   - a [*ucon.Error], if the PDP no longer knows the session or accepts the token;
//   - that of the context given to Start, or [context.Canceled] after End.
func (s *Session) Context() context.Context { return s.ctx }

// AddBytes adds to the bytes transferred. The PDP learns the total with each
// renewal and at the end. A negative n counts as none.
func (s *Session) AddBytes(n int64) { s.bytes.Add(max(n, 0)) }

// Duties returns the recurring duties as last heard of, each with the time on
// the PDP's clock by which [Client.ReportDuty] must next have been called.
func (s *Session) Duties() []ucon.Duty {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.duties)
}

// Advice returns the advice of the Permit that started s.
func (s *Session) Advice() []ucon.Obligation { return slices.Clone(s.advice) }

// End cancels the context, tells the PDP, and waits for all that s does in the
// background. It gives up on a PDP that is silent for five seconds. An error means
// that the PDP could not be told, and is left to end the session when its lease runs
// out. End may be called more than once, and after a revocation: the bytes that were
// added since are then charged.
func (s *Session) End() error {
	s.cancel(nil)
	<-s.done
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.endErr == nil && s.bytes.Load() > s.reported { // counted after the context had ended
		s.endErr = s.tellEnd(endTimeout)
	}
	return s.endErr
}
