package policytest

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// An auditRecord is a session's decision in the audit log. The service keeps no
// explanations, so one is made by evaluating the policies again on the recorded attributes.
type auditRecord struct {
	ID                               json.Number
	Time                             time.Time
	Kind                             string
	Subject, Object, Action, Session string
	Decision, Reason                 string
	Attributes                       []struct {
		Category, ID string
		Values       []string
		Count        int
	}
}

// readAudit reads the decisions that have been logged since its last call.
func (s *scenarioRun) readAudit() error {
	for {
		page, err := s.Audit(operator, ucon.AuditQuery{}, ucon.Paging{After: s.lastAuditID, Limit: 1000})
		if err != nil {
			return err
		}
		for _, item := range page.Items {
			r := new(auditRecord)
			if err := json.Unmarshal(item, r); err != nil {
				return err
			}
			s.lastAuditID = r.ID.String()
			if r.Decision != "" {
				s.noteDecision(r)
			}
		}
		if page.Next == "" {
			return nil
		}
	}
}

func (s *scenarioRun) noteDecision(r *auditRecord) {
	s.latest[r.Session] = r
	if r.isStart() {
		s.latestStart = r
	}
	if s.coverage != nil {
		if e := s.replay(r); e != nil {
			s.coverage.record(e)
		}
	}
}

// recheck makes the service check every live session and log the decision. A tick logs none
// if nothing changes.
func (s *scenarioRun) recheck() error { return s.SetPolicies(s.policies.policies) }

// withExplanation returns f with the explanation of a decision. It calls decision only after
// it has read the audit log.
func (s *scenarioRun) withExplanation(f *failure, decision func() *auditRecord) error {
	if err := s.readAudit(); err != nil {
		return err
	}
	r := decision()
	if e := s.replay(r); e != nil {
		f.explanation = "The decision at " + formatTime(r.Time) + ":\n" + e.String()
	}
	return f
}

// replay explains a recorded decision. It returns nil if evaluating again gives a different
// one.
func (s *scenarioRun) replay(r *auditRecord) (explanation *xacml.Explanation) {
	s.engine.Respond(s.ctx, new(xacml.Request), func(i xacml.Individual) xacml.Result {
		result, _, e := i.Explain(s.policies.pdp, replayer{s, r}, nil)
		permitRefused := r.Reason == ucon.ReasonDuty || r.Reason == ucon.ReasonObligation
		if result.Decision.String() == r.Decision || permitRefused && result.Decision == xacml.Permit {
			explanation = e
		}
		return result
	})
	return explanation
}

// A replayer is the [xacml.ContextHandler] that supplies a recorded decision's attributes.
type replayer struct {
	run    *scenarioRun
	record *auditRecord
}

func (replayer) Decided(xacml.PolicyID) {}

func (p replayer) Attribute(wanted *xacml.Designator, given []xacml.Value) ([]xacml.Value, error) {
	if wanted.Issuer != "" {
		return nil, nil
	}
	if values, recorded := p.recorded(wanted); recorded {
		return values, nil
	}
	values := slices.Concat(given, p.current(wanted))
	return slices.DeleteFunc(values, func(v xacml.Value) bool { return v.DataType() != wanted.DataType }), nil
}

// recorded returns an attribute that the decision read, unless the log truncated it.
func (p replayer) recorded(wanted *xacml.Designator) (values []xacml.Value, recorded bool) {
	if !slices.Contains(p.run.policies.Types(wanted.Category, wanted.ID), wanted.DataType) {
		return nil, false // no policy reads it in this type, and the log has no types
	}
	for _, a := range p.record.Attributes {
		if a.ID != wanted.ID || a.Category != cmp.Or(categoryNames[wanted.Category], wanted.Category) {
			continue
		}
		for _, text := range a.Values {
			v, err := p.run.engine.ParseValue(wanted.DataType, text)
			if err != nil || a.Count > 0 || strings.HasSuffix(text, "…") {
				return nil, false
			}
			values = append(values, v)
		}
		recorded = true
		if len(values) > 0 {
			break
		}
	}
	return values, recorded
}

// current returns an attribute's present value. An explanation also evaluates parts that the
// decision skipped, whose attributes are not in the log.
func (p replayer) current(wanted *xacml.Designator) []xacml.Value {
	r, kind, id := p.record, ucon.Subject, p.record.Subject
	switch [2]string{wanted.Category, wanted.ID} {
	case [2]string{xacml.AccessSubject, xacml.SubjectID}:
		return stringValues(r.Subject)
	case [2]string{xacml.Resource, xacml.ResourceID}:
		return stringValues(r.Object)
	case [2]string{xacml.Action, xacml.ActionID}:
		return stringValues(r.Action)
	case [2]string{xacml.AccessSubject, finder.Tenant}, [2]string{xacml.Resource, finder.Tenant}:
		return stringValues(p.run.tenant)
	case [2]string{xacml.Environment, finder.Phase}:
		if r.isStart() {
			return stringValues("pre")
		}
		return stringValues("ongoing")
	}
	if wanted.Category == xacml.Resource {
		kind, id = ucon.Object, r.Object
	}
	entity, err := p.run.Entity(operator, kind, id)
	switch {
	case err != nil || wanted.Category != categoryOf(kind):
		return nil
	case wanted.ID == xacml.Role:
		return stringValues(p.run.withInherited(entity.Roles[p.run.tenant])...)
	}
	return entity.Attributes[wanted.ID]
}

func (r *auditRecord) isStart() bool { return r.Kind == "session-start" || r.Kind == "session-refused" }

// withInherited returns the given roles and all that they inherit, each once.
func (s *scenarioRun) withInherited(given []string) (held []string) {
	seen := map[string]bool{}
	queue := slices.Clone(given)
	for len(queue) > 0 {
		role := queue[0]
		queue = queue[1:]
		if !seen[role] {
			seen[role] = true
			held = append(held, role)
			queue = append(queue, s.inherits[role]...)
		}
	}
	return held
}
