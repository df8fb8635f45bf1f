// Package stateless has the calls that decide without a session: on XACML requests, on
// inquiries, and in searches. They change nothing. Each is documented at its method of ucon.Service.
package stateless

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/internal/decide"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/internal/partition"
	"github.com/trucon/trucon/ucon/internal/policyset"
	"github.com/trucon/trucon/ucon/internal/rights"
	"github.com/trucon/trucon/ucon/internal/service/limits"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/xacml"
)

// A PDP decides on a State.
type PDP struct {
	*partition.State
	// Audit is set if decisions and searches get audit records.
	Audit bool
	// counted is set within a search, which counts as one request for all its candidates.
	counted bool
}

// Decide answers an XACML request.
func (p PDP) Decide(ctx context.Context, c model.Caller, r *xacml.Request) (xacml.Response, error) {
	if err := rights.Require(c, model.AsAdmin, model.AsPEP); err != nil {
		return xacml.Response{}, err
	}
	var err error
	job := p.Account(c.Tenant).Begin(ctx, fair.Call)
	defer job.End()
	audit := auditBuffer{state: p.State, job: job, at: p.Now()}
	response := p.Engine.Respond(job, r, func(request xacml.Individual) (result xacml.Result) {
		if err == nil {
			result, err = p.decideOne(job, c, request, &audit)
		}
		return result
	})
	if err == nil {
		err = job.Refused() // while the request was split
	}
	if err != nil {
		return xacml.Response{}, err
	}
	if err := audit.flush(); err != nil {
		return xacml.Response{}, err
	}
	return response, nil
}

func (p PDP) decideOne(job *fair.Job, c model.Caller, request xacml.Individual, audit *auditBuffer) (xacml.Result, error) {
	if err := p.Admit(job); err != nil {
		return xacml.Result{}, err
	}
	d := decide.New(decide.BeforeUse(audit.at), p.Audit)
	defer d.Release()
	ids, fault, err := p.takeSnapshot(job, c, request, d)
	if err != nil {
		return xacml.Result{}, err
	}
	if fault != "" {
		d.Fail(c.Tenant, fault)
	} else if err := d.Evaluate(job, request); err != nil {
		return xacml.Result{}, err
	}
	if !p.Audit {
		return d.Result, nil
	}
	event := auditlog.Event{Kind: "decision", Subject: ids[model.Subject], Object: ids[model.Object], Reason: d.Reason(), Detail: fault}
	if actions := request.Values(xacml.Action, xacml.ActionID); len(actions) > 0 {
		event.Action = actions[0].String()
	}
	return d.Result, audit.add(d.AuditRecords(event, c))
}

// idAttributes have the id of each [model.Kind] in a request.
var idAttributes = [...]string{model.Subject: xacml.SubjectID, model.Object: xacml.ResourceID}

// takeSnapshot takes d's snapshot for a request, counts that against its tenants' rate, and returns
// the ids of its subject and object. fault, if set, says what is wrong with the request.
func (p PDP) takeSnapshot(job *fair.Job, c model.Caller, request xacml.Individual, d *decide.Decision) (ids [2]string, fault string, err error) {
	ids, fault, err = p.readSnapshot(job, c, request, &d.Snapshot)
	if err == nil && !p.counted {
		err = limits.CountDecision(p.State, c, &d.Snapshot, d.Now)
	}
	return ids, fault, err
}

func (p PDP) readSnapshot(job *fair.Job, c model.Caller, request xacml.Individual, into *decide.Snapshot) (_ [2]string, fault string, _ error) {
	q := decide.Question{CallerTenant: c.Tenant}
	var severalIDs [2][]string
	for kind, category := range directory.Categories {
		ids, tenants := request.Values(category, idAttributes[kind]), request.Values(category, finder.Tenant)
		if len(ids) > directory.MaxTenants || len(tenants) > directory.MaxTenants {
			return q.IDs, fmt.Sprintf("the %v has more than %d ids or tenants", model.Kind(kind), directory.MaxTenants), nil
		}
		if len(ids) > 0 {
			q.IDs[kind] = naming.Normalize(ids[0].String())
		}
		if len(ids) > 1 {
			severalIDs[kind] = normalizedSet(ids)
		}
		q.ClaimedTenants[kind] = normalizedSet(tenants)
	}
	// The end of the request's context is the engine's to report, as an Indeterminate.
	err := p.View(job.WithoutCancel(), c, func(tx *partition.Tx) (err error) {
		fault, err = checkSeveralIDs(tx, severalIDs)
		if fault != "" || err != nil {
			return err
		}
		return tx.Snapshot(&q, into)
	})
	if err == nil && p.Cluster != nil { // The node may have fallen out of date while it read the store.
		err = p.Err()
	}
	return q.IDs, fault, err
}

