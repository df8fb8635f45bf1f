package ucon

import (
	"cmp"
	"crypto/rand"
	"regexp"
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

	// id is set if the caller has chosen it.
	id string
}

const (
	defaultLease = 5 * time.Minute
	maxLease     = 24 * time.Hour
	// maxOwnSessions bounds the sessions of a subject that starts them itself, in each tenant.
	maxOwnSessions = 1000
	maxFulfils     = 256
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
	if len(r.Fulfils) > maxFulfils {
		return invalid("fulfils", "may have at most %d ids", maxFulfils)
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
	if err := cmp.Or(s.fetch(Subject, r.Subject), s.fetch(Object, r.Object)); err != nil {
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

// NewSessionID returns an id for [Service.StartFileSession], which sorts by the time.
func NewSessionID(now time.Time) string { return idPrefix(now) + strings.ToLower(rand.Text()[:20]) }

var sessionIDs = regexp.MustCompile(`^[0-9a-f]{12}[a-z2-7]{20}$`)

func (t *tx) start(e *evaluation, r *SessionRequest) (*session, []xacml.Obligation, error) {
	s := &session{sessionRecord: sessionRecord{
		Subject: r.Subject, Object: r.Object, Action: strings.Clone(r.Action), Tenants: e.view.tenants(),
		Within: t.caller.Tenant, Holder: t.caller.String(), Started: e.now, Lease: r.Lease, Expires: e.now.Add(r.Lease),
		File: e.file,
	}}
	if err := t.admitOwn(s); err != nil {
		return nil, nil, err
	}
	updates := revision{old: e.view.entities}
	o, refusal := t.admit(e, r.Fulfils, &updates)
	if refusal != nil {
		t.recordRefusal("session-refused", s, e, refusal)
		return nil, nil, refusal.shownTo(t.caller, s.Tenants)
	}
	if s.id = r.id; s.id == "" {
		s.id = NewSessionID(e.now)
	}
	s.Duties, s.After, s.Tick = o.duties, o.after, o.tick
	s.addTemporary(o.temporary)
	for _, obligation := range o.foreign {
		if !slices.Contains(s.Delivered, obligation.ID) {
			s.Delivered = append(s.Delivered, obligation.ID)
		}
	}
	t.records = e.appendRecords(t.records, s.describe(auditlog.Event{Kind: "session-start"}), t.caller)
	t.enter(s, e.view.entities)
	t.recheckReaders() // of the counts, before s is one of them: it has counted itself
	t.follow(s, e.interest)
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
	u := t.usage[Subject][s.Subject]
	isFull := func(tenant string) bool {
		i := u.entity.position(tenant) // there is none if the object is not stored
		return i >= 0 && u.counts[i] >= maxOwnSessions
	}
	if u != nil && slices.ContainsFunc(s.Tenants, isFull) {
		return conflict("", "a subject may start at most %d sessions at a time", maxOwnSessions)
	}
	if t.caller.Token == "" {
		s.TokenExpires = t.caller.Expires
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
	// Only a gateway knows whether there is such a file.
	if e.file == nil && e.view.entities[Object].Provisional {
		return o, refuse(ReasonUnknownObject, "the file has no stored object")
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
