package client

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/trucon/trucon/pep/internal/keeper"
	"github.com/trucon/trucon/ucon"
)

// A Session is access that has been granted and may be taken away. It is safe for
// concurrent use.
type Session struct {
	pdp    pdp
	id     string
	advice []ucon.Obligation
	keeper *keeper.Keeper
	// finished is closed when finish has returned.
	finished chan struct{}

	mu     sync.Mutex
	duties []ucon.Duty
	// events counts the updates from the watch.
	events int
	// endedAtPDP is set once the PDP has reported the end. The context's cause does not
	// tell: it may be that of an outer session.
	endedAtPDP bool
	// reportedBytes is the total that the PDP had, or was told, at the end.
	reportedBytes int64
	endErr        error
}

// endTimeout bounds the attempts to tell the PDP of the end.
const endTimeout = 5 * time.Second

type sessionKey struct{}

func (c *Client) newSession(ctx context.Context, started ucon.Session, sent time.Time) *Session {
	s := &Session{pdp: c.pdp, id: started.ID, advice: started.Advice, duties: started.Duties, finished: make(chan struct{})}
	s.keeper = keeper.New(context.WithValue(ctx, sessionKey{}, s), c.lease)
	s.keeper.Start(keeper.Calls{Renew: s.renew, Watch: s.watch, End: s.end, IsFinal: isFinal}, sent)
	context.AfterFunc(s.Context(), s.finish)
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
//   - a [*ucon.Error], if the PDP no longer knows the session or accepts the token, or if
//     a limit keeps it from reporting a revocation at once;
//   - that of the context given to Start, or [context.Canceled] after End.
func (s *Session) Context() context.Context { return s.keeper.Context() }

// AddBytes adds to the bytes transferred. The PDP learns the total with each
// renewal and at the end. A negative n counts as none.
func (s *Session) AddBytes(n int64) { s.keeper.AddBytes(max(n, 0)) }

// Duties returns the recurring duties as last reported by the PDP, each with the time on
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
	s.keeper.Cancel(nil)
	<-s.finished
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.endErr == nil && s.keeper.Bytes() > s.reportedBytes { // counted after the context had ended
		s.reportEnd(endTimeout)
	}
	return s.endErr
}

// finish tells the PDP what it does not know yet, once the context has ended.
func (s *Session) finish() {
	defer close(s.finished)
	leaseLeft := s.keeper.Stop()
	if !s.endedAtPDP || s.keeper.Bytes() > s.reportedBytes {
		s.reportEnd(min(endTimeout, leaseLeft))
	}
}

// reportEnd ends the session at the PDP, and gives the total of its bytes even if it
// has ended there. The caller is finish, or else holds mu after finish has returned.
func (s *Session) reportEnd(timeout time.Duration) {
	s.reportedBytes = s.keeper.Bytes()
	s.endErr = s.keeper.End(timeout)
}

func (s *Session) end(ctx context.Context, bytes int64) error {
	_, err := s.pdp.end(ctx, s.id, bytes)
	return err
}

func (s *Session) renew(ctx context.Context, bytes int64) error {
	s.mu.Lock()
	eventsBefore := s.events
	s.mu.Unlock()

	state, err := s.pdp.renew(ctx, s.id, bytes)
	if err != nil {
		return err
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	// An event that came meanwhile may be newer than this answer.
	if s.events == eventsBefore || state.State == ucon.Ended {
		s.update(state)
	}
	return nil
}

func (s *Session) watch(ctx context.Context) error {
	return s.pdp.watch(ctx, s.id, func(state ucon.Session) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.events++
		s.update(state)
	})
}

// update takes in the session's state at the PDP. The caller holds mu.
func (s *Session) update(state ucon.Session) {
	s.duties = state.Duties
	if state.State == ucon.Ended {
		s.endedAtPDP, s.reportedBytes = true, state.Bytes
		s.keeper.Cancel(&Revocation{state.Reason, state.Detail})
	}
}

// ErrUnreachable is wrapped by the error for a PDP that gave no usable answer.
var ErrUnreachable = keeper.ErrUnreachable

// A Revocation is the cause for a session that the PDP has ended.
type Revocation struct {
	// Reason is one of ucon's, such as [ucon.ReasonDenied].
	Reason string
	// Detail is for people to read.
	Detail string
}

func (r *Revocation) Error() string {
	if r.Detail == "" {
		return "access revoked: " + r.Reason
	}
	return "access revoked: " + r.Reason + ": " + r.Detail
}

// refusal converts r, for a session that ended before it could be used.
func (r *Revocation) refusal() *ucon.Refusal { return denial(r.Reason, r.Detail) }

func denial(reason, detail string) *ucon.Refusal {
	return &ucon.Refusal{Decision: "Deny", Reason: reason, Detail: detail}
}

// isFinal reports whether an error about a session stops access. All but one would come again
// on a retry. A limit refuses only the event stream, without which a revocation would be late.
func isFinal(err error) bool {
	kinds := []error{ucon.ErrNotFound, ucon.ErrUnauthenticated, ucon.ErrForbidden, ucon.ErrOverLimit}
	return slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) })
}

func unreachable(cause error) error { return fmt.Errorf("%w: %w", ErrUnreachable, cause) }
