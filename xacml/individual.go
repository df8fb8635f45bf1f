package xacml

import (
	"context"
	"fmt"
	"slices"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/multiple"
	"github.com/trucon/trucon/xacml/internal/request"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// An Individual is a request for one decision, within a call of [Engine.Respond].
type Individual struct {
	evaluator  *eval.Evaluator
	request    *Request
	categories []request.Category
}

// A ContextHandler stands between a request and the policies, for one decision.
type ContextHandler interface {
	// Attribute returns the values that the policies are to see, which must be of
	// the wanted data type. given are those that they would see otherwise. It is
	// called once for each attribute that is read, and changes neither argument.
	// An error makes the decision Indeterminate, as that of an [AttributeSource] does.
	Attribute(wanted *Designator, given []Value) ([]Value, error)
	// Decided is told each policy that gave the same Permit or Deny as the PDP.
	Decided(policy PolicyID)
}

// Respond is [PDP.DecideAll] for a caller that chooses the policies and the
// attributes for each individual request itself. It calls decide on each in
// turn, and adds the attributes that are to be returned. The limits on a request
// hold for all the calls together.
func (e *Engine) Respond(ctx context.Context, r *Request, decide func(Individual) Result) Response {
	return e.respond(eval.Start(ctx, true), r, decide)
}

func (e *Engine) respond(evaluator *eval.Evaluator, r *Request, decide func(Individual) Result) Response {
	defer evaluator.Release()
	individuals, failure := []multiple.Individual{{Categories: r.request.Categories}}, r.fault
	if r.request.Multiple && failure == nil {
		individuals, failure = multiple.Expand(&r.request, e.hierarchy.children, &evaluator.Meter)
	}
	if failure != nil {
		return Response{[]Result{{Status: exportStatus(failure)}}, r.request.Version}
	}
	results := make([]Result, len(individuals))
	for n, expanded := range individuals {
		i := Individual{evaluator, r, expanded.Categories}
		cause := expanded.Failure
		if cause == nil {
			cause = evaluator.Exhausted()
		}
		if cause == nil {
			results[n] = decide(i)
		} else {
			results[n].Status = exportStatus(cause)
		}
		i.addReturned(&results[n])
	}
	if r.CombinedDecision {
		results = []Result{combined(results)}
	}
	return Response{results, r.request.Version}
}

// Values returns the values that i has for an attribute, of whatever data type
// and issuer. The caller must not change them. They count by their size towards
// the request's work, since each of its decisions may look at them again.
func (i Individual) Values(category, id string) []Value {
	const stepsPerValue = 8
	values, steps := valuesIn(i.categories, category, id), 0
	for n := range values {
		steps += stepsPerValue + values[n].v.LiteralSize()
	}
	i.evaluator.Deduct(steps)
	return values
}

func valuesIn(categories []request.Category, category, id string) (values []Value) {
	for n := range categories {
		c := &categories[n]
		if c.ID() != category {
			continue
		}
		for m := range c.Attributes {
			switch a := &c.Attributes[m]; {
			case a.ID() != id:
			case values == nil:
				values = slices.Clip(asValues(a.Values))
			default:
				values = append(values, asValues(a.Values)...)
			}
		}
	}
	return values
}

// Decide has p decide i through a handler. It also returns the decision with the
// extended Indeterminate, for combining it with others. p must be of the Engine
// that is responding.
func (i Individual) Decide(p *PDP, h ContextHandler) (result Result, extended combining.Decision) {
	i.setHandler(h)
	outcome := i.decide(p, &result)
	reportDecided(h, &outcome)
	return result, outcome.Decision
}

func (i Individual) setHandler(h ContextHandler) {
	adapter, _ := i.evaluator.Handler.(*handlerAdapter)
	if adapter == nil {
		adapter = new(handlerAdapter)
	}
	adapter.handler, i.evaluator.Handler = h, adapter
}

func reportDecided(h ContextHandler, outcome *eval.Outcome) {
	for _, policy := range outcome.Applied {
		if policy.Effect == outcome.Decision {
			h.Decided(exportIdentity(policy.Identity))
		}
	}
}

func (i Individual) decide(p *PDP, result *Result) (outcome eval.Outcome) {
	i.evaluator.Decide(&p.program, i.categories, &outcome)
	i.export(&outcome, result)
	return outcome
}

func (i Individual) export(outcome *eval.Outcome, result *Result) {
	result.Decision, result.Status = exportDecision(outcome.Decision), exportStatus(outcome.Status)
	if len(outcome.Obligations) > 0 {
		result.Obligations, result.Advice = exportObligations(outcome.Obligations)
	}
	if i.request.ReturnPolicyIDList {
		result.Policies = exportPolicies(outcome.Applied)
	}
}

func (i Individual) addReturned(result *Result) {
	if !hasReturned(i.categories) {
		return
	}
	// This has a budget of its own, so that a decision that passed its work limit still
	// returns the attributes that identify it.
	meter := &i.evaluator.Meter
	meter.StartDecision()
	result.Categories = returnedAttributes(i.categories, meter)
	if cause := meter.Stopped(nil); cause != nil {
		*result = Result{Status: exportStatus(cause)}
	}
}

// A handlerAdapter is a ContextHandler as the evaluator calls it.
type handlerAdapter struct{ handler ContextHandler }

func (a *handlerAdapter) Bag(wanted *status.Designator, t value.Type, given value.Bag) (value.Bag, error) {
	values, err := a.handler.Attribute((*Designator)(wanted), asValues(given))
	if err != nil {
		return asBag(values), err
	}
	for n := range values {
		if !values[n].v.Is(t) {
			return asBag(values), fmt.Errorf("the context handler gave a value of type %q", values[n].DataType())
		}
	}
	return asBag(values), nil
}
