package ucon

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/xacml"
)

// The reasons for which only an Inquiry is refused.
const (
	reasonTypeMismatch    = "type-mismatch"
	reasonSessionRequired = "session-required"
)

// A Verdict answers an Inquiry.
type Verdict struct {
	// Decision is Deny for a Permit whose obligations would not be fulfilled.
	Decision xacml.Decision `json:"-"`
	// The rest is as in a [Refusal]. A Permit has only Obligations and Advice.
	Reason      string       `json:"reason,omitempty"`
	Detail      string       `json:"detail,omitempty"`
	Duties      []Duty       `json:"duties,omitempty"`
	Obligations []Obligation `json:"obligations,omitempty"`
	Advice      []Obligation `json:"advice,omitempty"`
}

// maxVerdictBytes bounds an answer, in which each Verdict may repeat what the inquiries
// share. The Engine's limit on work holds only for one at a time.
const maxVerdictBytes = 16 << 20

var errAnswerFull = errors.New("the earlier decisions have filled the answer; ask for fewer at a time")

// size is about that of v as JSON.
func (v *Verdict) size() int {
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

// Judge answers inquiries in turn, up to the first whose Verdict isLast accepts. Once the
// Verdicts hold 16 MiB, the rest are Indeterminate. It changes nothing, and keeps audit
// records as [Service.Decide] does.
func (s *Service) Judge(ctx context.Context, c Caller, inquiries []Inquiry, isLast func(Verdict) bool) ([]Verdict, error) {
	if err := c.must(AsAdmin, AsPEP); err != nil {
		return nil, err
	}
	records := decisionRecords{Service: s, at: s.now()}
	ctx, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	var verdicts []Verdict
	var size int
	for i := 0; i < len(inquiries) && (i == 0 || !isLast(verdicts[i-1])); i++ {
		e := newEvaluation(facts{now: records.at, started: records.at}, !s.config.UnrecordedDecisions)
		v, err := s.judge(ctx, c, &inquiries[i], e)
		if err == nil && e.recording {
			err = records.add(e.inquiryRecords(c, &inquiries[i], v))
		}
		if e.release(); err != nil {
			return nil, err
		}
		if verdicts, size = append(verdicts, v), size+v.size(); size > maxVerdictBytes {
			giveUp(errAnswerFull)
		}
	}
	if err := records.flush(); err != nil {
		return nil, err
	}
	return verdicts, nil
}

// judge leaves in e what it has read.
func (s *Service) judge(ctx context.Context, c Caller, q *Inquiry, e *evaluation) (v Verdict, err error) {
	if err := s.admit(); err != nil {
		return v, err
	}
	fault, looked := "", false
	switch cause := context.Cause(ctx); {
	case errors.Is(cause, errAnswerFull):
		fault = cause.Error()
	case cause != nil: // so that the rest of a late batch costs nothing
		fault = "the time for the request has run out"
	default:
		response := s.config.Engine.Respond(ctx, q.request(), func(i xacml.Individual) xacml.Result {
			fault, err = s.lookAtRequest(&e.view, &question{within: c.Tenant}, i)
			if looked = fault == "" && err == nil; looked {
				v = e.verdict(c, q, i)
			}
			return xacml.Result{}
		})
		fault = cmp.Or(fault, response.Results[0].Status.Message)
		if len(response.Results) > 1 {
			fault, looked = "the attributes ask for several decisions", false
		}
	}
	if !looked {
		e.view.scopes, v = []scope{{name: c.Tenant}}, Verdict{Reason: ReasonIndeterminate, Detail: fault}
	}
	return v, err
}

// verdict decides on e.view.
func (e *evaluation) verdict(c Caller, q *Inquiry, i xacml.Individual) Verdict {
	v, r := Verdict{Decision: xacml.Deny}, q.mistyped(&e.view)
	if r == nil {
		var o orders
		if e.evaluate(i); e.result.Decision != xacml.Permit {
			v.Decision, r = e.result.Decision, e.refusal()
		} else if o, r = e.permitWithoutSession(q.Fulfils); r == nil {
			return Verdict{Decision: xacml.Permit, Obligations: exportObligations(o.foreign), Advice: exportObligations(e.result.Advice)}
		}
	}
	r = r.shownTo(c, e.view.tenants())
	v.Reason, v.Detail, v.Duties, v.Obligations, v.Advice = r.Reason, r.Detail, r.Duties, r.Obligations, r.Advice
	return v
}

// permitWithoutSession lets only one session obligation pass, which leaves nothing to
// do: a duty that is owed once, and has been done.
func (e *evaluation) permitWithoutSession(fulfils []string) (orders, *Refusal) {
	o, refusal := e.orders()
	if refusal != nil {
		return o, refusal
	}
	recurs := func(d duty) bool { return d.Every > 0 }
	if len(o.temporary)+len(o.before)+len(o.tick)+len(o.after) > 0 || slices.ContainsFunc(o.duties, recurs) {
		return o, refuse(reasonSessionRequired, "this is permitted only in a session, which fulfils its obligations")
	}
	if refusal := o.unfulfilled(fulfils); refusal != nil {
		return o, refusal
	}
	return o, schedule(o.duties, nil, cmp.Or(e.view.entities[Subject], &entity{}), e.now)
}

// inquiryRecords returns the audit records of a Verdict, which last as long as e.
func (e *evaluation) inquiryRecords(c Caller, q *Inquiry, v Verdict) []byte {
	event := auditlog.Event{Kind: "decision", Subject: normal(q.Subject.ID), Object: normal(q.Object.ID), Action: q.Action.ID, Reason: v.Reason}
	if len(e.view.scopes) == 1 { // or it may be of one tenant among several
		event.Detail = v.Detail
	}
	e.result.Decision = v.Decision
	e.line = e.appendRecords(e.line, event, c)
	return e.line
}
