// Package decide makes one decision from a snapshot and a request, and says what it has
// read. It takes no lock on the state, does no I/O and changes nothing.
//
// A decision is made in each tenant that subject and object share, by the operator's
// policies and by that tenant's. All of these combine by deny-overrides.
package decide

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/ucon/internal/policyset"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/xacml"
)

// The session obligations, which the PDP fulfils itself.
const (
	ObligationPrefix    = "urn:trucon:obligation:"
	ObligationTemporary = ObligationPrefix + "temporary"
	ObligationUpdate    = ObligationPrefix + "update"
	ObligationDuty      = ObligationPrefix + "duty"
)

// Input is all that a decision depends on, beside its request.
type Input struct {
	Snapshot
	Usage
	// Audit keeps what [Decision.AuditRecords] needs.
	Audit bool
	// Explain fills [Outcome.Explained].
	Explain bool
}

// Outcome is what a decision gives.
type Outcome struct {
	Result xacml.Result
	// Origins has one for each of the Result's obligations.
	Origins []Origin
	// Read is filled only for a session.
	Read ReadSet
	// Explained has the parts of the decision that the caller may know of.
	Explained []model.ExplainedPart

	// decidedBy is the outermost policy that gave the last Permit or Deny.
	decidedBy string
	// traces are by scope, as far as the evaluation went.
	traces []trace
}

// An Origin says whose policies gave an obligation, and in which tenant.
type Origin struct {
	Tenant     string `json:"tenant"`
	ByOperator bool   `json:"byOperator,omitempty"`
	// Also are further tenants in which the operator's policies gave the same.
	Also []string `json:"also,omitempty"`
}

// A Decision is an Input that its user fills, and the Outcome of evaluating that. It is
// pooled with its buffers, so that deciding allocates little.
type Decision struct {
	Input
	Outcome
	// Evaluated is set once there is an Outcome.
	Evaluated bool

	evaluator evaluator
	// lastKept is for KeepReadSet, and stays when the Decision goes back to the pool.
	lastKept *ReadSet
	// auditBuffer is for AuditRecords.
	auditBuffer []byte
}

var pool = sync.Pool{New: func() any { return new(Decision) }}

// New returns a Decision without a snapshot. The caller releases it.
func New(u Usage, audit bool) *Decision {
	d := pool.Get().(*Decision)
	d.Usage, d.Audit = u, audit
	return d
}

// Release ends the use of d and of its slices. Those of its Result stay valid.
func (d *Decision) Release() {
	clear(d.Scopes)
	d.Input = Input{Snapshot: Snapshot{Scopes: d.Scopes[:0]}}
	d.reset()
	d.Evaluated = false
	pool.Put(d)
}

func (o *Outcome) reset() {
	*o = Outcome{Origins: o.Origins[:0], Read: ReadSet{Attributes: o.Read.Attributes[:0]}, traces: o.traces[:0]}
}

// Evaluate decides an XACML request, with the Input behind it. job is the request's context. It
// fails if a tenant may have no more work done for now, and d is then not Evaluated.
func (d *Decision) Evaluate(job *fair.Job, request xacml.Individual) error {
	d.reset()
	d.Evaluated = false
	if err := d.admit(job); err != nil {
		return err
	}
	d.Result.Status.Code = xacml.StatusOK
	if len(d.Scopes) == 0 {
		_ = job.Enter(nil) // as in evaluator.Evaluate
		d.Result.Decision, d.Result.Status.Message = xacml.Deny, model.ReasonTenantMismatch
	} else {
		d.evaluator.run(job, &d.Input, request, &d.Outcome)
	}
	d.Evaluated = job.Refused() == nil
	return job.Refused()
}

// admit applies the limits on work. A confined caller is never refused for another tenant's.
func (d *Decision) admit(job *fair.Job) error {
	for i := range d.Scopes {
		if scope := &d.Scopes[i]; scope.Work != nil && !d.IsForeign(scope.Name) {
			if err := job.Admit(scope.Work); err != nil {
				return err
			}
		}
	}
	return nil
}

// emptyRequest is that of a session, whose attributes all come from the Input.
var emptyRequest = new(xacml.Request)

