package xacml

import (
	"context"
	"errors"
	"slices"

	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/compile"
	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/multiple"
)

// A PDP decides requests by one generation of policies.
//
// Deciding has no errors other than the decision Indeterminate. That is also the
// decision, whatever the combining algorithms, if the context ends, a limit is
// passed, an attribute source fails or an extension panics.
type PDP struct {
	program       eval.Program
	engine        *Engine
	roots         []*Policy
	rootAlgorithm *check.Algorithm
	links         compile.Links
	warnings      Diagnostics
}

// Warnings returns the faults in p's policies that did not keep them from loading.
func (p *PDP) Warnings() Diagnostics { return slices.Clone(p.warnings) }

// Decide returns one Result. If r asks for several, it is their combination, as
// with CombinedDecision.
func (p *PDP) Decide(ctx context.Context, r *Request) (result Result) {
	if r.request.Multiple || r.fault != nil {
		return combined(p.DecideAll(ctx, r).Results)
	}
	i := Individual{eval.Start(ctx, r.ReturnPolicyIDList), r, r.request.Categories}
	i.decide(p, &result)
	i.addReturned(&result)
	i.evaluator.Release()
	return result
}

// DecideAll returns a Result for each decision that r asks for under the
// Multiple Decision Profile: by repeated categories, MultiRequests, a multiple
// content-selector or a scope.
func (p *PDP) DecideAll(ctx context.Context, r *Request) Response {
	return p.engine.respond(eval.Start(ctx, r.ReturnPolicyIDList), r, func(i Individual) (result Result) {
		i.decide(p, &result)
		return result
	})
}

// Applicable returns the roots that are anything but NotApplicable to a request
// for one decision. It evaluates only those that the index cannot rule out.
func (p *PDP) Applicable(ctx context.Context, r *Request) ([]*Policy, error) {
	if r.fault != nil {
		return nil, errors.New(r.fault.Message)
	}
	e := eval.Start(ctx, false)
	defer e.Release()
	individuals, failure := multiple.Expand(&r.request, p.engine.hierarchy.children, &e.Meter)
	if failure != nil || len(individuals) != 1 || individuals[0].Failure != nil {
		return nil, errors.New("the request does not ask for exactly one decision")
	}
	positions, failure := e.ApplicableRoots(&p.program, individuals[0].Categories)
	if failure != nil {
		return nil, errors.New(failure.Message)
	}
	var roots []*Policy
	for _, i := range positions {
		roots = append(roots, p.roots[i])
	}
	return roots, nil
}
