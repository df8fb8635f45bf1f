package files

import (
	"context"
	"time"

	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/ucon/internal/decide"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/fileobject"
	"github.com/trucon/trucon/ucon/internal/partition"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/internal/service/limits"
	"github.com/trucon/trucon/ucon/internal/service/sessions"
	"github.com/trucon/trucon/ucon/internal/session"
	"github.com/trucon/trucon/ucon/model"
)

// StartSession starts a session on a file, under the given id unless that is empty.
func StartSession(ctx context.Context, s *partition.State, c model.Caller, id string, a model.FileAccess, lease time.Duration) (string, error) {
	if id != "" && !session.IsID(id) {
		return "", reject.Invalid("id", "%.200q is not a session's", id)
	}
	call := s.Begin(c)
	startedID := id
	err := start(ctx, s, call, &a, id, lease, func(tx *partition.Tx, started *session.Session) error {
		startedID = started.ID
		tx.Ledger().Enforce(model.LimitSessions, model.LimitFileBytes)
		enforceOnUse(tx, &a)
		if started.HasExpired(tx.Now()) { // with the caller's credential
			return session.EndExpired(tx, started)
		}
		return nil
	})
	if err := call.Finish(ctx, err); err != nil {
		return "", limits.CountStart(s, err)
	}
	_, err = sessions.Live(ctx, s, c, startedID)
	return startedID, err
}

// enforceOnUse holds an access to the limits on entities. It leaves out the object that a file
// gets on its first use: the file is there already, and must be open to reading and deleting.
func enforceOnUse(tx *partition.Tx, a *model.FileAccess) {
	if a.New {
		tx.Ledger().Enforce(model.LimitEntities, model.LimitEntityBytes)
	}
}

// start starts a session and stores the file's object. It calls then in the same transaction,
// unless the session with this id has been started before.
func start(ctx context.Context, s *partition.State, call *partition.Call, a *model.FileAccess, id string, lease time.Duration,
	then func(*partition.Tx, *session.Session) error,
) error {
	q, err := questionOf(call.Caller(), a)
	if err != nil {
		return err
	}
	r, err := session.NewRequest(call.Caller(), model.SessionRequest{Object: a.ID, Action: a.Action, Lease: lease})
	if err != nil {
		return err
	}
	r.ID = id
	d := newDecision(s, a)
	defer d.Release()
	return call.Update(ctx, func(tx *partition.Tx) error {
		if repeated, err := isRepeat(tx, &r, a); repeated || err != nil {
			return err
		}
		started, _, err := sessions.StartIn(tx, d, q, r)
		if err != nil {
			return err
		}
		if err := storeObject(tx, q, a.File); err != nil {
			return err
		}
		return then(tx, started)
	})
}

// isRepeat reports whether the session that r names has been started. It fails if that was
// for another caller or access, which must not come by a session without a decision.
func isRepeat(tx *partition.Tx, r *session.Request, a *model.FileAccess) (bool, error) {
	if r.ID == "" {
		return false, nil
	}
	holder := tx.Caller().String()
	live, err := tx.Session(r.ID)
	if err != nil {
		return false, err
	}
	if live != nil {
		if live.Holder != holder || live.Subject != r.Subject || live.File == nil || !sameAccess(*live.File, *a) {
			return false, errOtherAccess
		}
		if live.HasExpired(tx.Now()) {
			return true, session.EndExpired(tx, live)
		}
		if live.IsUnchecked() {
			tx.Recheck(live)
		}
		return true, nil
	}
	ended, err := tx.EndedSession(r.ID)
	if ended == nil {
		return false, err
	}
	if ended.Holder != holder || ended.Subject != r.Subject || ended.Object != r.Object || ended.Action != r.Action {
		return false, errOtherAccess
	}
	return true, nil
}

var errOtherAccess = reject.Conflict("id", "the session was started for another access")

func sameAccess(a, b model.FileAccess) bool {
	a.Modified, b.Modified = a.Modified.UTC(), b.Modified.UTC()
	return a == b
}

