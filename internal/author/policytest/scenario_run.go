package policytest

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/trucon/trucon/internal/author/shorthand"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store/memory"
	"github.com/trucon/trucon/xacml"
)

// operator is the caller of every step. It may do everything.
var operator = ucon.Caller{Kind: ucon.AsOperator}

// A session whose step gives no lease gets maxLease, and is renewed every renewalInterval.
const maxLease, renewalInterval = 24 * time.Hour, 12 * time.Hour

// A scenarioRun is one execution of a scenario, on a service of its own.
type scenarioRun struct {
	*ucon.Service
	*runState
	ctx    context.Context
	tenant string
	// inherits maps each existing role to the roles that it inherits directly.
	inherits map[string][]string
	// sessions has the id of the latest session of each name.
	sessions    map[string]string
	autoRenewed []string

	tick                  time.Duration
	nextTick, nextRenewal time.Time

	// latest has each session's last recorded decision.
	latest      map[string]*auditRecord
	latestStart *auditRecord
	lastAuditID string // the id of the last audit record that has been read
}

func newScenarioRun(ctx context.Context, state *runState, s *scenario) (*scenarioRun, error) {
	service, err := ucon.Open(ucon.Config{
		Engine: state.engine, Store: memory.New(), Policies: state.policies.policies, Roots: state.policies.options, Now: state.clock.now,
		RecordedChecks: true,
	})
	return &scenarioRun{
		Service: service, runState: state, ctx: ctx, tenant: s.tenant,
		inherits: map[string][]string{}, sessions: map[string]string{}, latest: map[string]*auditRecord{},
		tick: s.tick, nextTick: state.clock.now().Add(s.tick), nextRenewal: state.clock.now().Add(renewalInterval),
	}, err
}

// advance moves the clock forward by d, and runs every tick on the way.
func (s *scenarioRun) advance(d time.Duration) error {
	end := s.clock.now().Add(d)
	for ; !s.nextTick.After(end); s.nextTick = s.nextTick.Add(s.tick) {
		if err := s.moveTo(s.nextTick); err != nil {
			return err
		}
		if err := s.Tick(); err != nil {
			return err
		}
		if s.coverage != nil && s.nextTick.Add(s.tick).After(end) {
			if err := s.recheck(); err != nil {
				return err
			}
		}
	}
	return s.moveTo(end)
}

// moveTo sets the clock to t, after making the renewals that fall due until then.
func (s *scenarioRun) moveTo(t time.Time) error {
	for ; !s.nextRenewal.After(t); s.nextRenewal = s.nextRenewal.Add(renewalInterval) {
		s.clock.set(s.nextRenewal)
		for _, id := range s.autoRenewed {
			if _, err := s.RenewSession(operator, id, 0); err != nil {
				return err
			}
		}
	}
	s.clock.set(t)
	return s.ctx.Err()
}

