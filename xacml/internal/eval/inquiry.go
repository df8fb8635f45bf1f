package eval

import (
	"github.com/trucon/trucon/xacml/internal/request"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/work"
)

// An Inquiry looks into the decision that was last traced, with the attributes that
// it had. It has allowances of its own, for all the decisions of a request together,
// so that explaining one cannot change the next.
type Inquiry struct {
	e      *Evaluator
	meter  work.Meter
	visits int
	// Shown counts the parts of the request's explanations.
	Shown int
}

const maxVisits = 500_000

// Inquiry returns the request's Inquiry.
func (e *Evaluator) Inquiry() *Inquiry {
	if e.inquiry == nil {
		e.inquiry = &Inquiry{e: e}
		e.inquiry.meter.StartRequest(e.Context())
		e.inquiry.meter.StartDecision()
	}
	return e.inquiry
}

// Afford takes n from the allowance of rules and policies to look at, if it has them.
func (q *Inquiry) Afford(n int) bool {
	if q.visits+n > maxVisits {
		return false
	}
	q.visits += n
	return true
}

// Open gives a policy's Visit its Children, all Unreached, if the allowance lasts.
func (q *Inquiry) Open(v *Visit) bool {
	children := v.Node.Policy.Children
	if !q.Afford(len(children)) {
		return false
	}
	v.Children = make([]Visit, len(children))
	for i, child := range children {
		v.Children[i].Node = child
	}
	return true
}

// Value evaluates an expression or a Match.
func (q *Inquiry) Value(x Expr) (bag value.Bag, failure *status.Status) {
	defer q.leave(q.enter(), &failure)
	return x.eval(q.e)
}

// Target evaluates a Target, which is Indeterminate if there is a failure.
func (q *Inquiry) Target(t Target) (matches bool, failure *status.Status) {
	defer q.leave(q.enter(), &failure)
	q.e.Charge(1 + len(t))
	return q.e.target(t)
}

// Categories returns the individual request.
func (q *Inquiry) Categories() []request.Category { return q.e.categories }

// Supplied returns what the Handler, if any, has for an attribute that a request lacks.
func (q *Inquiry) Supplied(d status.Designator, t value.Type) (bag value.Bag, failure *status.Status) {
	defer q.leave(q.enter(), &failure)
	if q.e.Handler == nil {
		return nil, nil
	}
	bag, err := q.e.Handler.Bag(&d, t, nil)
	if err != nil {
		return nil, status.Processing("%v", err)
	}
	return bag, nil
}

// enter puts the Inquiry's meter in place of the decision's.
func (q *Inquiry) enter() []request.Category {
	q.e.Meter, q.meter, q.e.reentries = q.meter, q.e.Meter, 0
	return q.e.categories
}

// leave undoes enter. What would stop a decision is an ordinary failure here.
func (q *Inquiry) leave(categories []request.Category, failure **status.Status) {
	if cause := q.e.Stopped(recover()); cause != nil {
		*failure = cause
		q.e.resume(categories)
		q.e.StartDecision()
	}
	q.e.Meter, q.meter = q.meter, q.e.Meter
}

// resume goes back to the request if evaluation has stopped within access-permitted.
func (e *Evaluator) resume(categories []request.Category) {
	if len(e.replaced) > 0 {
		e.categories, e.slots, e.replaced = categories, newSlotTable(), nil
	}
}
