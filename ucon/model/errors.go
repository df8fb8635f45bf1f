package model

import (
	"errors"
	"time"
)

// The kinds of [Error], for use with [errors.Is].
var (
	ErrInvalid         = errors.New("invalid")
	ErrUnauthenticated = errors.New("unauthenticated")
	ErrForbidden       = errors.New("forbidden")
	// ErrNotFound is also the answer for what belongs to another tenant.
	ErrNotFound = errors.New("not found")
	ErrConflict = errors.New("conflict")
	// ErrOverLimit means too much at a time. The same call may succeed after [Error.RetryAfter].
	ErrOverLimit = errors.New("over a limit")
	// ErrNoRoom means that too much is stored. Something must be deleted, or a limit raised.
	ErrNoRoom = errors.New("no room")
)

// An Error is a call that was rejected. It has changed nothing.
type Error struct {
	Kind error
	// Field names the input at fault, if there is one.
	Field   string
	Message string
	// Limit names what has run out, for ErrOverLimit and ErrNoRoom.
	Limit Limit
	// RetryAfter is how long to wait, for ErrOverLimit.
	RetryAfter time.Duration
}

func (e *Error) Error() string {
	if e.Field == "" {
		return e.Message
	}
	return e.Field + ": " + e.Message
}

// Unwrap returns the Kind.
func (e *Error) Unwrap() error { return e.Kind }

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
	// ReasonCheckOverdue means that the session needed a check, and did not get one in time.
	ReasonCheckOverdue = "check-overdue"
	// ReasonRestored means that the store was restored from a backup.
	ReasonRestored = "restored"
)

// A Refusal is the error for an access that may not start or go on.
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