// EvaluateSession decides on the Input alone. That is a Deny unless it has both entities. It also
// fails if job's context ends, since a caller that hangs up must not end a session by an Indeterminate.
func (d *Decision) EvaluateSession(job *fair.Job, engine *xacml.Engine) (err error) {
	d.reset()
	if d.Entities[model.Subject] == nil || d.Entities[model.Object] == nil {
		d.Evaluated, d.Result.Decision = true, xacml.Deny
		return nil
	}
	engine.Respond(job, emptyRequest, func(request xacml.Individual) xacml.Result {
		err = d.Evaluate(job, request)
		return xacml.Result{}
	})
	if err == nil {
		err = job.Err()
	}
	d.Evaluated = err == nil
	return err
}

// Fail makes d Indeterminate without asking any policy, for a request that is wrong in
// itself. Only the caller's tenant gets its audit record.
func (d *Decision) Fail(callerTenant, message string) {
	d.reset()
	d.Scopes = append(d.Scopes[:0], Scope{Name: callerTenant})
	d.Result.Status = xacml.Status{Code: xacml.StatusProcessingError, Message: message}
}

// Reason returns the reason for anything but a Permit.
func (d *Decision) Reason() string {
	switch {
	case len(d.Scopes) == 0:
		return model.ReasonTenantMismatch
	case d.Result.Decision == xacml.Permit:
		return ""
	case d.Result.Decision == xacml.Deny:
		return model.ReasonDenied
	case d.Result.Decision == xacml.NotApplicable:
		return model.ReasonNotApplicable
	}
	return model.ReasonIndeterminate
}

// Refusal explains anything but a Permit, for which it returns nil. Where several tenants
// have decided, it leaves the details to the audit log of each.
func (d *Decision) Refusal() *model.Refusal {
	if len(d.Scopes) == 0 {
		return reject.TenantMismatch()
	}
	if d.Result.Decision == xacml.Permit {
		return nil
	}
	r := &model.Refusal{
		Decision: d.Result.Decision.String(), Reason: d.Reason(),
		Obligations: ExportObligations(d.Result.Obligations), Advice: ExportObligations(d.Result.Advice),
	}
	switch {
	case r.Reason == model.ReasonNotApplicable:
		r.Detail = "no policy permits this"
	case len(d.Scopes) > 1:
	case r.Reason == model.ReasonIndeterminate:
		r.Detail = d.Result.Status.Message
	case d.decidedBy != "":
		r.Detail = fmt.Sprintf("the policy %.200q denies this", d.decidedBy)
	}
	return r
}

// ExportObligations returns obligations or advice as enforcement points get them.
func ExportObligations(list []xacml.Obligation) (exported []model.Obligation) {
	for _, o := range list {
		item := model.Obligation{ID: o.ID}
		for _, a := range o.Assignments {
			item.Assignments = append(item.Assignments, model.Assignment{ID: a.ID, Category: a.Category, DataType: a.Value.DataType(), Value: a.Value.String()})
		}
		exported = append(exported, item)
	}
	return exported
}

// An evaluator presents the policy sets of a decision to deny-overrides, as its children:
// for each scope, the operator's policies and then the tenant's.
type evaluator struct {
	job     *fair.Job
	request xacml.Individual
	context contextHandler
	results []setResult
}

// A setResult is what one policy set has given in one scope.
type setResult struct {
	Origin
	xacml.Result
}

var denyOverrides = func() combining.Algorithm {
	all := combining.PolicyAlgorithms()
	return all[slices.IndexFunc(all, func(a combining.Algorithm) bool {
		return strings.HasSuffix(a.ID, ":3.0:policy-combining-algorithm:deny-overrides")
	})]
}()

func (e *evaluator) run(job *fair.Job, in *Input, request xacml.Individual, out *Outcome) {
	e.job, e.request, e.context.in, e.context.out = job, request, in, out
	decision, _ := denyOverrides.Combine(e)
	switch decision {
	case combining.Permit:
		out.Result.Decision = xacml.Permit
	case combining.Deny:
		out.Result.Decision = xacml.Deny
	case combining.NotApplicable:
		out.Result.Decision = xacml.NotApplicable
	}
	for i := range e.results {
		out.merge(&e.results[i], in.IsForeign(e.results[i].Tenant))
	}
	clear(e.results)
	*e = evaluator{results: e.results[:0], context: contextHandler{traced: e.context.traced[:0]}}
}

func (e *evaluator) Len() int                          { return 2 * len(e.context.in.Scopes) }
func (e *evaluator) Target(int) combining.TargetValue  { return combining.Match }
func (e *evaluator) Parameters() []combining.Parameter { return nil }

