package xacml

import (
	"context"
	"errors"
	"slices"

	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/multiple"
	"github.com/trucon/trucon/xacml/internal/request"
)

// A PDP decides requests by one generation of policies.
//
// Deciding has no errors other than the decision Indeterminate. That is also the
// decision, whatever the combining algorithms, if the context ends, a limit is
// passed, an attribute source fails or an extension panics.
type PDP struct {
	program  eval.Program
	engine   *Engine
	roots    []*Policy
	warnings Diagnostics
}

// Warnings returns what is doubtful in p's policies.
func (p *PDP) Warnings() Diagnostics { return slices.Clone(p.warnings) }

// Decide returns one Result. If r asks for several, it is their combination, as
// with CombinedDecision.
func (p *PDP) Decide(ctx context.Context, r *Request) (result Result) {
	if r.request.Multiple || r.fault != nil {
		return combined(p.decideEach(ctx, r))
	}
	e := p.program.Start(ctx, r.ReturnPolicyIDList)
	decide(e, r, r.request.Categories, &result)
	e.Release()
	return result
}

// DecideAll returns a Result for each decision that r asks for under the
// Multiple Decision Profile: by repeated categories, MultiRequests, a multiple
// content-selector or a scope.
func (p *PDP) DecideAll(ctx context.Context, r *Request) Response {
	if r.CombinedDecision || !r.request.Multiple {
		return Response{[]Result{p.Decide(ctx, r)}}
	}
	return Response{p.decideEach(ctx, r)}
}

func (p *PDP) decideEach(ctx context.Context, r *Request) []Result {
	if r.fault != nil {
		return []Result{{Status: exportStatus(r.fault)}}
	}
	e := p.program.Start(ctx, r.ReturnPolicyIDList)
	defer e.Release()
	individuals, failure := multiple.Expand(&r.request, p.engine.hierarchy.children, &e.Meter)
	if failure != nil {
		return []Result{{Status: exportStatus(failure)}}
	}
	results := make([]Result, len(individuals))
	for i, individual := range individuals {
		if individual.Failure == nil {
			decide(e, r, individual.Categories, &results[i])
			continue
		}
		e.StartDecision()
		results[i] = Result{Status: exportStatus(individual.Failure), Categories: returned(individual.Categories, &e.Meter)}
	}
	return results
}

func decide(e *eval.Evaluator, r *Request, categories []request.Category, result *Result) {
	var outcome eval.Outcome
	e.Decide(categories, &outcome)
	result.Decision, result.Status = exportDecision(outcome.Decision), exportStatus(outcome.Status)
	if len(outcome.Notices) > 0 {
		result.Obligations, result.Advice = exportNotices(outcome.Notices)
	}
	if r.ReturnPolicyIDList {
		result.Policies = exportPolicies(outcome.Applied)
	}
	if hasReturned(categories) {
		// Even a decision that has used up its work says which one it was.
		e.StartDecision()
		result.Categories = returned(categories, &e.Meter)
		if cause := e.Stopped(nil); cause != nil {
			*result = Result{Status: exportStatus(cause)}
		}
	}
}

// Applicable returns the roots that are anything but NotApplicable to a request
// for one decision. It evaluates only those that the index cannot rule out.
func (p *PDP) Applicable(ctx context.Context, r *Request) ([]*Policy, error) {
	if r.fault != nil {
		return nil, errors.New(r.fault.Message)
	}
	e := p.program.Start(ctx, false)
	defer e.Release()
	individuals, failure := multiple.Expand(&r.request, p.engine.hierarchy.children, &e.Meter)
	if failure != nil || len(individuals) != 1 || individuals[0].Failure != nil {
		return nil, errors.New("the request does not ask for exactly one decision")
	}
	positions, failure := e.ApplicableRoots(individuals[0].Categories)
	if failure != nil {
		return nil, errors.New(failure.Message)
	}
	var roots []*Policy
	for _, i := range positions {
		roots = append(roots, p.roots[i])
	}
	return roots, nil
}
