package ucon

import (
	"cmp"
	"context"
	"crypto/rand"
	"slices"
	"strings"
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/xacml"
)

// A SessionRequest asks for a subject to use an object. Both must be stored.
type SessionRequest struct {
	Subject, Object, Action string
	// Lease is how long the session lasts without being renewed: from a second to
	// a day. Zero means five minutes.
	Lease time.Duration
	// Fulfils are the ids of the obligations that the enforcement point can fulfil.
	// A Permit with any other, apart from the session obligations, is refused.
	Fulfils []string
}

const (
	defaultLease = 5 * time.Minute
	maxLease     = 24 * time.Hour
	// maxOwnSessions bounds the sessions of a subject that starts them itself.
	maxOwnSessions = 1000
)

func (r *SessionRequest) check(c Caller) error {
	if err := c.must(AsAdmin, AsPEP, AsSubject); err != nil {
		return err
	}
	r.Subject, r.Object, r.Lease = normal(cmp.Or(r.Subject, c.Subject)), normal(r.Object), cmp.Or(r.Lease, defaultLease)
	if err := cmp.Or(checkID("subject", r.Subject), checkID("object", r.Object), checkID("action", r.Action)); err != nil {
		return err
	}
	if r.Lease < time.Second || r.Lease > maxLease {
		return invalid("leaseSeconds", "must be from 1 to %d", maxLease/time.Second)
	}
	if !c.actsFor(r.Subject) {
		return forbidden("a subject may start only its own sessions")
	}
	return nil
}

// StartSession decides, and on a Permit starts a session. The decision and its
// before-use updates are one atomic step. If access is refused, the error is a
// [*Refusal]. The session may have ended already, if its first check has failed.
func (s *Service) StartSession(c Caller, r SessionRequest) (Session, error) {
	if err := r.check(c); err != nil {
		return Session{}, err
	}
	now := s.now()
	e := newEvaluation(facts{now: now, started: now, action: r.Action}, true)
	defer e.release()
	q := question{ids: [2]string{r.Subject, r.Object}, within: c.Tenant}
	if _, err := read(s, func() (bool, error) { return true, s.look(&e.view, &q) }); err != nil {
		return Session{}, err
	}
	s.evaluateSession(e)

	var started *session
	var foreign []xacml.Obligation
	err := s.update(c, func(t *tx) (err error) {
		if err := t.refresh(e, &q, e.facts); err != nil {
			return err
		}
		started, foreign, err = t.start(e, &r)
		return err
	})
	if err != nil {
		return Session{}, err
	}
	shown, err := s.Session(c, started.id)
	shown.Obligations, shown.Advice = exportObligations(foreign), exportObligations(e.result.Advice)
	return shown, err
}

// evaluateSession decides on e.view, if it has both entities.
func (s *Service) evaluateSession(e *evaluation) {
	if e.view.entities[Subject] == nil || e.view.entities[Object] == nil {
		e.result, e.trails = xacml.Result{Decision: xacml.Deny}, e.trails[:0]
		return
	}
	// The engine's limits bound it, and nobody's hanging up may end a session.
	s.config.Engine.Respond(context.Background(), noRequest, func(i xacml.Individual) xacml.Result {
		e.evaluate(i)
		return xacml.Result{}
	})
}

// noRequest stands for a session, whose attributes all come from its handler.
var noRequest = new(xacml.Request)

// refresh decides again, now under the lock, if what e has read has changed since.
func (t *tx) refresh(e *evaluation, q *question, current facts) error {
	var now view
	if err := t.look(&now, q); err != nil {
		return err
	}
	if e.view.same(&now, e.interest.counts) && len(current.temporary) == len(e.temporary) && current.bytes == e.bytes {
		return nil
	}
	e.facts = current
	if err := t.look(&e.view, q); err != nil {
		return err
	}
	t.evaluateSession(e)
	return nil
}

