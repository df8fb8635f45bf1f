// Package sessions has the calls that start, renew, meter, end and look up sessions. Each is
// documented at its method of ucon.Service.
package sessions

import (
	"context"
	"errors"
	"slices"

	"github.com/trucon/trucon/ucon/internal/decide"
	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/internal/partition"
	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/internal/rights"
	"github.com/trucon/trucon/ucon/internal/service/limits"
	"github.com/trucon/trucon/ucon/internal/session"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/ucon/store"
	"github.com/trucon/trucon/xacml"
)

// Start decides, and on a Permit starts a session.
func Start(ctx context.Context, s *partition.State, c model.Caller, wanted model.SessionRequest) (model.Session, error) {
	r, err := session.NewRequest(c, wanted)
	if err != nil {
		return model.Session{}, err
	}
	d := decide.New(decide.BeforeUse(s.Now()), true)
	defer d.Release()
	d.Action = r.Action
	q := decide.Question{IDs: [2]string{r.Subject, r.Object}, CallerTenant: c.Tenant}
	if err := limits.CountQuestion(ctx, s, c, &q); err != nil {
		return model.Session{}, limits.CountStart(s, err)
	}
	var started *session.Session
	var obligations []model.Obligation
	err = s.Update(ctx, c, func(tx *partition.Tx) (err error) {
		tx.Ledger().Enforce(model.LimitSessions, model.LimitEntityBytes)
		started, obligations, err = StartIn(tx, d, &q, r)
		return err
	})
	if err != nil {
		return model.Session{}, limits.CountStart(s, err)
	}
	// Its first check may have ended it.
	shown, err := Get(ctx, s, c, started.ID)
	shown.Obligations, shown.Advice = obligations, decide.ExportObligations(d.Result.Advice)
	return shown, err
}

// StartIn is [session.Start] on a decision that it has tx make. d has only its Usage so far.
func StartIn(tx *partition.Tx, d *decide.Decision, q *decide.Question, r session.Request) (*session.Session, []model.Obligation, error) {
	if c := tx.Caller(); c.Kind == model.AsSubject {
		token, err := tx.Token(c.Token)
		if err != nil {
			return nil, nil, err
		}
		r.Token = token
	}
	if err := tx.Decide(d, q, d.Usage); err != nil {
		return nil, nil, err
	}
	return session.Start(tx, d, &r)
}

var errNotInControl = reject.Forbidden("the session was not started in this caller's tenant")

// Renew starts a session's lease anew.
func Renew(ctx context.Context, s *partition.State, c model.Caller, id string, bytes int64) (model.Session, error) {
	return report(ctx, s, c, id, bytes, func(tx *partition.Tx, live *session.Session, _ *session.Ended) error {
		switch {
		case live == nil:
		case !live.IsControlledBy(c):
			return errNotInControl
		default:
			session.Renew(tx, live, bytes)
		}
		return nil
	})
}

// End ends a session, or charges for the late bytes of one that has ended.
func End(ctx context.Context, s *partition.State, c model.Caller, id string, bytes int64) (model.Session, error) {
	return report(ctx, s, c, id, bytes, func(tx *partition.Tx, live *session.Session, ended *session.Ended) error {
		if live == nil {
			return session.ReportLateBytes(tx, ended, bytes)
		}
		reason := model.ReasonEnded
		isManager := c.Kind == model.AsOperator || c.Kind == model.AsAdmin
		if !live.IsControlledBy(c) || isManager && c.String() != live.Holder {
			reason = model.ReasonRevoked
		}
		return session.End(tx, withBytes(c, live, bytes), reason, "")
	})
}

// report is a call that tells a session's total of bytes. It gives act the live session or the
// ended one, unless it finds that the session has expired, and ends it.
func report(ctx context.Context, s *partition.State, c model.Caller, id string, bytes int64,
	act func(*partition.Tx, *session.Session, *session.Ended) error,
) (model.Session, error) {
	if bytes < 0 {
		return model.Session{}, reject.Invalid("bytes", "must not be negative")
	}
	err := s.Update(ctx, c, func(tx *partition.Tx) error {
		live, ended, err := find(tx, id)
		if err != nil {
			return err
		}
		if live != nil && live.HasExpired(tx.Now()) {
			return session.EndExpired(tx, withBytes(c, live, bytes))
		}
		return act(tx, live, ended)
	})
	if err != nil {
		return model.Session{}, err
	}
	return Get(ctx, s, c, id)
}

// withBytes returns a session with the total that a caller has reported, if that may report it.
func withBytes(c model.Caller, s *session.Session, bytes int64) *session.Session {
	if bytes <= s.Bytes || !s.IsControlledBy(c) {
		return s
	}
	next := *s
	next.Bytes = bytes
	return &next
}

// Meter reports a session's total of bytes, and says whether anything depends on them.
func Meter(ctx context.Context, s *partition.State, c model.Caller, id string, bytes int64) (matter bool, _ error) {
	call := s.Begin(c)
	outcome := call.Update(ctx, func(tx *partition.Tx) error {
		live, err := Controlled(tx, id)
		if err != nil {
			return err
		}
		matter = live.DependsOnBytes()
		tx.Ledger().Enforce(model.LimitFileBytes)
		return session.ReportBytes(tx, live, bytes)
	})
	checked, err := call.Check()
	if err != nil {
		return matter, err
	}
	if outcome != nil || !checked {
		return matter, outcome
	}
	live, err := Live(ctx, s, c, id)
	return live != nil && live.DependsOnBytes(), err
}