// ensureRoles creates the roles that do not exist, so that a scenario need not declare them.
func (s *scenarioRun) ensureRoles(names ...string) error {
	for _, name := range names {
		if _, exists := s.inherits[name]; !exists {
			if err := s.putRole(ucon.Role{ID: name}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *scenarioRun) putRole(role ucon.Role) error {
	s.inherits[role.ID] = role.Inherits
	if err := s.ensureRoles(role.Inherits...); err != nil {
		return err
	}
	_, err := s.PutRole(operator, s.tenant, role)
	return err
}

func (s *scenarioRun) grant(subject, role string) error {
	if err := s.ensureRoles(role); err != nil {
		return err
	}
	return s.Grant(operator, s.tenant, role, subject)
}

// withdraw fails if the subject does not have the role, which catches a misspelt name.
func (s *scenarioRun) withdraw(subject, role string) error {
	entity, err := s.Entity(operator, ucon.Subject, subject)
	if err != nil {
		return err
	}
	if !slices.Contains(entity.Roles[s.tenant], role) {
		return &failure{want: subject + " to have been given the role " + role, got: "the roles " + formatBag(stringValues(entity.Roles[s.tenant]...))}
	}
	return s.Withdraw(operator, s.tenant, role, subject)
}

// setRoles replaces a subject's roles in one change, so that no session is checked against
// half of them.
func (s *scenarioRun) setRoles(subject string, roles []xacml.Value) error {
	names := []string{}
	for _, role := range roles {
		names = append(names, role.String())
	}
	if err := s.ensureRoles(names...); err != nil {
		return err
	}
	entity, err := s.Entity(operator, ucon.Subject, subject)
	if err != nil {
		return err
	}
	_, _, err = s.PutEntity(operator, ucon.Definition{
		Kind: ucon.Subject, ID: subject, Attributes: entity.Attributes, Roles: map[string][]string{s.tenant: names},
	})
	return err
}

func (s *scenarioRun) setTemporary(kind ucon.Kind, id, name string, values ucon.Values, lifetime time.Duration) error {
	if len(values) == 0 {
		return s.DeleteTemporary(operator, kind, id, name)
	}
	return s.PutTemporary(operator, kind, id, name, ucon.Temporary{Values: values, Expires: s.clock.now().Add(lifetime)})
}

func stringValues(texts ...string) (values []xacml.Value) {
	for _, text := range texts {
		values = append(values, xacml.String(text))
	}
	return values
}

// A startStep is a request for a session, with the expected answer.
type startStep struct {
	ucon.SessionRequest
	name string
	// refused is the expected reason for refusal, or "" if the session should start.
	refused     string
	obligations expectedObligations
}

// start asks for a session, and compares the answer with what the step expects.
func (s *scenarioRun) start(step startStep) error {
	autoRenew := step.Lease == 0
	if autoRenew {
		step.Lease = maxLease
	}
	session, err := s.StartSession(operator, step.SessionRequest)
	obligations, advice := session.Obligations, session.Advice
	var reason, detail string
	refusal, refused := errors.AsType[*ucon.Refusal](err)
	switch {
	case refused:
		obligations, advice = refusal.Obligations, refusal.Advice
		reason, detail = refusal.Reason, refusal.Detail
	case err != nil:
		return err
	default:
		s.sessions[step.name] = session.ID
		if autoRenew {
			s.autoRenewed = append(s.autoRenewed, session.ID)
		}
	}
	f := step.obligations.compare(s.engine, s.toXACML(obligations), s.toXACML(advice))
	if reason != step.refused {
		f = &failure{want: describeStart(step.refused), got: withDetail(describeStart(reason), detail)}
	}
	if f == nil {
		return nil
	}
	return s.withExplanation(f, func() *auditRecord { return s.latestStart })
}

func describeStart(reason string) string {
	if reason == "" {
		return "a session"
	}
	return "a refusal: " + reason
}

// toXACML converts a session's obligations or advice to the form that a Result has.
func (s *scenarioRun) toXACML(obligations []ucon.Obligation) []xacml.Obligation {
	typed := make([]xacml.Obligation, len(obligations))
	for i, o := range obligations {
		typed[i].ID = o.ID
		for _, a := range o.Assignments {
			v, err := s.engine.ParseValue(a.DataType, a.Value)
			if err != nil { // an xpathExpression cannot be parsed from its literal alone
				v = xacml.String(a.Value)
			}
			typed[i].Assignments = append(typed[i].Assignments, xacml.Assignment{ID: a.ID, Value: v})
		}
	}
	return typed
}

// expectState checks a session. want is a state, or the reason for which it should have
// ended.
func (s *scenarioRun) expectState(name, want string) error {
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
	return s.withExplanation(&failure{want: name + ": " + want, got: name + ": " + got}, func() *auditRecord { return s.latest[session.ID] })
}

// expectAttribute checks a stored attribute. If want has no values, it must be absent.
func (s *scenarioRun) expectAttribute(kind ucon.Kind, id string, want namedBag) error {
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