func normalizedSet(values []xacml.Value) []string {
	if len(values) == 0 {
		return nil
	}
	names := make([]string, len(values))
	for i, v := range values {
		names[i] = v.String()
	}
	return naming.NormalizeSet(names)
}

// checkSeveralIDs finds fault with a subject or object that has several ids, of which one is
// stored. A stored entity must not hide behind another id, which would free it of its tenants
// and attributes.
func checkSeveralIDs(tx *partition.Tx, idsByKind [2][]string) (fault string, _ error) {
	for kind, ids := range idsByKind {
		if len(ids) < 2 {
			continue
		}
		for _, id := range ids {
			e, err := tx.Entity(model.Kind(kind), id)
			if model.Kind(kind) == model.Object && err == nil {
				e, err = tx.Object(&decide.Question{IDs: [2]string{model.Object: id}, CallerTenant: tx.Caller().Tenant})
			}
			if err != nil {
				return "", err
			}
			if e != nil {
				return fmt.Sprintf("the %v has several ids, and one of them is that of a stored %[1]v", model.Kind(kind)), nil
			}
		}
	}
	return "", nil
}

// Explain explains the decisions on a request, with a draft's sets in place of the live ones
// unless draft is nil.
func (p PDP) Explain(ctx context.Context, c model.Caller, r *xacml.Request, draft policyset.Sets) (explanations []model.Explanation, err error) {
	if err := rights.Require(c, model.AsAdmin); err != nil {
		return nil, err
	}
	job := p.Account(c.Tenant).Begin(ctx, fair.Call)
	defer job.End()
	if err := job.TakeSlot(); err != nil { // It may have to read documents again.
		return nil, err
	}
	response := p.Engine.Respond(job, r, func(request xacml.Individual) xacml.Result {
		if err == nil {
			var explanation model.Explanation
			explanation, err = p.explainOne(job, c, request, draft)
			explanations = append(explanations, explanation)
		}
		return xacml.Result{}
	})
	if err != nil {
		return nil, err
	}
	if explanations == nil { // The request could not be split into individual ones.
		explanations = []model.Explanation{{Decision: xacml.Indeterminate.String(), Reason: response.Results[0].Status.Message}}
	}
	return explanations, nil
}

func (p PDP) explainOne(job *fair.Job, c model.Caller, request xacml.Individual, draft policyset.Sets) (model.Explanation, error) {
	d := decide.New(decide.BeforeUse(p.Now()), false)
	defer d.Release()
	if _, fault, err := p.takeSnapshot(job, c, request, d); fault != "" || err != nil {
		return model.Explanation{Decision: xacml.Indeterminate.String(), Reason: fault}, err
	}
	d.UsePolicies(draft)
	d.Explain = true
	if err := d.Evaluate(job, request); err != nil {
		return model.Explanation{}, err
	}
	explanation := model.Explanation{Decision: d.Result.Decision.String(), Parts: slices.Clone(d.Explained)}
	if len(d.Scopes) == 0 {
		explanation.Reason = model.ReasonTenantMismatch
	}
	return explanation, nil
}

// An auditBuffer takes the audit records of one call. In a cluster it gathers them, since
// each [partition.State.AuditDecisions] is a wait there.
type auditBuffer struct {
	state    *partition.State
	job      *fair.Job
	at       time.Time
	gathered []byte
}

const maxGathered = 256 << 10

func (b *auditBuffer) add(lines []byte) error {
	if b.state.Cluster == nil {
		return b.state.AuditDecisions(lines, b.at)
	}
	b.gathered = append(b.gathered, lines...)
	if len(b.gathered) < maxGathered {
		return nil
	}
	return b.flush()
}

func (b *auditBuffer) flush() error {
	if len(b.gathered) == 0 {
		return nil
	}
	lines := b.gathered
	b.gathered = lines[:0]
	b.job.Pause()
	return b.state.AuditDecisions(lines, b.at)
}