// Controlled returns a live session that the caller controls. If the session has ended, or
// has expired and so ends in tx, the error is a [*model.Refusal] with the reason.
func Controlled(tx *partition.Tx, id string) (*session.Session, error) {
	live, ended, err := find(tx, id)
	switch {
	case err != nil:
		return nil, err
	case live == nil:
		return nil, refusalOf(tx.Caller(), ended)
	case !live.IsControlledBy(tx.Caller()):
		return nil, errNotInControl
	case !live.HasExpired(tx.Now()):
		return live, nil
	}
	if err := session.EndExpired(tx, live); err != nil {
		return nil, err
	}
	_, reason := live.Expiry()
	return nil, &model.Refusal{Decision: xacml.Deny.String(), Reason: reason}
}

func refusalOf(c model.Caller, ended *session.Ended) *model.Refusal {
	return rights.RedactRefusal(c, ended.Tenants, &model.Refusal{Decision: xacml.Deny.String(), Reason: ended.Reason, Detail: ended.Detail})
}

// find returns a session that the caller may see, as either a live or an ended one.
func find(tx *partition.Tx, id string) (*session.Session, *session.Ended, error) {
	c := tx.Caller()
	if err := rights.Require(c, model.AsAdmin, model.AsPEP, model.AsSubject); err != nil {
		return nil, nil, err
	}
	live, err := tx.Session(id)
	switch {
	case err != nil:
		return nil, nil, err
	case live != nil && rights.SeesAny(c, live.Tenants...) && rights.ActsFor(c, live.Subject):
		return live, nil, nil
	case live != nil:
		return nil, nil, reject.NotFound("session", id)
	}
	ended, err := tx.EndedSession(id)
	if err != nil {
		return nil, nil, err
	}
	if ended == nil || !rights.SeesAny(c, ended.Tenants...) || !rights.ActsFor(c, ended.Subject) {
		return nil, nil, reject.NotFound("session", id)
	}
	if c.Tenant != "" {
		// A tenant must not see the sessions of a deleted one of the same name.
		t, err := tx.Tenant(c.Tenant)
		if err != nil {
			return nil, nil, err
		}
		if t == nil || ended.Started.Before(t.Created) {
			return nil, nil, reject.NotFound("session", id)
		}
	}
	return nil, ended, nil
}

// A visibleSession is a session as find returns it.
type visibleSession struct {
	live     *session.Session
	ended    *session.Ended
	checking bool
}

// lookUp finds a session. It fails while s does not work, since s may then have missed the end.
func lookUp(ctx context.Context, s *partition.State, c model.Caller, id string) (f visibleSession, _ error) {
	if err := rights.Require(c, model.AsAdmin, model.AsPEP, model.AsSubject); err != nil {
		return f, err
	}
	if err := s.Err(); err != nil {
		return f, err
	}
	err := s.View(ctx, c, func(tx *partition.Tx) (err error) {
		f.live, f.ended, err = find(tx, id)
		f.checking = f.live != nil && tx.IsBeingChecked(f.live)
		return err
	})
	return f, err
}

func (f visibleSession) shownTo(c model.Caller) model.Session {
	if f.live == nil {
		return rights.RedactSession(c, f.ended.Session)
	}
	shown := f.live.Export()
	if f.checking {
		shown.State = model.Checking
	}
	return rights.RedactSession(c, shown)
}

// Get returns a session. An end is durable before it is told.
func Get(ctx context.Context, s *partition.State, c model.Caller, id string) (model.Session, error) {
	f, err := lookUp(ctx, s, c, id)
	if err != nil {
		return model.Session{}, err
	}
	if f.ended != nil {
		err = s.Journal.Sync(ctx)
	}
	return f.shownTo(c), err
}

// Live returns a live session, or else a [*model.Refusal] with the reason why it has ended.
// It does not wait for the store.
func Live(ctx context.Context, s *partition.State, c model.Caller, id string) (*session.Session, error) {
	f, err := lookUp(ctx, s, c, id)
	if err != nil {
		return nil, err
	}
	if f.live == nil {
		return nil, refusalOf(c, f.ended)
	}
	return f.live, nil
}

// Watch returns a channel that is closed when there is news of a session.
func Watch(ctx context.Context, s *partition.State, c model.Caller, id string) (<-chan struct{}, error) {
	if _, err := lookUp(ctx, s, c, id); err != nil {
		return partition.Closed(), err
	}
	changed := s.Watch(id)
	// If s has stopped just before, nobody is left to close the channel.
	if err := s.Err(); err != nil {
		return partition.Closed(), err
	}
	return changed, nil
}

// List lists live or ended sessions.
func List(ctx context.Context, s *partition.State, c model.Caller, q model.SessionQuery, p model.Paging) (model.Page[model.Session], error) {
	tenant, err := rights.ChooseTenant(c, q.Tenant, model.AsAdmin, model.AsSubject)
	if err != nil {
		return model.Page[model.Session]{}, err
	}
	all := records.Range{Table: store.Sessions, Reverse: q.NewestFirst}
	if q.Ended {
		all.Table = store.EndedSessions
	}
	subject, object := naming.Normalize(q.Subject), naming.Normalize(q.Object)
	type summary struct {
		Subject, Object string
		Tenants         []string
	}
	return records.List(ctx, s.Journal, all, p, func(id string, r *summary) (*model.Session, error) {
		if subject != "" && r.Subject != subject || object != "" && r.Object != object || tenant != "" && !slices.Contains(r.Tenants, tenant) {
			return nil, nil
		}
		f, err := lookUp(ctx, s, c, id)
		if errors.Is(err, model.ErrNotFound) {
			return nil, nil
		}
		if err != nil {
			return nil, err
		}
		return new(f.shownTo(c)), nil
	})
}
