package cluster

import "fmt"

// An outage is an error whose text is fit for callers. The node logs when one begins
// and ends, so they need not.
type outage string

const (
	errNotCurrent outage = "this node cannot confirm that it is current"
	errNoWriter   outage = "the node that makes changes is out of reach, and nothing was changed"
	errUnsure     outage = "the node that makes changes has failed, and it is not known whether it has made this one"
	errUnrecorded outage = "the decision cannot be recorded in the audit log"
)

func (o outage) Error() string { return string(o) }

// Outage marks o for package api.
func (outage) Outage() {}

func because(o outage, cause error) error { return fmt.Errorf("%w: %w", o, cause) }
