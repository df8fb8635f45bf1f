package ucon

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/xacml"
)

// maxExamined bounds the work for a page, however few candidates are permitted.
const maxExamined = 10_000

// Search returns the ids that would each get a Permit in place of the one that q leaves
// empty: those of stored subjects or objects, or the actions that the policies name.
//
// A page ends early, and may be empty, after 10,000 candidates or half the time that ctx
// allows. Its Next is then an id that was not permitted, and so is not for the caller's
// eyes. A page gets one audit record.
func (s *Service) Search(ctx context.Context, c Caller, q Inquiry, p Paging) (Page[string], error) {
	limit, err := p.limit()
	if err = cmp.Or(c.must(AsAdmin, AsPEP), err, s.admit()); err != nil {
		return Page[string]{}, err
	}
	f := &search{service: s, caller: c, inquiry: q, at: s.now(), limit: limit}
	if deadline, timed := ctx.Deadline(); timed {
		f.enough = deadline.Add(-time.Until(deadline) / 2)
	}
	if err := f.prepare(); err != nil {
		return Page[string]{}, err
	}
	next, err := f.run(ctx, p.After)
	if err == nil && !s.config.UnrecordedDecisions {
		err = s.recordDecisions(f.record(q), f.at)
	}
	if err != nil {
		return Page[string]{}, err
	}
	return Page[string]{Items: f.found, Next: next}, nil
}

// A search is the work on one page.
type search struct {
	service *Service
	caller  Caller
	inquiry Inquiry
	at      time.Time
	limit   int
	// enough, if set, is when to begin no further candidate.
	enough time.Time

	candidates
	examined int
	found    []string
}

// run returns the last candidate that it has dealt with, or "" if none is left. A full
// page goes on to the next Permit, so as not to promise a page that would be empty.
func (f *search) run(ctx context.Context, last string) (string, error) {
	for {
		ids, err := f.after(last)
		if err != nil || len(ids) == 0 {
			return "", err
		}
		for _, id := range ids {
			if f.examined == maxExamined || f.examined > 0 && !f.enough.IsZero() && time.Now().After(f.enough) {
				return last, nil
			}
			permitted, err := f.permits(ctx, id)
			switch {
			case err != nil && f.examined > 0 && errors.Is(err, ctx.Err()): // it is left to the next page
				return last, nil
			case err != nil:
				return "", err
			case permitted && len(f.found) == f.limit:
				return last, nil
			case permitted:
				f.found = append(f.found, id)
			}
			f.examined, last = f.examined+1, id
		}
	}
}

// permits fails if ctx has ended, which may have kept a candidate from its Permit.
func (f *search) permits(ctx context.Context, id string) (bool, error) {
	e := newEvaluation(facts{now: f.at, started: f.at}, false)
	defer e.release()
	f.open.ID = id
	v, err := f.service.judge(ctx, f.caller, &f.inquiry, e)
	return v.Decision == xacml.Permit && f.exists(&e.view), cmp.Or(err, ctx.Err())
}

func (f *search) record(q Inquiry) []byte {
	event := auditlog.Event{
		Time: f.at, Kind: "search", Tenant: f.tenant, Caller: f.caller.String(),
		Subject: normal(q.Subject.ID), Object: normal(q.Object.ID), Action: q.Action.ID,
		Data: map[string]int{"examined": f.examined, "found": len(f.found)},
	}
	return event.Append(nil)
}
