package stateless

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/ucon/internal/decide"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/fileobject"
	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/internal/partition"
	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/internal/rights"
	"github.com/trucon/trucon/ucon/internal/service/limits"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/xacml"
)

// maxExamined bounds the work for a page, however few candidates are permitted.
const maxExamined = 10_000

// Search returns the ids that would each get a Permit in place of the one that q leaves empty.
func (p PDP) Search(ctx context.Context, c model.Caller, q model.Inquiry, paging model.Paging) (model.Page[string], error) {
	if err := rights.Require(c, model.AsAdmin, model.AsPEP); err != nil {
		return model.Page[string]{}, err
	}
	limit, err := records.Limit(paging)
	if err != nil {
		return model.Page[string]{}, err
	}
	if err := p.Admit(ctx); err != nil {
		return model.Page[string]{}, err
	}
	job := p.Account(c.Tenant).Begin(ctx, fair.Call)
	defer job.End()
	s := &search{pdp: p, job: job, caller: c, inquiry: q, at: p.Now(), limit: limit, tenant: c.Tenant}
	if deadline, timed := ctx.Deadline(); timed {
		s.stopAt = deadline.Add(-time.Until(deadline) / 2)
	}
	if err := s.chooseCandidates(); err != nil {
		return model.Page[string]{}, err
	}
	next, err := s.run(paging.After)
	job.Pause()
	if err != nil {
		return model.Page[string]{}, err
	}
	if p.Audit {
		event := inquiryEvent("search", &q)
		event.Time, event.Tenant, event.Caller = s.at, s.tenant, c.String()
		event.Data = map[string]int{"examined": s.examined, "found": len(s.found)}
		if err := p.AuditDecisions(event.Append(nil), s.at); err != nil {
			return model.Page[string]{}, err
		}
	}
	return model.Page[string]{Items: s.found, Next: next}, nil
}

// A search is the work on one page.
type search struct {
	pdp     PDP
	job     *fair.Job
	caller  model.Caller
	inquiry model.Inquiry
	at      time.Time
	limit   int
	// stopAt, if set, is when to begin no further candidate.
	stopAt time.Time

	// wanted is the party of the inquiry whose ID is tried with each candidate.
	wanted *model.Party
	// candidatesAfter returns some more of them in the order of their bytes, or none at the end.
	candidatesAfter func(id string) ([]string, error)
	// stillExists tells from the snapshot of a candidate's decision that it has not been deleted.
	stillExists func(*decide.Snapshot) bool
	// tenant, if set, is the only one in which a candidate can be permitted.
	tenant string

	examined int
	found    []string
}

// run returns the last candidate that it has dealt with, or "" if none is left. A full
// page goes on to the next Permit, so as not to promise a page that would be empty.
func (s *search) run(last string) (string, error) {
	for {
		ids, err := s.candidatesAfter(last)
		if err != nil || len(ids) == 0 {
			return "", err
		}
		for _, id := range ids {
			if s.hasDoneEnough() {
				return last, nil
			}
			permitted, err := s.permits(id)
			switch {
			case err != nil && s.examined > 0 && errors.Is(err, s.job.Err()): // It is left to the next page.
				return last, nil
			case err != nil:
				return "", err
			case permitted && len(s.found) == s.limit:
				return last, nil
			case permitted:
				s.found = append(s.found, id)
			}
			s.examined++
			last = id
		}
	}
}

func (s *search) hasDoneEnough() bool {
	return s.examined == maxExamined || s.examined > 0 && !s.stopAt.IsZero() && time.Now().After(s.stopAt)
}

// permits fails if the context has ended, which may have kept a candidate from its Permit.
func (s *search) permits(id string) (bool, error) {
	d := decide.New(decide.BeforeUse(s.at), false)
	defer d.Release()
	s.wanted.ID = id
	if err := fair.Pace(s.job); err != nil { // A candidate of another type is not evaluated.
		return false, err
	}
	v, err := s.pdp.judge(s.job, s.caller, &s.inquiry, d)
	if err != nil {
		return false, err
	}
	return v.Decision == xacml.Permit && s.stillExists(&d.Snapshot), s.job.Err()
}

func (s *search) chooseCandidates() error {
	q := &s.inquiry
	known := decide.Question{
		IDs:            [2]string{naming.Normalize(q.Subject.ID), naming.Normalize(q.Object.ID)},
		ClaimedTenants: [2][]string{claimedTenants(&q.Subject), claimedTenants(&q.Object)},
		CallerTenant:   s.caller.Tenant,
	}
	var snapshot decide.Snapshot
	if err := s.pdp.View(s.job, s.caller, func(tx *partition.Tx) error { return tx.Snapshot(&known, &snapshot) }); err != nil {
		return err
	}
	if err := limits.CountSearch(s.pdp.State, s.caller, &snapshot); err != nil {
		return err
	}
	s.pdp.counted = true
	switch {
	case q.Subject.ID == "":
		s.tryEntities(model.Subject, &q.Subject, snapshot.Entities[model.Object])
	case q.Object.ID == "":
		s.tryEntities(model.Object, &q.Object, snapshot.Entities[model.Subject])
	case q.Action.ID == "":
		s.tryActions(&snapshot)
	default:
		return reject.Invalid("id", "a search must leave one empty")
	}
	return nil
}

func claimedTenants(p *model.Party) []string {
	var values []xacml.Value
	for _, a := range p.Attributes {
		if a.ID == finder.Tenant {
			values = append(values, a.Values...)
		}
	}
	names := normalizedSet(values)
	return names[:min(len(names), directory.MaxTenants)] // More make each decision Indeterminate.
}

// tryEntities makes stored entities the candidates. other is the other side of the access,
// or nil if that is not stored.
func (s *search) tryEntities(kind model.Kind, wanted *model.Party, other *directory.Entity) {
	if s.tenant == "" && other != nil && len(other.Memberships) == 1 {
		s.tenant = other.Memberships[0].Tenant
	}
	s.wanted = wanted
	s.candidatesAfter = func(last string) ([]string, error) {
		s.pdp.PauseForStore(s.job)
		ids, err := records.NextIDs(s.pdp.Store, records.EntityIDs(kind, s.tenant), last)
		if err != nil {
			return nil, err
		}
		return ids, s.pdp.Prefetch(kind, ids)
	}
	s.stillExists = func(snapshot *decide.Snapshot) bool {
		return snapshot.Entities[kind] != nil && !snapshot.Entities[kind].Provisional
	}
}

// tryActions makes the actions that the policies name the candidates. It leaves out the policies
// of foreign tenants, whose names are their own and whose Permits would not count.
func (s *search) tryActions(snapshot *decide.Snapshot) {
	var names []string
	if len(snapshot.Scopes) > 0 {
		names = append(names, snapshot.Operator.Actions()...)
	}
	for _, scope := range snapshot.Scopes {
		if !snapshot.IsForeign(scope.Name) {
			names = append(names, scope.Policies.Actions()...)
		}
	}
	if fileobject.Is(model.Object, s.inquiry.Object.ID) {
		names = append(names, model.ActionRead, model.ActionWrite, model.ActionDelete, model.ActionList)
	}
	names = naming.NormalizeSet(names)
	if s.tenant == "" && len(snapshot.Scopes) == 1 {
		s.tenant = snapshot.Scopes[0].Name
	}
	s.wanted = &s.inquiry.Action
	s.candidatesAfter = func(last string) ([]string, error) {
		return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name <= last }), nil
	}
	s.stillExists = func(*decide.Snapshot) bool { return true }
}