// storeObject stores a file's object, if there is none or it differs from storage.
func storeObject(tx *partition.Tx, q *decide.Question, f model.File) error {
	old, err := tx.Object(q)
	if err != nil {
		return err
	}
	e := old.Clone()
	if !f.New {
		fileobject.Describe(e, f)
	}
	if old == q.UnstoredFile || len(directory.Differences(old, e)) > 0 {
		tx.PutEntity(e)
	}
	return nil
}

// ConfirmSession checks a session with what is known of its access by now.
func ConfirmSession(ctx context.Context, s *partition.State, c model.Caller, id string, a model.FileAccess) error {
	confirm := &confirmation{state: s, id: id, access: &a, decision: decide.New(decide.Usage{}, true)}
	defer confirm.decision.Release()
	call := s.Begin(c)
	outcome := call.Update(ctx, func(tx *partition.Tx) error { return confirm.run(ctx, tx) })
	if _, err := call.Check(); err != nil {
		return err
	}
	if outcome != nil {
		return outcome
	}
	if confirm.rejection != nil {
		return confirm.rejection
	}
	_, err := sessions.Live(ctx, s, c, id)
	return err
}

// A confirmation gives a session its final access. If that differs from the one that was
// declared, it decides the start again, so that withholding a size gets around no rule.
type confirmation struct {
	state  *partition.State
	id     string
	access *model.FileAccess
	// rejection is the error for the caller, if the session has been ended with one.
	rejection error

	// These are the outcome of decideStart for the access that was declared.
	declared        *model.FileAccess
	decision        *decide.Decision
	refusal         *model.Refusal
	sameObligations bool
}

func (c *confirmation) run(ctx context.Context, tx *partition.Tx) error {
	c.rejection = nil
	old, err := sessions.Controlled(tx, c.id)
	if err != nil {
		return err
	}
	declared := old.File
	if declared == nil || declared.ID != c.access.ID || declared.Action != c.access.Action {
		return reject.Invalid("id", "the session was not started for this access")
	}
	next := *old
	next.File = c.access
	tx.PutSessionInMemory(&next)
	tx.Ledger().Enforce(model.LimitFileBytes)
	tx.Recheck(&next)
	if c.access.Incoming == declared.Incoming && c.access.New == declared.New {
		return nil
	}

	switch {
	case old.StartSnapshot == nil: // It was started by another process.
		c.rejection = model.ErrSizeNeeded
		if c.access.Incoming == declared.Incoming {
			c.rejection = reject.Conflict("", "the file was made or deleted during the upload")
		}
		return session.End(tx, &next, model.ReasonObligation, "the start of the session cannot be decided again")
	case c.declared != declared:
		object, err := tx.Entity(model.Object, declared.ID)
		if err != nil {
			return err
		}
		return tx.RetryAfter(func() error { return c.decideStart(ctx, old, object) })
	case c.refusal != nil:
		c.decision.Now = tx.Now()
		return session.EndRefused(tx, &next, c.decision, c.refusal)
	case !c.sameObligations:
		c.rejection = model.ErrSizeNeeded
		return session.End(tx, &next, model.ReasonObligation, model.ErrSizeNeeded.Error())
	}
	return nil
}

// decideStart decides the final access on the state that s started in, before it had paid for
// itself. If the file has been made or deleted since, it takes the present object.
func (c *confirmation) decideStart(ctx context.Context, s *session.Session, object *directory.Entity) error {
	d := c.decision
	c.declared = s.File
	d.Usage = decide.BeforeUse(s.Started)
	d.Action, d.File = s.Action, c.access
	d.CopyFrom(s.StartSnapshot)
	if c.access.New != s.File.New {
		d.Entities[model.Object] = object
	}
	if err := c.state.Evaluate(ctx, d, fair.Check); err != nil {
		return err
	}
	var owed session.Obligations
	owed, c.refusal = session.Permit(d, nil, nil)
	if c.refusal != nil {
		return nil //nolint:nilerr // The next attempt acts on the refusal.
	}
	withDeclaredSize := *c.access
	withDeclaredSize.Incoming = s.File.Incoming
	d.File = &withDeclaredSize
	if err := c.state.Evaluate(ctx, d, fair.Check); err != nil {
		return err
	}
	given, _ := session.ParseObligations(d)
	c.sameObligations = given.SameAtStart(&owed)
	return nil
}
