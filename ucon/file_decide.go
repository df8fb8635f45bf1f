package ucon

import (
	"cmp"
	"slices"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/xacml"
)

func (c Caller) mustBeSubject() error {
	if c.Kind != AsSubject {
		return forbidden("files are for subjects, and this caller is of the kind %q", c.Kind)
	}
	return nil
}

func (a *FileAccess) question(c Caller) (question, error) {
	if err := cmp.Or(c.mustBeSubject(), CheckFileID(a.ID), checkID("action", a.Action)); err != nil {
		return question{}, err
	}
	return question{ids: [2]string{normal(c.Subject), a.ID}, within: c.Tenant, unstored: provisionalFile(a.ID)}, nil
}

// lookAtFile returns an evaluation that is ready to decide an access before use.
// The caller releases it.
func (s *Service) lookAtFile(c Caller, a *FileAccess) (*evaluation, *question, error) {
	q, err := a.question(c)
	if err = cmp.Or(err, s.admit()); err != nil {
		return nil, nil, err
	}
	now := s.now()
	e := newEvaluation(facts{now: now, started: now, action: a.Action, file: a}, true)
	if _, err := read(s, func() (bool, error) { return true, s.look(&e.view, &q) }); err != nil {
		e.release()
		return nil, nil, err
	}
	if e.view.entities[Subject] == nil {
		e.view.scopes, e.view.concerned = nil, q.unstored.tenants()
	}
	return e, &q, nil
}

// recordFileDecision records a decision without a session, and returns its refusal.
func (s *Service) recordFileDecision(c Caller, e *evaluation, refusal *Refusal, data any) error {
	event := auditlog.Event{Kind: "decision", Subject: c.Subject, Object: e.file.ID, Action: e.action, Data: data}
	var outcome error
	if refusal != nil {
		event.Reason, event.Detail, outcome = refusal.Reason, refusal.Detail, refusal
		if e.result.Decision == xacml.Permit {
			e.result.Decision = xacml.Deny
		}
	}
	return cmp.Or(s.recordDecisions(e.appendRecords(nil, event, c), e.now), outcome)
}

// CheckFileTenant refuses an access by a subject that is not in the file's tenant.
// It needs only the id, so it can come before storage is asked anything.
func (s *Service) CheckFileTenant(c Caller, id, action string) error {
	e, _, err := s.lookAtFile(c, &FileAccess{File: File{ID: id}, Action: action})
	if err != nil {
		return err
	}
	defer e.release()
	if len(e.view.scopes) > 0 {
		return nil
	}
	e.result.Decision = xacml.Deny
	return s.recordFileDecision(c, e, mismatch(), nil)
}

// DecideFiles returns nil if sessions for all the accesses could start, one after
// the other: five credits do not pay for six. It starts none and updates nothing.
// A [*Refusal] does not say which was refused. The audit log gets that one, or else
// the last.
func (s *Service) DecideFiles(c Caller, accesses ...FileAccess) error {
	return s.rehearse(c, accesses, true)
}

func (s *Service) rehearse(c Caller, accesses []FileAccess, recordPermit bool) error {
	var subject *entity // with the updates so far
	for i := range accesses {
		e, _, err := s.lookAtFile(c, &accesses[i])
		if err != nil {
			return err
		}
		var refusal *Refusal
		if subject, refusal = s.rehearseOne(e, subject); refusal != nil || recordPermit && i == len(accesses)-1 {
			err = s.recordFileDecision(c, e, refusal, nil)
		}
		if e.release(); err != nil {
			return err
		}
	}
	for _, a := range accesses {
		if _, err := read(s, func() (bool, error) { return true, s.checkLabels(a.From, a.ID, s.now()) }); err != nil {
			return err
		}
	}
	return nil
}

// rehearseOne decides for a subject, if one is given, and returns what use would make of it.
func (s *Service) rehearseOne(e *evaluation, subject *entity) (*entity, *Refusal) {
	e.view.entities[Subject] = cmp.Or(subject, e.view.entities[Subject])
	s.evaluateSession(e)
	o, refusal := e.permit(nil, nil)
	if refusal != nil {
		return nil, refusal
	}
	updates := revision{old: e.view.entities}
	if err := updates.apply(slices.Concat(o.before, o.after), meter{}); err != nil {
		return nil, refuse(ReasonObligation, "%v", err)
	}
	return updates.current(Subject), nil
}
