package ucon

import (
	"slices"
	"strings"
	"sync"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml"
)

// An evaluation is one decision, made in each shared tenant by the operator's
// policies and by that tenant's. All of these combine by deny-overrides.
type evaluation struct {
	view view
	facts
	recording bool

	result xacml.Result
	// origins has one for each of the result's obligations.
	origins  []origin
	interest interest
	trails   []trail // by scope, as far as the evaluation went
	// decidedBy is a policy that gave the last Permit or Deny.
	decidedBy string
	// explanation, if set, is given the parts that its caller may see.
	explanation *Explanation

	// These are for the part that is being evaluated.
	individual xacml.Individual
	scope      *scope
	policies   *policySet
	wanted     *xacml.Designator
	recorded   []*xacml.Designator
	parts      []evaluated
	line       []byte
}

// An origin says whose policies gave an obligation, and in which tenant.
type origin struct {
	Tenant     string `json:"tenant"`
	ByOperator bool   `json:"byOperator,omitempty"`
	// Also are further tenants in which the operator's policies gave the same.
	Also []string `json:"also,omitempty"`
}

type evaluated struct {
	origin
	result xacml.Result
}

var evaluations = sync.Pool{New: func() any { return new(evaluation) }}

func newEvaluation(f facts, recording bool) *evaluation {
	e := evaluations.Get().(*evaluation)
	e.facts, e.recording = f, recording
	return e
}

func (e *evaluation) release() {
	clear(e.parts)
	*e = evaluation{
		origins: e.origins[:0], interest: interest{attributes: e.interest.attributes[:0]},
		trails: e.trails[:0], recorded: e.recorded[:0], parts: e.parts[:0], line: e.line[:0],
	}
	evaluations.Put(e)
}

var denyOverrides = func() combining.Algorithm {
	all := combining.PolicyAlgorithms()
	return all[slices.IndexFunc(all, func(a combining.Algorithm) bool {
		return strings.HasSuffix(a.ID, ":3.0:policy-combining-algorithm:deny-overrides")
	})]
}()

// evaluate decides on e.view.
func (e *evaluation) evaluate(i xacml.Individual) {
	e.individual, e.parts, e.trails, e.origins = i, e.parts[:0], e.trails[:0], e.origins[:0]
	e.interest = interest{attributes: e.interest.attributes[:0]}
	e.result, e.decidedBy = xacml.Result{Status: xacml.Status{Code: xacml.StatusOK}}, ""
	if len(e.view.scopes) == 0 {
		e.result.Decision, e.result.Status.Message = xacml.Deny, ReasonTenantMismatch
		return
	}
	switch decision, _ := denyOverrides.Combine((*policySets)(e)); decision {
	case combining.Permit:
		e.result.Decision = xacml.Permit
	case combining.Deny:
		e.result.Decision = xacml.Deny
	case combining.NotApplicable:
		e.result.Decision = xacml.NotApplicable
	}
	for i := range e.parts {
		e.merge(&e.parts[i])
	}
}

// policySets is an evaluation as deny-overrides sees it: for each scope, the
// operator's policies and then the tenant's.
type policySets evaluation

func (e *policySets) Len() int                          { return 2 * len(e.view.scopes) }
func (e *policySets) Target(int) combining.TargetValue  { return combining.Match }
func (e *policySets) Parameters() []combining.Parameter { return nil }

func (e *policySets) Evaluate(i int) combining.Decision {
	e.scope = &e.view.scopes[i/2]
	byOperator := i%2 == 0
	if e.policies = e.scope.policies; byOperator {
		e.policies, e.recorded = e.view.operator, e.recorded[:0]
		e.trails = slices.Grow(e.trails, 1)[:len(e.trails)+1]
		last := &e.trails[len(e.trails)-1]
		*last = trail{policies: last.policies[:0], attributes: last.attributes[:0]}
	}
	if e.policies == nil || e.policies.finder == nil {
		return combining.NotApplicable
	}
	var result xacml.Result
	var decision combining.Decision
	if e.explanation == nil {
		result, decision = e.individual.Decide(e.policies.finder.PDP(), (*handler)(e))
	} else {
		result, decision = (*evaluation)(e).decideExplaining(byOperator)
	}
	if decision != combining.NotApplicable || result.Policies != nil {
		e.parts = append(e.parts, evaluated{origin{Tenant: e.scope.name, ByOperator: byOperator}, result})
	}
	if last := &e.trails[len(e.trails)-1]; last.failure == "" {
		last.failure = result.Status.Message
	}
	// A caller that counts in one tenant gains nothing from another's Permit. That
	// tenant can still deny, and its obligations hold.
	if decision == combining.Permit && e.view.isBeyond(e.scope.name) {
		return combining.NotApplicable
	}
	return decision
}
