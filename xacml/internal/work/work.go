// Package work bounds what one request may cost.
//
// Work is counted in steps of roughly ten nanoseconds or a few bytes of memory.
// It is counted, not timed, so that a request gets the same answer on any
// machine under any load. Between batches of steps, a costly decision lets other
// tenants' work go first, if its context is a [fair.Job].
package work

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/xacml/internal/status"
)

// The limits, in steps.
const (
	PerDecision = 10_000_000
	PerRequest  = 50_000_000
)

// batchSteps is how many steps may run between two checks of the context.
const batchSteps = 1 << 14

// stepTime is about how long a step takes. It decides when an evaluation yields, never its result.
const stepTime = 10 * time.Nanosecond

var (
	decisionTooCostly = status.Processing("the decision passed the work limit of %d steps", PerDecision)
	requestTooCostly  = status.Processing("the request's decisions passed the work limit of %d steps", PerRequest)
)

// A Meter counts the work of one request.
//
// When a decision runs out of work, or is stopped for another reason, all of it
// is Indeterminate. An ordinary Indeterminate would not do: permit-unless-deny
// would turn it into a Permit. So Charge and Abort panic, and the caller passes
// what it recovers to Stopped.
type Meter struct {
	batchLeft    int // steps left in the current batch; negative once they are used up
	decisionLeft int // steps left for this decision, beyond the batch
	requestLeft  int // steps left for this request, beyond the batch
	ctx          context.Context
	stopped      *status.Status
}

// stopSignal is the value that a Meter panics with.
type stopSignal struct{}

// StartRequest resets m.
func (m *Meter) StartRequest(ctx context.Context) { *m = Meter{ctx: ctx, requestLeft: PerRequest} }

// StartDecision renews the allowance for one decision.
func (m *Meter) StartDecision() {
	m.requestLeft += max(m.batchLeft, 0)
	m.batchLeft, m.decisionLeft, m.stopped = 0, PerDecision, nil
}

// Context returns the request's context.
func (m *Meter) Context() context.Context { return m.ctx }

// Charge counts work, and panics if the decision must stop.
func (m *Meter) Charge(steps int) {
	m.batchLeft -= steps
	if m.batchLeft < 0 {
		m.nextBatchOrPanic()
	}
}

// Spend is like Charge, but returns false instead of panicking. The caller must then stop.
func (m *Meter) Spend(steps int) bool {
	m.batchLeft -= steps
	return m.batchLeft >= 0 || m.nextBatch()
}

// Deduct counts work that is done for the request between its decisions.
func (m *Meter) Deduct(steps int) { m.requestLeft -= steps }

// Exhausted returns why the request can have no further decision, or nil if it can.
func (m *Meter) Exhausted() *status.Status {
	if m.requestLeft+max(m.batchLeft, 0) <= 0 {
		return requestTooCostly
	}
	return nil
}

// CheckContext panics, as Abort does, if the request's context has ended. Call it
// after a wait, since waiting counts no steps.
func (m *Meter) CheckContext() {
	if m.ctx.Err() != nil {
		m.Abort(abandoned(context.Cause(m.ctx)))
	}
}

func abandoned(cause error) *status.Status {
	return status.Processing("the decision was abandoned: %v", cause)
}

// Abort stops the decision by panicking.
func (m *Meter) Abort(cause *status.Status) {
	m.batchLeft, m.stopped = -1, cause
	panic(stopSignal{})
}

// Stopped returns why the decision stopped, or nil if it did not. It takes the
// result of recover. Any other panic, as from an extension, stops it too.
func (m *Meter) Stopped(recovered any) *status.Status {
	if recovered != nil && m.stopped == nil {
		m.batchLeft, m.stopped = -1, status.Processing("evaluation panicked: %.300s", fmt.Sprint(recovered))
	}
	return m.stopped
}

func (m *Meter) nextBatchOrPanic() {
	if !m.nextBatch() {
		panic(stopSignal{})
	}
}

// nextBatch takes the overdraft and a new batch from the limits, and reports whether
// the decision may go on.
func (m *Meter) nextBatch() bool {
	if m.stopped != nil {
		return false
	}
	overdraft := -m.batchLeft
	switch {
	case m.ctx.Err() != nil:
		m.stopped = abandoned(context.Cause(m.ctx))
	case overdraft > m.decisionLeft:
		m.stopped = decisionTooCostly
	case overdraft > m.requestLeft:
		m.stopped = requestTooCostly
	case m.decisionLeft < PerDecision || overdraft > batchSteps: // Most decisions end within their first batch.
		if err := fair.Expect(m.ctx, time.Duration(overdraft)*stepTime); err != nil {
			m.stopped = abandoned(cmp.Or(context.Cause(m.ctx), err))
		}
	}
	// A refused charge still uses up the steps that were left, because the work may
	// have been done already. Otherwise each decision could repeat it uncounted.
	granted := min(overdraft+batchSteps, m.decisionLeft, m.requestLeft)
	m.batchLeft += granted
	m.decisionLeft -= granted
	m.requestLeft -= granted
	if m.stopped != nil {
		m.batchLeft = -1
	}
	return m.stopped == nil
}
