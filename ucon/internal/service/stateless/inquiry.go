package stateless

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/internal/bag"
	"github.com/trucon/trucon/ucon/internal/decide"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/fileobject"
	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/internal/rights"
	"github.com/trucon/trucon/ucon/internal/session"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/xacml"
)

// maxAnswerBytes bounds an answer, in which each verdict may repeat what the inquiries
// share. The Engine's limit on work holds only for one inquiry at a time.
const maxAnswerBytes = 16 << 20

var errAnswerFull = errors.New("the earlier decisions have filled the answer; ask for fewer at a time")

// Judge answers inquiries in turn, up to the first whose verdict isLast accepts.
func (p PDP) Judge(ctx context.Context, c model.Caller, inquiries []model.Inquiry, isLast func(model.Verdict) bool) ([]model.Verdict, error) {
	if err := rights.Require(c, model.AsAdmin, model.AsPEP); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	job := p.Account(c.Tenant).Begin(ctx, fair.Call)
	defer job.End()
	audit := auditBuffer{state: p.State, job: job, at: p.Now()}
	var verdicts []model.Verdict
	size := 0
	for i := range inquiries {
		if i > 0 && isLast(verdicts[i-1]) {
			break
		}
		v, err := p.judgeAndAudit(job, c, &inquiries[i], &audit)
		if err != nil {
			return nil, err
		}
		verdicts = append(verdicts, v)
		size += jsonSize(&v)
		if size > maxAnswerBytes {
			cancel(errAnswerFull)
		}
	}
	if err := audit.flush(); err != nil {
		return nil, err
	}
	return verdicts, nil
}

// jsonSize estimates the bytes of a verdict as JSON.
func jsonSize(v *model.Verdict) int {
	const markup = 50
	n := len(v.Detail)
	for _, d := range v.Duties {
		n += markup + len(d.Name) + len(d.Tenant) + len(d.Description)
	}
	for _, o := range slices.Concat(v.Obligations, v.Advice) {
		n += markup + len(o.ID)
		for _, a := range o.Assignments {
			n += markup + len(a.ID) + len(a.Category) + len(a.DataType) + len(a.Value)
		}
	}
	return n
}

func (p PDP) judgeAndAudit(job *fair.Job, c model.Caller, q *model.Inquiry, audit *auditBuffer) (model.Verdict, error) {
	d := decide.New(decide.BeforeUse(audit.at), p.Audit)
	defer d.Release()
	v, err := p.judge(job, c, q, d)
	if err != nil || !p.Audit {
		return v, err
	}
	event := inquiryEvent("decision", q)
	event.Decision, event.Reason = v.Decision.String(), v.Reason
	if len(d.Scopes) == 1 { // Otherwise the detail may be of one tenant among several.
		event.Detail = v.Detail
	}
	return v, audit.add(d.AuditRecords(event, c))
}

func inquiryEvent(kind string, q *model.Inquiry) auditlog.Event {
	return auditlog.Event{Kind: kind, Subject: naming.Normalize(q.Subject.ID), Object: naming.Normalize(q.Object.ID), Action: q.Action.ID}
}

// judge answers one inquiry, and leaves in d what it has read.
func (p PDP) judge(job *fair.Job, c model.Caller, q *model.Inquiry, d *decide.Decision) (v model.Verdict, err error) {
	// The end of its context makes a verdict Indeterminate, and is no failure of the call.
	if err := p.Admit(job.WithoutCancel()); err != nil {
		return v, err
	}
	indeterminate := func(fault string) model.Verdict {
		d.Fail(c.Tenant, fault)
		return model.Verdict{Reason: model.ReasonIndeterminate, Detail: fault}
	}
	if cause := context.Cause(job); errors.Is(cause, errAnswerFull) {
		return indeterminate(cause.Error()), nil
	} else if cause != nil {
		return indeterminate("the time for the request has run out"), nil
	}
	fault, decided := "", false
	response := p.Engine.Respond(job, requestOf(q), func(request xacml.Individual) xacml.Result {
		_, fault, err = p.takeSnapshot(job, c, request, d)
		decided = fault == "" && err == nil
		if decided {
			v, err = verdictOn(job, c, q, request, d)
		}
		return xacml.Result{}
	})
	switch {
	case len(response.Results) > 1:
		v = indeterminate("the attributes ask for several decisions")
	case !decided:
		v = indeterminate(cmp.Or(fault, response.Results[0].Status.Message))
	}
	return v, cmp.Or(err, job.Refused())
}

