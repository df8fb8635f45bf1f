package ucon

import (
	"context"
	"fmt"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/xacml"
)

// Decide answers an XACML request, with the stored subjects and objects behind it.
// It returns obligations, and executes none. Its audit records are durable within
// 100 ms, or in a cluster before it returns; if the store falls behind, it waits.
func (s *Service) Decide(ctx context.Context, c Caller, r *xacml.Request) (xacml.Response, error) {
	if err := c.must(AsAdmin, AsPEP); err != nil {
		return xacml.Response{}, err
	}
	var failure error
	records := decisionRecords{Service: s, at: s.now()}
	response := s.config.Engine.Respond(ctx, r, func(i xacml.Individual) (result xacml.Result) {
		if failure == nil {
			failure = s.decide(c, i, &result, &records)
		}
		return result
	})
	if failure == nil {
		failure = records.flush()
	}
	if failure != nil {
		return xacml.Response{}, failure
	}
	return response, nil
}

var (
	categories = [...]string{Subject: xacml.AccessSubject, Object: xacml.Resource}
	idNames    = [...]string{Subject: xacml.SubjectID, Object: xacml.ResourceID}
)

func (s *Service) decide(c Caller, i xacml.Individual, result *xacml.Result, records *decisionRecords) error {
	if err := s.admit(); err != nil {
		return err
	}
	e := newEvaluation(facts{now: records.at, started: records.at}, !s.config.UnrecordedDecisions)
	defer e.release()
	q := question{within: c.Tenant}
	fault, err := s.lookAtRequest(&e.view, &q, i)
	if err != nil {
		return err
	}
	event := auditlog.Event{Kind: "decision", Subject: q.ids[Subject], Object: q.ids[Object]}
	if fault == "" {
		e.evaluate(i)
	} else {
		e.view.scopes, event.Detail = []scope{{name: c.Tenant}}, fault
		e.result.Status = xacml.Status{Code: xacml.StatusProcessingError, Message: fault}
	}
	*result = e.result
	if !e.recording {
		return nil
	}
	if actions := i.Values(xacml.Action, xacml.ActionID); len(actions) > 0 {
		event.Action = actions[0].String()
	}
	event.Reason = e.reason()
	e.line = e.appendRecords(e.line, event, c)
	return records.add(e.line)
}

// lookAtRequest fills q and v, or says what is wrong with the request.
func (s *Service) lookAtRequest(v *view, q *question, i xacml.Individual) (fault string, err error) {
	return read(s, func() (string, error) { return s.lookAtRequestLocked(v, q, i) })
}

func (s *Service) lookAtRequestLocked(v *view, q *question, i xacml.Individual) (fault string, err error) {
	for kind, category := range categories {
		ids, claimed := i.Values(category, idNames[kind]), i.Values(category, finder.Tenant)
		if len(ids) > maxTenants || len(claimed) > maxTenants {
			return fmt.Sprintf("the %v has more than %d ids or tenants", Kind(kind), maxTenants), nil
		}
		if fault, err = s.identifyAmong(Kind(kind), ids, q); fault != "" || err != nil {
			return fault, err
		}
		for _, name := range claimed {
			q.claimed[kind] = append(q.claimed[kind], name.String())
		}
		if len(claimed) > 0 {
			q.claimed[kind] = normalSet(q.claimed[kind])
		}
	}
	return "", s.look(v, q)
}

// identifyAmong gives q the first of ids. A stored entity must not hide behind
// another id, which would free it of its tenants and attributes.
func (s *Service) identifyAmong(kind Kind, ids []xacml.Value, q *question) (fault string, err error) {
	if len(ids) == 0 {
		return "", nil
	}
	q.ids[kind] = normal(ids[0].String())
	stored, differ := false, false
	for n := 0; n < len(ids) && len(ids) > 1; n++ {
		other := normal(ids[n].String())
		e, err := s.entity(kind, other)
		if err != nil {
			return "", err
		}
		if e == nil && kind == Object {
			e = s.standIn(&question{ids: [2]string{Object: other}, within: q.within})
		}
		stored, differ = stored || e != nil, differ || other != q.ids[kind]
	}
	if stored && differ {
		return fmt.Sprintf("the %v has several ids, and one of them is that of a stored %[1]v", kind), nil
	}
	return "", nil
}
