package ucon

import (
	"context"

	"github.com/trucon/trucon/ucon/internal/quota"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/internal/service/admin"
	"github.com/trucon/trucon/ucon/internal/service/limits"
	"github.com/trucon/trucon/ucon/internal/service/sessions"
)

// DefaultLimits returns the limits that pdpd gives each tenant unless it is told otherwise.
func DefaultLimits() Limits { return quota.Defaults() }

// PutLimits replaces the limits that are set for a tenant, and returns all that are then in force.
// One that is left out goes back to [Config.Limits]. Only the operator may. A limit below what the
// tenant holds takes nothing away, apart from old ended sessions, but it can add no more.
func (s *Service) PutLimits(ctx context.Context, c Caller, tenant string, limits Limits) (Limits, error) {
	return admin.PutLimits(ctx, s.state, c, tenant, limits)
}

// Limits returns all limits that are in force for a tenant.
func (s *Service) Limits(ctx context.Context, c Caller, tenant string) (Limits, error) {
	t, err := admin.ManagedTenant(ctx, s.state, c, tenant)
	if err != nil {
		return nil, err
	}
	return t.LimitsInForce(), nil
}

// Usage returns what a tenant uses. Requests and streams are those of this Service alone.
func (s *Service) Usage(ctx context.Context, c Caller, tenant string) (Usage, error) {
	t, err := admin.ManagedTenant(ctx, s.state, c, tenant)
	if err != nil {
		return nil, err
	}
	usage, err := limits.Usage(ctx, s.state, &s.streams, t)
	if usage == nil && err == nil {
		return nil, reject.NotFound("tenant", t.Name)
	}
	return usage, err
}

// EachUsage visits the usage and the limits of all tenants, in no order.
func (s *Service) EachUsage(ctx context.Context, visit func(tenant string, usage Usage, limits Limits)) error {
	for _, t := range s.state.CurrentTenants() {
		usage, err := limits.Usage(ctx, s.state, &s.streams, t)
		if err != nil {
			return err
		}
		if usage != nil {
			visit(t.Name, usage, t.LimitsInForce())
		}
	}
	return nil
}

// DeleteOldRevisions deletes the revisions of a tenant's policies that are not in force, and so
// gives their room back. Their numbers are not used again.
func (s *Service) DeleteOldRevisions(ctx context.Context, c Caller, tenant string) error {
	return admin.DeleteOldRevisions(ctx, s.state, c, tenant)
}

// CountRequest counts a request against the rate of its caller's tenant, or refuses it. A server
// calls it for requests that only read or add. Decisions, searches and starts count themselves.
func (s *Service) CountRequest(ctx context.Context, c Caller) error {
	return limits.CountRequest(ctx, s.state, c)
}

// OpenStream counts a connection that waits for news of a session, until release is called, or
// refuses it. One on a session that has ended is never refused.
func (s *Service) OpenStream(ctx context.Context, c Caller, id string) (release func(), _ error) {
	shown, err := sessions.Get(ctx, s.state, c, id)
	if err != nil {
		return nil, err
	}
	return limits.OpenStream(s.state, &s.streams, &shown)
}

// Outcomes count what a Service has refused and ended since it was opened.
type Outcomes struct {
	// Refusals are the calls that a limit has refused, by its name.
	Refusals map[string]int64
	// RefusedStarts and Ends are sessions, by reason. A start that a limit has refused has
	// the reason "over-limit" or "no-room".
	RefusedStarts, Ends map[string]int64
}

// Outcomes returns the present counts.
func (s *Service) Outcomes() Outcomes {
	return Outcomes{s.state.Refusals.Counts(), s.state.RefusedStarts.Counts(), s.state.Ends.Counts()}
}
