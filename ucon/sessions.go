package ucon

import (
	"context"

	"github.com/trucon/trucon/ucon/internal/service/sessions"
)

// StartSessionContext decides, and on a Permit starts a session. The decision and its
// before-use updates are one atomic step. If access is refused, the error is a
// [*Refusal]. The session may have ended already, if its first check has failed.
func (s *Service) StartSessionContext(ctx context.Context, c Caller, r SessionRequest) (Session, error) {
	return sessions.Start(ctx, s.state, c, r)
}

// StartSession is [Service.StartSessionContext] without a context.
func (s *Service) StartSession(c Caller, r SessionRequest) (Session, error) {
	return s.StartSessionContext(context.Background(), c, r)
}

// RenewSessionContext starts a session's lease anew. bytes is the total that has been
// transferred so far; less than is known already counts as that. A session that
// has ended is returned as it is.
func (s *Service) RenewSessionContext(ctx context.Context, c Caller, id string, bytes int64) (Session, error) {
	return sessions.Renew(ctx, s.state, c, id, bytes)
}

// RenewSession is [Service.RenewSessionContext] without a context.
func (s *Service) RenewSession(c Caller, id string, bytes int64) (Session, error) {
	return s.RenewSessionContext(context.Background(), c, id, bytes)
}

// EndSessionContext ends a session, and makes its after-use updates. bytes is as for a
// renewal. It is no error if the session has ended already; whoever started it is
// then still charged for the bytes that were not known.
func (s *Service) EndSessionContext(ctx context.Context, c Caller, id string, bytes int64) (Session, error) {
	return sessions.End(ctx, s.state, c, id, bytes)
}

// EndSession is [Service.EndSessionContext] without a context.
func (s *Service) EndSession(c Caller, id string, bytes int64) (Session, error) {
	return s.EndSessionContext(context.Background(), c, id, bytes)
}

// MeterSessionContext reports the total of a session's bytes, and is cheap enough to follow
// each piece of a transfer. It makes the ongoing updates per byte at once, and checks
// the sessions that this bears on. It renews no lease, and does not wait for the store.
//
// matter is set if, as things stand, a policy reads the bytes or an update is made by them.
// If the session has ended, now or before, the error is a [*Refusal] with the reason.
func (s *Service) MeterSessionContext(ctx context.Context, c Caller, id string, bytes int64) (matter bool, err error) {
	return sessions.Meter(ctx, s.state, c, id, bytes)
}

// MeterSession is [Service.MeterSessionContext] without a context.
func (s *Service) MeterSession(c Caller, id string, bytes int64) (matter bool, err error) {
	return s.MeterSessionContext(context.Background(), c, id, bytes)
}

// SessionContext returns a session. An end is durable before it is told.
func (s *Service) SessionContext(ctx context.Context, c Caller, id string) (Session, error) {
	return sessions.Get(ctx, s.state, c, id)
}

// Session is [Service.SessionContext] without a context.
func (s *Service) Session(c Caller, id string) (Session, error) {
	return s.SessionContext(context.Background(), c, id)
}

// SessionErr returns nil while a session is live, and a [*Refusal] with the reason once
// it has ended. Unlike [Service.Session], it does not wait until the end is durable, so
// that whoever [Service.WatchSession] wakes can cut access at once.
func (s *Service) SessionErr(ctx context.Context, c Caller, id string) error {
	_, err := sessions.Live(ctx, s.state, c, id)
	return err
}

// WatchSessionContext returns a channel that is closed when a session ends, its duties
// change, or s stops working. It is closed already if the session has ended. So that
// access can be cut at once, that does not wait for the store. ctx is for the call alone.
func (s *Service) WatchSessionContext(ctx context.Context, c Caller, id string) (<-chan struct{}, error) {
	return sessions.Watch(ctx, s.state, c, id)
}

// WatchSession is [Service.WatchSessionContext] without a context.
func (s *Service) WatchSession(c Caller, id string) (<-chan struct{}, error) {
	return s.WatchSessionContext(context.Background(), c, id)
}

// SessionsContext lists sessions in the order in which they started, or its reverse.
func (s *Service) SessionsContext(ctx context.Context, c Caller, q SessionQuery, p Paging) (Page[Session], error) {
	return list(ctx, s, c, func(ctx context.Context) (Page[Session], error) {
		return sessions.List(ctx, s.state, c, q, p)
	})
}

// Sessions is [Service.SessionsContext] without a context.
func (s *Service) Sessions(c Caller, q SessionQuery, p Paging) (Page[Session], error) {
	return s.SessionsContext(context.Background(), c, q, p)
}