func (t *tx) start(e *evaluation, r *SessionRequest) (*session, []xacml.Obligation, error) {
	s := &session{sessionRecord: sessionRecord{
		Subject: r.Subject, Object: r.Object, Action: strings.Clone(r.Action), Tenants: e.view.tenants(),
		Holder: t.caller.String(), Started: e.now, Lease: r.Lease, Expires: e.now.Add(r.Lease),
	}}
	if err := t.admitOwn(s); err != nil {
		return nil, nil, err
	}
	updates := revision{old: e.view.entities}
	o, refusal := t.admit(e, r.Fulfils, &updates)
	if refusal != nil {
		event := s.describe(auditlog.Event{Kind: "session-refused", Reason: refusal.Reason, Detail: refusal.detailFor(e)})
		if e.result.Decision == xacml.Permit {
			e.result.Decision = xacml.Deny
		}
		t.records = e.appendRecords(t.records, event, t.caller)
		return nil, nil, refusal
	}
	s.id = idPrefix(e.now) + strings.ToLower(rand.Text()[:20])
	s.Duties, s.After, s.Tick = o.duties, o.after, o.tick
	s.addTemporary(o.temporary)
	for _, obligation := range o.foreign {
		s.Delivered = append(s.Delivered, obligation.ID)
	}
	t.records = e.appendRecords(t.records, s.describe(auditlog.Event{Kind: "session-start"}), t.caller)
	t.enter(s, e.view.entities)
	s.follow(e.interest)
	t.put(tableSessions, s.id, &s.sessionRecord)
	t.commit(&updates, s)
	// What the policies want during use is known only once they have been asked.
	if e.interest.phase || len(s.Temporary) > 0 {
		t.recheck(s)
	}
	return s, o.foreign, nil
}

// admitOwn ties the session of a subject that calls itself to its token.
func (t *tx) admitOwn(s *session) error {
	if t.caller.Kind != AsSubject {
		return nil
	}
	if u := t.usage[Subject][s.Subject]; u != nil && len(u.sessions) >= maxOwnSessions {
		return conflict("", "a subject may start at most %d sessions at a time", maxOwnSessions)
	}
	if t.caller.Token == "" {
		return nil
	}
	token, err := t.token(t.caller.Token)
	if token == nil {
		return cmp.Or(err, error(errBadToken))
	}
	s.Token, s.TokenExpires = token.ID, token.Expires
	return nil
}

// admit returns the orders of a Permit that can be carried out, with its
// before-use updates made in updates.
func (t *tx) admit(e *evaluation, fulfils []string, updates *revision) (orders, *Refusal) {
	for kind, entity := range e.view.entities {
		if entity != nil {
			continue
		}
		// A caller that is confined must not learn what exists beyond its confines.
		if t.caller.Tenant != "" || t.caller.Kind == AsSubject {
			return orders{}, mismatch()
		}
		return orders{}, refuse(unknown[kind], "the %v is not stored", Kind(kind))
	}
	o, refusal := e.permit(fulfils, nil)
	if refusal != nil {
		return o, refusal
	}
	// The later ones are tried out too, since by then it is too late to refuse.
	if err := updates.apply(o.before, meter{}); err != nil {
		return o, refuse(ReasonObligation, "%v", err)
	}
	trial := revision{old: updates.old, updated: updates.updated}
	if err := trial.apply(slices.Concat(o.tick, o.after), meter{1, 1}); err != nil {
		return o, refuse(ReasonObligation, "%v", err)
	}
	return o, nil
}

// permit returns the orders of e's decision, if that lets access go on.
func (e *evaluation) permit(fulfils []string, earlier []duty) (orders, *Refusal) {
	if e.result.Decision != xacml.Permit {
		return orders{}, e.refusal()
	}
	o, refusal := e.orders()
	if refusal != nil {
		return o, refusal
	}
	for _, obligation := range o.foreign {
		if !slices.Contains(fulfils, obligation.ID) {
			return o, refuse(ReasonObligation, "the enforcement point does not fulfil the obligation %q", obligation.ID)
		}
	}
	return o, schedule(o.duties, earlier, e.view.entities[Subject], e.now)
}

// addTemporary creates those that s lacks, and reports whether there were any.
// One that exists keeps its value, so that a check does not reset a start time.
func (s *session) addTemporary(list []sessionTemporary) (added bool) {
	for _, t := range list {
		if findTemporary(s.Temporary, t.Tenant, t.Kind, t.Name) < 0 {
			s.Temporary, added = append(slices.Clip(s.Temporary), t), true
		}
	}
	return added
}
