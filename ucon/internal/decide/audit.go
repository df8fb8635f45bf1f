package decide

import (
	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/xacml"
)

// A trace is what one tenant's audit record says of a decision.
type trace struct {
	// policies and attributes are lists in the form of package auditlog.
	policies, attributes []byte
	// failure is the first status message.
	failure string
}

// AuditRecords is AppendAudit to a buffer of d's. The result is valid until the next call.
func (d *Decision) AuditRecords(event auditlog.Event, c model.Caller) []byte {
	d.auditBuffer = d.AppendAudit(d.auditBuffer[:0], event, c)
	return d.auditBuffer
}

// AppendAudit appends the decision's audit record for each tenant, with only what was
// read and decided in that tenant. It fills in the event's caller and time, and its
// decision unless that is set.
func (d *Decision) AppendAudit(b []byte, event auditlog.Event, c model.Caller) []byte {
	event.Caller, event.Time = c.String(), d.Now
	if event.Decision == "" {
		event.Decision = d.Result.Decision.String()
	}
	if len(d.Scopes) == 0 {
		b = event.AppendFor(b, d.MismatchTenants)
	}
	for i := range d.Scopes {
		own := event
		own.Tenant = d.Scopes[i].Name
		if i < len(d.traces) {
			own.Policies, own.Attributes = d.traces[i].policies, d.traces[i].attributes
			if own.Detail == "" {
				own.Detail = d.traces[i].failure
			}
		}
		b = own.Append(b)
	}
	return b
}

// Refused returns an event with the reason why d has not led to access. A Permit that was
// refused, as for an obligation, becomes a Deny. The detail is left out if several tenants
// have decided, since it may be of one alone.
func (d *Decision) Refused(event auditlog.Event, r *model.Refusal) auditlog.Event {
	event.Reason = r.Reason
	if len(d.Scopes) < 2 {
		event.Detail = r.Detail
	}
	if d.Result.Decision == xacml.Permit {
		event.Decision = xacml.Deny.String()
	}
	return event
}