// verdictOn decides on d's snapshot.
func verdictOn(job *fair.Job, c model.Caller, q *model.Inquiry, request xacml.Individual, d *decide.Decision) (model.Verdict, error) {
	decision, refusal := xacml.Deny, checkTypes(q, &d.Snapshot)
	if refusal == nil {
		if err := d.Evaluate(job, request); err != nil {
			return model.Verdict{}, err
		}
		var obligations session.Obligations
		obligations, refusal = session.PermitStateless(d, q.Fulfils)
		if refusal == nil {
			return model.Verdict{Decision: xacml.Permit, Obligations: decide.ExportObligations(obligations.ForPEP), Advice: decide.ExportObligations(d.Result.Advice)}, nil
		}
		if d.Result.Decision != xacml.Permit {
			decision = d.Result.Decision
		}
	}
	r := rights.RedactRefusal(c, d.Tenants(), refusal)
	return model.Verdict{Decision: decision, Reason: r.Reason, Detail: r.Detail, Duties: r.Duties, Obligations: r.Obligations, Advice: r.Advice}, nil
}

// typeAttribute has a party's type. It is the one in which files have their media type.
const typeAttribute = fileobject.Type

func requestOf(q *model.Inquiry) *xacml.Request {
	return new(xacml.Request).
		AddCategory(categoryOf(&q.Subject, xacml.AccessSubject, xacml.SubjectID)).
		AddCategory(categoryOf(&q.Object, xacml.Resource, xacml.ResourceID)).
		AddCategory(categoryOf(&q.Action, xacml.Action, xacml.ActionID)).
		AddCategory(xacml.Category{ID: xacml.Environment, Attributes: q.Environment})
}

func categoryOf(p *model.Party, category, idAttribute string) xacml.Category {
	own := []xacml.Attribute{{ID: idAttribute, Values: bag.Strings(p.ID)}}
	if p.Type != "" {
		own = append(own, xacml.Attribute{ID: typeAttribute, Values: bag.Strings(p.Type)})
	}
	return xacml.Category{ID: category, Attributes: append(own, p.Attributes...)}
}

// reasonTypeMismatch is given only for an inquiry.
const reasonTypeMismatch = "type-mismatch"

// checkTypes refuses a subject or object that is stored with other types than the inquiry's.
// To take it for one that is not stored would free it of its tenants and attributes. What
// a foreign tenant has stored does not count, or the caller could guess at it.
func checkTypes(q *model.Inquiry, snapshot *decide.Snapshot) *model.Refusal {
	for kind, given := range [...]string{model.Subject: q.Subject.Type, model.Object: q.Object.Type} {
		e := snapshot.Entities[kind]
		for _, scope := range snapshot.Scopes {
			if e != nil && !snapshot.IsForeign(scope.Name) && !isOfType(e, scope.Name, given) {
				return reject.Access(reasonTypeMismatch, "the %v is stored with a type other than %.200q", e.Kind, given)
			}
		}
	}
	return nil
}

func isOfType(e *directory.Entity, tenant, given string) bool {
	types, _ := e.Attribute(tenant, typeAttribute)
	has := func(name string) bool { return slices.ContainsFunc(types, xacml.String(name).Equal) }
	switch {
	case len(types) == 0 || has(given):
		return true
	case !fileobject.Is(e.Kind, e.ID):
		return false
	case has(fileobject.FolderType):
		return given == "folder"
	}
	return given == "file"
}
