package policytest

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/trucon/trucon/internal/author/shorthand"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// A start asks for a session, and says what the answer should be.
type start struct {
	ucon.SessionRequest
	name string
	// refused is the reason that is expected, if any.
	refused string
	notices notices
}

func (s *stage) start(w start) error {
	renewed := w.Lease == 0
	w.Lease = cmp.Or(w.Lease, longLease)
	session, err := s.StartSession(operator, w.SessionRequest)
	refusal, refused := errors.AsType[*ucon.Refusal](err)
	switch {
	case refused:
		session = ucon.Session{Obligations: refusal.Obligations, Advice: refusal.Advice}
	case err != nil:
		return err
	default:
		refusal, s.sessions[w.name] = new(ucon.Refusal), session.ID
		if renewed {
			s.renewed = append(s.renewed, session.ID)
		}
	}
	f := w.notices.compare(s.engine, s.typed(session.Obligations), s.typed(session.Advice))
	if refusal.Reason != w.refused {
		f = &failure{want: describeStart(w.refused), got: withDetail(describeStart(refusal.Reason), refusal.Detail)}
	}
	if f == nil {
		return nil
	}
	return s.explained(f, func() *record { return s.latestStart })
}

func describeStart(reason string) string {
	if reason == "" {
		return "a session"
	}
	return "a refusal: " + reason
}

// typed turns obligations back into those of a Result.
func (s *stage) typed(obligations []ucon.Obligation) []xacml.Obligation {
	typed := make([]xacml.Obligation, len(obligations))
	for i, o := range obligations {
		typed[i].ID = o.ID
		for _, a := range o.Assignments {
			v, err := s.engine.ParseValue(a.DataType, a.Value)
			if err != nil { // an xpathExpression is more than its literal
				v = xacml.String(a.Value)
			}
			typed[i].Assignments = append(typed[i].Assignments, xacml.Assignment{ID: a.ID, Value: v})
		}
	}
	return typed
}

// expect takes a state, or the reason for which the session should have ended.
func (s *stage) expect(name, want string) error {
	session, err := s.Session(operator, s.sessions[name])
	if err != nil || want == string(session.State) || want == session.Reason {
		return err
	}
	got := string(session.State)
	if session.State == ucon.Ended {
		got = withDetail(session.Reason+" since "+formatTime(session.Ended), session.Detail)
	} else if err := s.recheck(); err != nil {
		return err
	}
	return s.explained(&failure{want: name + ": " + want, got: name + ": " + got}, func() *record { return s.latest[session.ID] })
}

// has compares a stored attribute, which is absent if no values are wanted.
func (s *stage) has(kind ucon.Kind, id string, want namedBag) error {
	entity, err := s.Entity(operator, kind, id)
	if err != nil {
		return err
	}
	stored := map[string]ucon.Values{}
	maps.Copy(stored, entity.Attributes)
	if kind == ucon.Subject {
		stored[xacml.Role] = stringValues(entity.Roles[s.tenant]...)
	}
	got, exact := stored[want.name]
	for _, name := range slices.Sorted(maps.Keys(stored)) {
		if !exact && shorthand.IsNamed(name, want.name) {
			got = append(slices.Clip(got), stored[name]...)
		}
	}
	if sameBag(s.engine, want.values, got) {
		return nil
	}
	describe := func(values string) string { return fmt.Sprintf("%s: {%s: %s}", id, want.name, values) }
	return &failure{want: describe(formatBag(want.values)), got: describe(formatBag(got))}
}
