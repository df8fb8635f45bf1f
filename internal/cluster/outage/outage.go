// Package outage has the error for a part of a cluster that is out of reach.
package outage

import (
	"errors"
	"fmt"
)

// An Error is a failure that a cluster expects. Its text may be shown to callers.
// Whoever returns one logs when the outage begins and ends, so callers need not.
type Error string

func (e Error) Error() string { return string(e) }

// Wrap returns an error that is both e and its cause. The cause is not for callers' eyes.
func (e Error) Wrap(cause error) error { return fmt.Errorf("%w: %w", e, cause) }

// Is reports whether err is, or wraps, an [Error].
func Is(err error) bool {
	_, ok := errors.AsType[Error](err)
	return ok
}

// The outages of a cluster.
const (
	ErrNotCurrent     Error = "this node cannot confirm that it is current"
	ErrNoLeader       Error = "the node that makes changes is out of reach, and nothing was changed"
	ErrOutcomeUnknown Error = "the node that makes changes has failed, and it is not known whether it has made this one"
	ErrNotAudited     Error = "the decision cannot be recorded in the audit log"
	ErrNoPDP          Error = "no PDP can be reached"
)
