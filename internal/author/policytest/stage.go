package policytest

import (
	"context"
	"slices"
	"time"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store/memory"
	"github.com/trucon/trucon/xacml"
)

var operator = ucon.Caller{Kind: ucon.AsOperator}

// A session that names no lease gets the longest, and is renewed in good time.
const longLease, renewal = 24 * time.Hour, 12 * time.Hour

// A stage is the service on which one scenario runs.
type stage struct {
	*ucon.Service
	*trial
	ctx    context.Context
	tenant string
	// inherits has every role that exists.
	inherits map[string][]string
	// sessions has the id of the latest session of each name.
	sessions map[string]string
	renewed  []string

	tick                  time.Duration
	nextTick, nextRenewal time.Time

	// latest has each session's last recorded decision.
	latest      map[string]*record
	latestStart *record
	reviewed    string // the id of the last audit record that has been read
}

func newStage(ctx context.Context, t *trial, s *scenario) (*stage, error) {
	service, err := ucon.Open(ucon.Config{
		Engine: t.engine, Store: memory.New(), Policies: t.policies.policies, Roots: t.policies.options, Now: t.clock.now,
	})
	return &stage{
		Service: service, trial: t, ctx: ctx, tenant: s.tenant,
		inherits: map[string][]string{}, sessions: map[string]string{}, latest: map[string]*record{},
		tick: s.tick, nextTick: t.clock.now().Add(s.tick), nextRenewal: t.clock.now().Add(renewal),
	}, err
}

// advance moves the clock, and stops at every tick on the way.
func (s *stage) advance(d time.Duration) error {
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

func (s *stage) moveTo(t time.Time) error {
	for ; !s.nextRenewal.After(t); s.nextRenewal = s.nextRenewal.Add(renewal) {
		s.clock.set(s.nextRenewal)
		for _, id := range s.renewed {
			if _, err := s.RenewSession(operator, id, 0); err != nil {
				return err
			}
		}
	}
	s.clock.set(t)
	return s.ctx.Err()
}

// ensureRoles creates the roles that do not exist, so that a scenario need not declare them.
func (s *stage) ensureRoles(names ...string) error {
	for _, name := range names {
		if _, exists := s.inherits[name]; !exists {
			if err := s.putRole(ucon.Role{ID: name}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *stage) putRole(role ucon.Role) error {
	s.inherits[role.ID] = role.Inherits
	if err := s.ensureRoles(role.Inherits...); err != nil {
		return err
	}
	_, err := s.PutRole(operator, s.tenant, role)
	return err
}

func (s *stage) grant(subject, role string) error {
	if err := s.ensureRoles(role); err != nil {
		return err
	}
	return s.Grant(operator, s.tenant, role, subject)
}

// withdraw fails where it would do nothing, as on a misspelt role.
func (s *stage) withdraw(subject, role string) error {
	entity, err := s.Entity(operator, ucon.Subject, subject)
	if err != nil {
		return err
	}
	if !slices.Contains(entity.Roles[s.tenant], role) {
		return &failure{want: subject + " to have been given the role " + role, got: "the roles " + formatBag(stringValues(entity.Roles[s.tenant]...))}
	}
	return s.Withdraw(operator, s.tenant, role, subject)
}

// setRoles replaces them in one change, so that no session is checked halfway.
func (s *stage) setRoles(subject string, roles []xacml.Value) error {
	names := []string{}
	for _, role := range roles {
		names = append(names, role.String())
	}
	if err := s.ensureRoles(names...); err != nil {
		return err
	}
	entity, err := s.Entity(operator, ucon.Subject, subject)
	if err == nil {
		_, _, err = s.PutEntity(operator, ucon.Definition{
			Kind: ucon.Subject, ID: subject, Attributes: entity.Attributes, Roles: map[string][]string{s.tenant: names},
		})
	}
	return err
}

func (s *stage) setTemporary(kind ucon.Kind, id, name string, values ucon.Values, lifetime time.Duration) error {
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
