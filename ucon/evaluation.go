package ucon

import (
	"slices"
	"strings"
	"sync"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/ucon/internal/auditlog"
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

	// These are for the part that is being evaluated.
	individual xacml.Individual
	scope      *scope
	policies   *policySet
	recorded   []*xacml.Designator
	parts      []evaluated
	line       []byte
}

// An origin says whose policies gave an obligation, and in which tenant.
type origin struct {
	Tenant     string `json:"tenant"`
	ByOperator bool   `json:"byOperator,omitempty"`
}

type evaluated struct {
	origin
	result xacml.Result
}

// A trail is what one tenant's audit record says of a decision.
type trail struct {
	policies, attributes []byte
	failure              string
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
	e.result = xacml.Result{Status: xacml.Status{Code: xacml.StatusOK}}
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

func (e *evaluation) merge(part *evaluated) {
	all, r := &e.result, &part.result
	if r.Policies != nil && all.Policies == nil {
		all.Policies = []xacml.PolicyID{}
	}
	earlier := all.Policies
	for _, id := range r.Policies {
		if len(earlier) == 0 || !slices.Contains(earlier[:min(len(earlier), maxRemembered)], id) {
			all.Policies = append(all.Policies, id)
		}
	}
	if r.Decision != all.Decision {
		return
	}
	if all.Status.Code == xacml.StatusOK {
		all.Status = r.Status
	}
	all.Advice = append(all.Advice, r.Advice...)
	before := len(all.Obligations)
	for _, o := range r.Obligations {
		if !part.ByOperator || !e.operatorGave(o, before) {
			all.Obligations, e.origins = append(all.Obligations, o), append(e.origins, part.origin)
		}
	}
}

// operatorGave reports whether the operator's policies gave the same obligation in
// another tenant, among the first n. An update must not be made once for each.
// A temporary attribute or a duty is one tenant's, so each has its own.
func (e *evaluation) operatorGave(o xacml.Obligation, n int) bool {
	if o.ID == obligationTemporary || o.ID == obligationDuty {
		return false
	}
	for i, other := range e.result.Obligations[:n] {
		if e.origins[i].ByOperator && other.ID == o.ID && slices.EqualFunc(other.Assignments, o.Assignments, sameAssignment) {
			return true
		}
	}
	return false
}

func sameAssignment(a, b xacml.Assignment) bool {
	return a.ID == b.ID && a.Category == b.Category && a.Issuer == b.Issuer && a.Value.Equal(b.Value)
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
	result, decision := e.individual.Decide(e.policies.finder.PDP(), (*handler)(e))
	if decision != combining.NotApplicable || result.Policies != nil {
		e.parts = append(e.parts, evaluated{origin{e.scope.name, byOperator}, result})
	}
	if last := &e.trails[len(e.trails)-1]; last.failure == "" {
		last.failure = result.Status.Message
	}
	return decision
}

// appendRecords appends the decision's audit record for each tenant, with only
// what was read and decided in that tenant.
func (e *evaluation) appendRecords(b []byte, event auditlog.Event, c Caller) []byte {
	event.Time, event.Caller, event.Decision = e.now, c.String(), e.result.Decision.String()
	if len(e.view.scopes) == 0 {
		if len(e.view.objectTenants) == 0 {
			return event.Append(b)
		}
		for _, event.Tenant = range e.view.objectTenants {
			b = event.Append(b)
		}
	}
	for i := range e.view.scopes {
		own := event
		own.Tenant = e.view.scopes[i].name
		if i < len(e.trails) {
			own.Policies, own.Attributes = e.trails[i].policies, e.trails[i].attributes
			if own.Detail == "" {
				own.Detail = e.trails[i].failure
			}
		}
		b = own.Append(b)
	}
	return b
}

// reason returns the reason for anything but a Permit.
func (e *evaluation) reason() string {
	switch {
	case len(e.view.scopes) == 0:
		return ReasonTenantMismatch
	case e.result.Decision == xacml.Permit:
		return ""
	case e.result.Decision == xacml.Deny:
		return ReasonDenied
	case e.result.Decision == xacml.NotApplicable:
		return ReasonNotApplicable
	}
	return ReasonIndeterminate
}
