package ucon

import (
	"context"
	"slices"

	"github.com/trucon/trucon/xacml"
)

// evaluateSession decides on e.view, if it has both entities.
func (s *Service) evaluateSession(e *evaluation) {
	if e.view.entities[Subject] == nil || e.view.entities[Object] == nil {
		e.result, e.trails = xacml.Result{Decision: xacml.Deny}, e.trails[:0]
		return
	}
	// The engine's limits bound it, and nobody's hanging up may end a session.
	s.config.Engine.Respond(context.Background(), noRequest, func(i xacml.Individual) xacml.Result {
		e.evaluate(i)
		return xacml.Result{}
	})
}

// noRequest stands for a session, whose attributes all come from its handler.
var noRequest = new(xacml.Request)

// refresh decides again, now under the lock, if what e has read has changed since.
func (t *tx) refresh(e *evaluation, q *question, current facts) error {
	now := &t.spareView
	if err := t.look(now, q); err != nil {
		return err
	}
	if e.view.same(now, e.interest.counts) && len(current.temporary) == len(e.temporary) && current.bytes == e.bytes && current.file == e.file {
		return nil
	}
	e.facts = current
	if err := t.look(&e.view, q); err != nil {
		return err
	}
	t.evaluateSession(e)
	return nil
}

// permit returns the orders of e's decision, if that lets access go on.
func (e *evaluation) permit(fulfils []string, earlier []duty) (orders, *Refusal) {
	if e.result.Decision != xacml.Permit {
		return orders{}, e.refusal()
	}
	o, refusal := e.orders()
	if refusal != nil {
		return o, refusal
	}
	if refusal := o.unfulfilled(fulfils); refusal != nil {
		return o, refusal
	}
	return o, schedule(o.duties, earlier, e.view.entities[Subject], e.now)
}

// unfulfilled refuses an obligation for the enforcement point that is not among fulfils.
func (o *orders) unfulfilled(fulfils []string) *Refusal {
	for _, obligation := range o.foreign {
		if !slices.Contains(fulfils, obligation.ID) {
			return refuse(ReasonObligation, "the enforcement point does not fulfil the obligation %.200q", obligation.ID)
		}
	}
	return nil
}
