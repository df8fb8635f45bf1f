package ucon

import (
	"context"
	"time"

	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/ucon/internal/naming"
)

// Delays say how far a Service is behind with its work.
type Delays struct {
	// Check is the longest that a session had been waiting for a check, at the last tick.
	Check time.Duration
	// Waiting counts the calls and checks that wait for processor time. Waited is the sum of all
	// such waits so far.
	Waiting int
	Waited  time.Duration
}

// Delays returns the present figures.
func (s *Service) Delays() Delays {
	return Delays{Check: s.state.Backlog.Longest(), Waiting: s.state.Scheduler.Waiting(), Waited: s.state.Scheduler.Waited()}
}

// Compute runs costly work that is done for a caller outside the Service, such as [xacml.Compare],
// in the processor time of a tenant. That is the caller's, unless an unconfined one names another.
// It waits for the tenant's turn, and fails with [ErrOverLimit] only if too many calls wait. work
// must not wait for I/O, and passes its context to whatever it calls.
func (s *Service) Compute(ctx context.Context, c Caller, tenantID string, work func(context.Context) error) error {
	if c.Tenant != "" {
		tenantID = c.Tenant
	}
	return s.state.Account(naming.Normalize(tenantID)).Compute(ctx, work)
}

// list reads a page in the caller's processor time. The limit on that does not refuse it, so that
// an admin can still find what to end or to replace.
func list[T any](ctx context.Context, s *Service, c Caller, read func(context.Context) (Page[T], error)) (Page[T], error) {
	job := s.state.Account(c.Tenant).Begin(ctx, fair.Call)
	defer job.End()
	return read(job)
}
