package ucon

import (
	"context"
	"fmt"
	"strings"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml"
)

// An Explanation tells how one decision came about, as far as the caller may know.
type Explanation struct {
	Decision string `json:"decision"`
	// Reason is set if no policy was asked.
	Reason string `json:"reason,omitempty"`
	// Parts combine by deny-overrides, with those of any tenants that are not the
	// caller's. There are none after the first Deny.
	Parts []ExplainedPart `json:"parts,omitempty"`
}

// An ExplainedPart is what the operator's policies, or a tenant's own, gave in a tenant.
type ExplainedPart struct {
	Tenant   string `json:"tenant,omitempty"`
	Operator bool   `json:"operator,omitempty"`
	Decision string `json:"decision"`
	// Tree is nil if the caller may not read the policies.
	Tree *xacml.Explanation `json:"tree,omitempty"`
}

// String returns e as lines of text.
func (e Explanation) String() string {
	var text strings.Builder
	if text.WriteString(e.Decision); e.Reason != "" {
		text.WriteString(": " + e.Reason)
	}
	text.WriteString("\n")
	for _, part := range e.Parts {
		switch {
		case !part.Operator:
			fmt.Fprintf(&text, "\nThe policies of the tenant %q: ", part.Tenant)
		case part.Tenant != "":
			fmt.Fprintf(&text, "\nThe operator's policies, in the tenant %q: ", part.Tenant)
		default:
			text.WriteString("\nThe operator's policies: ")
		}
		if part.Tree != nil {
			text.WriteString(part.Tree.String())
		} else {
			text.WriteString(part.Decision + "\n")
		}
	}
	return text.String()
}

// Engine returns the Engine that reads requests for s.
func (s *Service) Engine() *xacml.Engine { return s.config.Engine }

// Explain decides as [Service.Decide] does, and explains each decision to the operator
// or an admin. An admin learns only the decision of the operator's policies, and
// nothing of other tenants'. It grants nothing, and so is not recorded.
func (s *Service) Explain(ctx context.Context, c Caller, r *xacml.Request) ([]Explanation, error) {
	return s.explainWith(ctx, c, r, nil)
}

// explainWith supposes that sets, if any, are in force.
func (s *Service) explainWith(ctx context.Context, c Caller, r *xacml.Request, sets relinking) (explanations []Explanation, err error) {
	if err := c.must(AsAdmin); err != nil {
		return nil, err
	}
	response := s.config.Engine.Respond(ctx, r, func(i xacml.Individual) xacml.Result {
		if err == nil {
			var explanation Explanation
			explanation, err = s.explain(c, i, sets)
			explanations = append(explanations, explanation)
		}
		return xacml.Result{}
	})
	if err != nil {
		return nil, err
	}
	if explanations == nil { // the request could not be taken apart
		explanations = []Explanation{{Decision: xacml.Indeterminate.String(), Reason: response.Results[0].Status.Message}}
	}
	return explanations, nil
}

func (s *Service) explain(c Caller, i xacml.Individual, sets relinking) (Explanation, error) {
	now := s.now()
	e := newEvaluation(facts{now: now, started: now}, false)
	defer e.release()
	fault, err := s.lookAtRequest(&e.view, &question{within: c.Tenant}, i)
	if fault != "" || err != nil {
		return Explanation{Decision: xacml.Indeterminate.String(), Reason: fault}, err
	}
	e.view.suppose(sets)
	var explanation Explanation
	e.explanation = &explanation
	e.evaluate(i)
	if explanation.Decision = e.result.Decision.String(); len(e.view.scopes) == 0 {
		explanation.Reason = ReasonTenantMismatch
	}
	return explanation, nil
}

// decideExplaining has the present policies decide, and adds what the caller may know.
func (e *evaluation) decideExplaining(byOperator bool) (result xacml.Result, decision combining.Decision) {
	pdp, part := e.policies.finder.PDP(), ExplainedPart{Tenant: e.scope.name, Operator: byOperator}
	switch {
	case e.view.within == "":
		result, decision, part.Tree = e.individual.Explain(pdp, (*handler)(e), nil)
	case e.view.isBeyond(e.scope.name):
		return e.individual.Decide(pdp, (*handler)(e))
	case byOperator:
		result, decision = e.individual.Decide(pdp, (*handler)(e))
	default:
		result, decision, part.Tree = e.individual.Explain(pdp, (*handler)(e), e.view.operator.finder.PDP())
	}
	part.Decision = decision.String()
	e.explanation.Parts = append(e.explanation.Parts, part)
	return result, decision
}
