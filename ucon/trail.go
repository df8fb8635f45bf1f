package ucon

import (
	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/xacml"
)

// A trail is what one tenant's audit record says of a decision.
type trail struct {
	policies, attributes []byte
	failure              string
}

// appendRecords appends the decision's audit record for each tenant, with only
// what was read and decided in that tenant.
func (e *evaluation) appendRecords(b []byte, event auditlog.Event, c Caller) []byte {
	event.Time, event.Caller, event.Decision = e.now, c.String(), e.result.Decision.String()
	if len(e.view.scopes) == 0 {
		if len(e.view.concerned) == 0 {
			return event.Append(b)
		}
		for _, event.Tenant = range e.view.concerned {
			b = event.Append(b)
		}
	}
	for i := range e.view.scopes {
		own := event
		own.Tenant = e.view.scopes[i].name
		if i < len(e.trails) {
			own.Policies, own.Attributes = e.trails[i].policies, e.trails[i].attributes
			if own.Detail == "" {
				own.Detail = e.trails[i].failure
			}
		}
		b = own.Append(b)
	}
	return b
}

// recordRefusal records a decision that keeps a session from starting or going on.
func (t *tx) recordRefusal(kind string, s *session, e *evaluation, refusal *Refusal) {
	event := s.describe(auditlog.Event{Kind: kind, Reason: refusal.Reason})
	if len(e.view.scopes) < 2 { // or it may be of one tenant among several
		event.Detail = refusal.Detail
	}
	if e.result.Decision == xacml.Permit {
		e.result.Decision = xacml.Deny
	}
	t.records = e.appendRecords(t.records, event, t.caller)
}
