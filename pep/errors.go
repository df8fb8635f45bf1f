package pep

import (
	"errors"
	"fmt"

	"github.com/trucon/trucon/ucon"
)

// ErrUnreachable is wrapped by the error for a PDP that gave no usable answer.
var ErrUnreachable = errors.New("the PDP is out of reach")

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

// refusal is for a session that ended before it could be used.
func (r *Revocation) refusal() *ucon.Refusal { return denial(r.Reason, r.Detail) }

func denial(reason, detail string) *ucon.Refusal {
	return &ucon.Refusal{Decision: "Deny", Reason: reason, Detail: detail}
}

// isFinal reports whether an error about a session would come again on a retry.
func isFinal(err error) bool {
	return errors.Is(err, ucon.ErrNotFound) || errors.Is(err, ucon.ErrUnauthenticated) || errors.Is(err, ucon.ErrForbidden)
}

func unreachable(cause error) error { return fmt.Errorf("%w: %w", ErrUnreachable, cause) }
