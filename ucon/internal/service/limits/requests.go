// Package limits holds calls to the limits that need no transaction, those on requests and on
// streams, and reports what tenants use. Package ledger has the limits on what is stored.
package limits

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/trucon/trucon/ucon/internal/decide"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/internal/partition"
	"github.com/trucon/trucon/ucon/internal/quota"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/model"
)

// CountDecision counts a decision on a snapshot as a request, or refuses it. It counts in the
// tenant of a confined caller, and otherwise in those that decide. If there are none it counts in
// the subject's, so that an outsider cannot use up the requests of an object's tenant.
func CountDecision(s *partition.State, c model.Caller, snapshot *decide.Snapshot, at time.Time) error {
	if len(snapshot.Scopes) == 0 {
		return countIn(s, c, snapshot.Entities[model.Subject])
	}
	for i := range snapshot.Scopes {
		if scope := &snapshot.Scopes[i]; scope.Tenant != nil && !snapshot.IsForeign(scope.Name) {
			if err := take(s, scope.Tenant, at); err != nil {
				return err
			}
		}
	}
	return nil
}

// CountQuestion is CountDecision for a caller that has no snapshot yet.
func CountQuestion(ctx context.Context, s *partition.State, c model.Caller, q *decide.Question) error {
	var snapshot decide.Snapshot
	if c.Tenant == "" {
		if err := s.View(ctx, c, func(tx *partition.Tx) error { return tx.Snapshot(q, &snapshot) }); err != nil {
			return err
		}
	}
	return CountDecision(s, c, &snapshot, s.Now())
}

// CountSearch counts a search as one request: in the caller's tenant, or else in those of the
// side of the access that is known.
func CountSearch(s *partition.State, c model.Caller, known *decide.Snapshot) error {
	return countIn(s, c, cmp.Or(known.Entities[model.Subject], known.Entities[model.Object]))
}

// CountRequest counts a request that is no decision, or refuses it. It counts in the caller's
// tenant, or in all those of a subject that is not confined.
func CountRequest(ctx context.Context, s *partition.State, c model.Caller) error {
	var subject *directory.Entity
	if c.Tenant == "" && c.Kind == model.AsSubject {
		err := s.View(ctx, c, func(tx *partition.Tx) (err error) {
			subject, err = tx.Entity(model.Subject, naming.Normalize(c.Subject))
			return err
		})
		if err != nil {
			return err
		}
	}
	return countIn(s, c, subject)
}

// countIn counts a request in the caller's tenant, or else in those of an entity, which may be nil.
func countIn(s *partition.State, c model.Caller, e *directory.Entity) error {
	var names []string
	if c.Tenant != "" {
		names = []string{c.Tenant}
	} else if e != nil {
		names = e.Tenants()
	}
	for _, name := range names {
		if t := s.CurrentTenant(name); t != nil {
			if err := take(s, t, s.Now()); err != nil {
				return err
			}
		}
	}
	return nil
}

func take(s *partition.State, t *directory.Tenant, at time.Time) error {
	wait := t.TakeRequest(at, s.Clock)
	if wait == 0 {
		return nil
	}
	message := quota.Reached(true, t.Name, model.LimitRequests, t.Limit(model.LimitRequests))
	return s.Refusals.Count(reject.OverLimit(model.LimitRequests, wait, "%s", message))
}

// CountStart counts the outcome of a session's start for the metrics, if that is a refusal, and
// returns it.
func CountStart(s *partition.State, outcome error) error {
	refusal, refused := errors.AsType[*model.Refusal](outcome)
	switch {
	case refused:
		s.RefusedStarts.Add(refusal.Reason)
	case errors.Is(outcome, model.ErrOverLimit):
		s.RefusedStarts.Add("over-limit")
	case errors.Is(outcome, model.ErrNoRoom):
		s.RefusedStarts.Add("no-room")
	}
	return outcome
}
