// Package work bounds what one request may cost.
//
// Work is counted in steps of roughly ten nanoseconds or a few bytes of memory.
// It is counted, not timed, so that a request gets the same answer on any
// machine under any load.
package work

import (
	"context"
	"fmt"

	"github.com/trucon/trucon/xacml/internal/status"
)

// The limits, in steps.
const (
	PerDecision = 10_000_000
	PerRequest  = 50_000_000
)

// portion is how many steps may pass between two looks at the context.
const portion = 1 << 14

var (
	decisionTooCostly = status.Processing("the decision passed the work limit of %d steps", PerDecision)
	requestTooCostly  = status.Processing("the request's decisions passed the work limit of %d steps", PerRequest)
)

// A Meter counts the work of one request.
//
// When a decision runs out of work, or is stopped for another reason, all of it
// is Indeterminate. An ordinary Indeterminate would not do: permit-unless-deny
// would turn it into a Permit. So Charge and Abort unwind the stack, up to the
// caller's deferred call of Stopped.
type Meter struct {
	fuel     int // what is left of the current portion
	decision int // what is left beyond it for this decision
	request  int // and for this request
	ctx      context.Context
	stopped  *status.Status
}

type unwinding struct{}

// StartRequest resets m.
func (m *Meter) StartRequest(ctx context.Context) { *m = Meter{ctx: ctx, request: PerRequest} }

// StartDecision renews the allowance for one decision.
func (m *Meter) StartDecision() {
	m.request += max(m.fuel, 0)
	m.fuel, m.decision, m.stopped = 0, PerDecision, nil
}

// Context returns the request's context.
func (m *Meter) Context() context.Context { return m.ctx }

// Charge counts work, and does not return if the decision must stop.
func (m *Meter) Charge(steps int) {
	if m.fuel -= steps; m.fuel < 0 {
		m.refuelOrUnwind()
	}
}

// Spend is Charge for callers that stop by themselves when it returns false.
func (m *Meter) Spend(steps int) bool {
	m.fuel -= steps
	return m.fuel >= 0 || m.refuel()
}

// Deduct counts work that is done for the request between its decisions.
func (m *Meter) Deduct(steps int) { m.request -= steps }

// Exhausted returns why the request can have no further decision, or nil if it can.
func (m *Meter) Exhausted() *status.Status {
	if m.request+max(m.fuel, 0) <= 0 {
		return requestTooCostly
	}
	return nil
}

// CheckContext does not return if the request has been abandoned. It is for
// after a wait, which counts no steps.
func (m *Meter) CheckContext() {
	if m.ctx.Err() != nil {
		m.Abort(m.abandoned())
	}
}

func (m *Meter) abandoned() *status.Status {
	return status.Processing("the decision was abandoned: %v", context.Cause(m.ctx))
}

// Abort stops the decision. It does not return.
func (m *Meter) Abort(cause *status.Status) {
	m.fuel, m.stopped = -1, cause
	panic(unwinding{})
}

// Stopped returns why the decision stopped, or nil if it did not. It takes the
// result of recover. Any other panic, as from an extension, stops it too.
func (m *Meter) Stopped(recovered any) *status.Status {
	if recovered != nil && m.stopped == nil {
		m.fuel, m.stopped = -1, status.Processing("evaluation panicked: %.300s", fmt.Sprint(recovered))
	}
	return m.stopped
}

func (m *Meter) refuelOrUnwind() {
	if !m.refuel() {
		panic(unwinding{})
	}
}

func (m *Meter) refuel() bool {
	if m.stopped != nil {
		return false
	}
	owed := -m.fuel
	switch {
	case m.ctx.Err() != nil:
		m.stopped = m.abandoned()
	case owed > m.decision:
		m.stopped = decisionTooCostly
	case owed > m.request:
		m.stopped = requestTooCostly
	}
	// A charge that is refused uses up what there was, because the work may have
	// been done already. Otherwise each decision could do it again for nothing.
	granted := min(owed+portion, m.decision, m.request)
	m.fuel, m.decision, m.request = m.fuel+granted, m.decision-granted, m.request-granted
	if m.stopped != nil {
		m.fuel = -1
	}
	return m.stopped == nil
}
