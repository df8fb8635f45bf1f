package ucon

import (
	"fmt"

	"github.com/trucon/trucon/xacml"
)

// The reasons why a session is refused or ends.
const (
	// These follow from a decision.
	ReasonTenantMismatch = "tenant-mismatch"
	ReasonDenied         = "denied"
	ReasonNotApplicable  = "not-applicable"
	ReasonIndeterminate  = "indeterminate"
	// ReasonObligation is a Permit with an obligation that cannot be fulfilled.
	ReasonObligation = "unfulfilled-obligation"
	// ReasonDuty is a Permit with a duty that has not been done, or not in time.
	ReasonDuty           = "duty-outstanding"
	ReasonUnknownSubject = "unknown-subject"
	ReasonUnknownObject  = "unknown-object"

	// ReasonEnded is an end by whoever holds the session.
	ReasonEnded = "ended"
	// ReasonRevoked is an end by the operator or an admin.
	ReasonRevoked      = "revoked"
	ReasonLeaseExpired = "lease-expired"
	// ReasonTokenEnded means that the subject's token expired or was revoked.
	ReasonTokenEnded = "token-ended"
	// ReasonRestored means that the store was restored from a backup.
	ReasonRestored = "restored"
)

var unknown = [...]string{Subject: ReasonUnknownSubject, Object: ReasonUnknownObject}

// A Refusal is the error for a session that may not start.
type Refusal struct {
	// Decision is Deny, NotApplicable or Indeterminate.
	Decision string `json:"decision"`
	Reason   string `json:"reason"`
	// Detail is for people to read.
	Detail string `json:"detail,omitempty"`
	// Duties are those that are outstanding.
	Duties []Duty `json:"duties,omitempty"`
	// Obligations and Advice are those of a Deny.
	Obligations []Obligation `json:"obligations,omitempty"`
	Advice      []Obligation `json:"advice,omitempty"`
}

func (r *Refusal) Error() string {
	if r.Detail == "" {
		return "access refused: " + r.Reason
	}
	return "access refused: " + r.Reason + ": " + r.Detail
}

func refuse(reason, format string, args ...any) *Refusal {
	return &Refusal{Decision: xacml.Deny.String(), Reason: reason, Detail: fmt.Sprintf(format, args...)}
}

// refusal explains anything but a Permit. Where several tenants decided, it
// leaves the particulars to the audit log of each.
func (e *evaluation) refusal() *Refusal {
	if len(e.view.scopes) == 0 {
		return mismatch()
	}
	r := &Refusal{
		Decision: e.result.Decision.String(), Reason: e.reason(),
		Obligations: exportObligations(e.result.Obligations), Advice: exportObligations(e.result.Advice),
	}
	switch {
	case r.Reason == ReasonNotApplicable:
		r.Detail = "no policy permits this"
	case len(e.view.scopes) > 1:
	case r.Reason == ReasonIndeterminate:
		r.Detail = e.result.Status.Message
	case e.decidedBy != "":
		r.Detail = fmt.Sprintf("the policy %.200q denies this", e.decidedBy)
	}
	return r
}

func mismatch() *Refusal {
	return refuse(ReasonTenantMismatch, "the subject and the object share no tenant")
}

// shownTo removes what may concern a tenant other than the caller's.
func (r *Refusal) shownTo(c Caller, tenants []string) *Refusal {
	r.Detail, r.Duties = c.confine(tenants, r.Detail, r.Duties)
	return r
}

// reason returns the reason for anything but a Permit.
func (e *evaluation) reason() string {
	switch {
	case len(e.view.scopes) == 0:
		return ReasonTenantMismatch
	case e.result.Decision == xacml.Permit:
		return ""
	case e.result.Decision == xacml.Deny:
		return ReasonDenied
	case e.result.Decision == xacml.NotApplicable:
		return ReasonNotApplicable
	}
	return ReasonIndeterminate
}
