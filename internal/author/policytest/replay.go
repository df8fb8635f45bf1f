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

// A record is a session's decision in the audit log. The service explains none of
// them, so they are made again on the attributes that were read.
type record struct {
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

// review reads the decisions that have been recorded since it was last called.
func (s *stage) review() error {
	for more := true; more; {
		page, err := s.Audit(operator, ucon.AuditQuery{}, ucon.Paging{After: s.reviewed, Limit: 1000})
		if err != nil {
			return err
		}
		for _, item := range page.Items {
			r := new(record)
			if err := json.Unmarshal(item, r); err != nil {
				return err
			}
			if s.reviewed = r.ID.String(); r.Decision != "" {
				s.take(r)
			}
		}
		more = page.Next != ""
	}
	return nil
}

func (s *stage) take(r *record) {
	if s.latest[r.Session] = r; r.isStart() {
		s.latestStart = r
	}
	if s.coverage != nil {
		if e := s.replay(r); e != nil {
			s.coverage.note(e)
		}
	}
}

// recheck has the live sessions decided once more, on the record: a tick that
// changes nothing leaves none.
func (s *stage) recheck() error { return s.SetPolicies(s.policies.policies) }

// explained adds to f the explanation of a decision, which is looked up once the
// log has been read.
func (s *stage) explained(f *failure, decision func() *record) error {
	if err := s.review(); err != nil {
		return err
	}
	r := decision()
	if e := s.replay(r); e != nil {
		f.explanation = "The decision at " + formatTime(r.Time) + ":\n" + e.String()
	}
	return f
}

// replay returns nil unless it comes to the decision that was recorded.
func (s *stage) replay(r *record) (explanation *xacml.Explanation) {
	s.engine.Respond(s.ctx, new(xacml.Request), func(i xacml.Individual) xacml.Result {
		result, _, e := i.Explain(s.policies.pdp, replayer{s, r}, nil)
		turnedDown := r.Reason == ucon.ReasonDuty || r.Reason == ucon.ReasonObligation
		if result.Decision.String() == r.Decision || turnedDown && result.Decision == xacml.Permit {
			explanation = e
		}
		return result
	})
	return explanation
}

// A replayer is the context handler of a replay.
type replayer struct {
	stage  *stage
	record *record
}

func (replayer) Decided(xacml.PolicyID) {}

func (p replayer) Attribute(wanted *xacml.Designator, given []xacml.Value) ([]xacml.Value, error) {
	if wanted.Issuer != "" {
		return nil, nil
	}
	if values, recorded := p.recorded(wanted); recorded {
		return values, nil
	}
	values := slices.Concat(given, p.present(wanted))
	return slices.DeleteFunc(values, func(v xacml.Value) bool { return v.DataType() != wanted.DataType }), nil
}

// recorded returns an attribute that the decision read, unless the log has cut it short.
func (p replayer) recorded(wanted *xacml.Designator) (values []xacml.Value, recorded bool) {
	if !slices.Contains(p.stage.policies.Types(wanted.Category, wanted.ID), wanted.DataType) {
		return nil, false // the log has no types, and this one was not read
	}
	for _, a := range p.record.Attributes {
		if a.ID != wanted.ID || a.Category != cmp.Or(categoryNames[wanted.Category], wanted.Category) {
			continue
		}
		for _, text := range a.Values {
			v, err := p.stage.engine.ParseValue(wanted.DataType, text)
			if err != nil || a.Count > 0 || strings.HasSuffix(text, "…") {
				return nil, false
			}
			values = append(values, v)
		}
		if recorded = true; len(values) > 0 {
			break
		}
	}
	return values, recorded
}

// present returns an attribute as it is now. An explanation looks at more than
// the decision has read.
func (p replayer) present(wanted *xacml.Designator) []xacml.Value {
	r, kind, id := p.record, ucon.Subject, p.record.Subject
	switch [2]string{wanted.Category, wanted.ID} {
	case [2]string{xacml.AccessSubject, xacml.SubjectID}:
		return stringValues(r.Subject)
	case [2]string{xacml.Resource, xacml.ResourceID}:
		return stringValues(r.Object)
	case [2]string{xacml.Action, xacml.ActionID}:
		return stringValues(r.Action)
	case [2]string{xacml.AccessSubject, finder.Tenant}, [2]string{xacml.Resource, finder.Tenant}:
		return stringValues(p.stage.tenant)
	case [2]string{xacml.Environment, finder.Phase}:
		if r.isStart() {
			return stringValues("pre")
		}
		return stringValues("ongoing")
	}
	if wanted.Category == xacml.Resource {
		kind, id = ucon.Object, r.Object
	}
	entity, err := p.stage.Entity(operator, kind, id)
	switch {
	case err != nil || wanted.Category != categoryOf(kind):
		return nil
	case wanted.ID == xacml.Role:
		return stringValues(p.stage.withInherited(entity.Roles[p.stage.tenant])...)
	}
	return entity.Attributes[wanted.ID]
}

func (r *record) isStart() bool { return r.Kind == "session-start" || r.Kind == "session-refused" }

func (s *stage) withInherited(given []string) (held []string) {
	seen := map[string]bool{}
	for queue := slices.Clone(given); len(queue) > 0; queue = queue[1:] {
		if role := queue[0]; !seen[role] {
			seen[role], held, queue = true, append(held, role), append(queue, s.inherits[role]...)
		}
	}
	return held
}