func (e *evaluator) Evaluate(child int) combining.Decision {
	in := e.context.in
	scope, byOperator := &in.Scopes[child/2], child%2 == 0
	policies := scope.Policies
	if byOperator {
		policies = in.Operator
		e.context.enter(scope)
		// The engine reports the end of the context, and [Decision.Evaluate] a refusal.
		_ = e.job.Enter(scope.Work)
	}
	if policies.IsEmpty() {
		return combining.NotApplicable
	}
	result, decision := e.ask(policies, byOperator)
	if decision != combining.NotApplicable || result.Policies != nil {
		e.results = append(e.results, setResult{Origin{Tenant: scope.Name, ByOperator: byOperator}, result})
	}
	if trace := e.context.trace(); trace.failure == "" {
		trace.failure = result.Status.Message
	}
	// A confined caller gains nothing from another tenant's Permit. That tenant can still
	// deny, and its obligations hold.
	if decision == combining.Permit && in.IsForeign(scope.Name) {
		return combining.NotApplicable
	}
	return decision
}

var unlinked = xacml.Status{Code: xacml.StatusProcessingError, Message: "the tenant's policies no longer link with the operator's"}

// ask has one set decide in the present scope, and explains that as far as the caller may know.
func (e *evaluator) ask(policies *policyset.Set, byOperator bool) (result xacml.Result, decision combining.Decision) {
	pdp, err := policies.PDP()
	if err != nil {
		return xacml.Result{Status: unlinked}, combining.IndeterminateDP
	}
	h := &e.context
	h.policies = policies
	if !h.in.Explain || h.in.IsForeign(h.scope.Name) {
		return e.request.Decide(pdp, h)
	}
	part := model.ExplainedPart{Tenant: h.scope.Name, Operator: byOperator}
	switch {
	case h.in.CallerTenant == "":
		result, decision, part.Tree = e.request.Explain(pdp, h, nil)
	case byOperator: // An admin may not read the operator's policies.
		result, decision = e.request.Decide(pdp, h)
	default:
		result, decision, part.Tree = e.request.Explain(pdp, h, h.in.Operator.Finder.PDP())
	}
	part.Decision = decision.String()
	h.out.Explained = append(h.out.Explained, part)
	return result, decision
}

// maxSearched bounds a search for duplicates in a list. Past it, duplicates are let through.
const maxSearched = 64

// merge adds to the combined Result what comes with one set's. Of a foreign tenant's, the
// caller gets neither the policies nor the status message.
func (o *Outcome) merge(set *setResult, foreign bool) {
	all := &o.Result
	if set.Policies != nil && all.Policies == nil {
		all.Policies = []xacml.PolicyID{}
	}
	if foreign {
		set.Policies = nil
		if set.Status.Code != xacml.StatusOK {
			set.Status = xacml.Status{Code: xacml.StatusProcessingError, Message: "the decision has failed in another tenant"}
		}
	}
	earlierPolicies := all.Policies[:min(len(all.Policies), maxSearched)]
	for _, id := range set.Policies {
		if !slices.Contains(earlierPolicies, id) {
			all.Policies = append(all.Policies, id)
		}
	}
	if set.Decision != all.Decision {
		return
	}
	if all.Status.Code == xacml.StatusOK {
		all.Status = set.Status
	}
	all.Advice = append(all.Advice, set.Advice...)
	earlier := len(all.Obligations)
	for _, obligation := range set.Obligations {
		if set.ByOperator && o.joinEarlier(obligation, set.Tenant, earlier) {
			continue
		}
		all.Obligations = append(all.Obligations, obligation)
		o.Origins = append(o.Origins, set.Origin)
	}
}

// joinEarlier takes an obligation that the operator's policies have given in a tenant. If
// they gave the same in an earlier one, among the first n, it adds the tenant to that
// one's origin, so that an update is not made once for each. A temporary attribute or a
// duty belongs to one tenant, and is never joined.
func (o *Outcome) joinEarlier(obligation xacml.Obligation, tenant string, n int) (joined bool) {
	if obligation.ID == ObligationTemporary || obligation.ID == ObligationDuty {
		return false
	}
	for i, other := range o.Result.Obligations[:n] {
		origin := &o.Origins[i]
		if origin.ByOperator && other.ID == obligation.ID && !slices.Contains(origin.Also, tenant) &&
			slices.EqualFunc(other.Assignments, obligation.Assignments, sameAssignment) {
			origin.Also = append(origin.Also, tenant)
			return true
		}
	}
	return false
}

func sameAssignment(a, b xacml.Assignment) bool {
	return a.ID == b.ID && a.Category == b.Category && a.Issuer == b.Issuer && a.Value.Equal(b.Value)
}
