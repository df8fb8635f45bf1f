package session

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/trucon/trucon/ucon/internal/decide"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/internal/rights"
	"github.com/trucon/trucon/ucon/model"
)

const (
	defaultLease = 5 * time.Minute
	maxLease     = 24 * time.Hour
	maxFulfils   = 256
	// maxOwnSessions bounds the sessions of a subject that starts them itself, in each tenant.
	maxOwnSessions = 1000
)

// A Request is a [model.SessionRequest] that has been checked, normalized and given its defaults.
type Request struct {
	model.SessionRequest
	// ID is set if the caller has chosen it.
	ID string
	// Token is the one that a subject has shown to start its own session, if any.
	Token *directory.Token
}

// NewRequest rejects a request that is malformed, or that the caller may not make.
func NewRequest(c model.Caller, r model.SessionRequest) (Request, error) {
	if err := rights.Require(c, model.AsAdmin, model.AsPEP, model.AsSubject); err != nil {
		return Request{}, err
	}
	r.Subject, r.Object = naming.Normalize(cmp.Or(r.Subject, c.Subject)), naming.Normalize(r.Object)
	r.Lease = cmp.Or(r.Lease, defaultLease)
	for _, field := range [...]struct{ name, id string }{{"subject", r.Subject}, {"object", r.Object}, {"action", r.Action}} {
		if err := naming.CheckID(field.name, field.id); err != nil {
			return Request{}, err
		}
	}
	switch {
	case r.Lease < time.Second || r.Lease > maxLease:
		return Request{}, reject.Invalid("leaseSeconds", "must be from 1 to %d", maxLease/time.Second)
	case len(r.Fulfils) > maxFulfils:
		return Request{}, reject.Invalid("fulfils", "may have at most %d ids", maxFulfils)
	case !rights.ActsFor(c, r.Subject):
		return Request{}, reject.Forbidden("a subject may start only its own sessions")
	}
	return Request{SessionRequest: r}, nil
}

// Start starts a session on a decision that holds in tx, and makes its before-use updates.
// It also returns the obligations for the enforcement point. If access is refused, it
// records that, and the error is a [*model.Refusal].
func Start(tx Tx, d *decide.Decision, r *Request) (*Session, []model.Obligation, error) {
	c := tx.Caller()
	s := &Session{
		Subject: r.Subject, Object: r.Object, Action: strings.Clone(r.Action), Tenants: d.Tenants(),
		CallerTenant: c.Tenant, Holder: c.String(), Started: d.Now, Lease: r.Lease, Expires: d.Now.Add(r.Lease), File: d.File,
	}
	if c.Kind == model.AsSubject {
		if err := s.bindToCredential(c, d, r.Token); err != nil {
			return nil, nil, err
		}
	}
	updates := newUpdater(d.Entities)
	o, refusal := admit(c, d, r.Fulfils, &updates)
	if refusal != nil {
		tx.AuditDecision(d, d.Refused(s.Event("session-refused"), refusal))
		return nil, nil, rights.RedactRefusal(c, s.Tenants, refusal)
	}

	s.ID = r.ID
	if s.ID == "" {
		s.ID = NewID(d.Now)
	}
	s.Subject, s.Object = d.Entities[model.Subject].ID, d.Entities[model.Object].ID // to share their memory
	s.Duties, s.After, s.Tick, s.Read = o.duties, o.after, o.tick, d.KeepReadSet(nil)
	s.addTemporary(o.temporary)
	for _, obligation := range o.ForPEP {
		if !slices.Contains(s.Delivered, obligation.ID) {
			s.Delivered = append(s.Delivered, obligation.ID)
		}
	}
	if d.File != nil {
		s.StartSnapshot = new(decide.Snapshot)
		s.StartSnapshot.CopyFrom(&d.Snapshot)
	}
	tx.AuditDecision(d, s.Event("session-start"))
	tx.PutSession(s)
	updates.save(tx, s)
	// Policies that can tell the start from a check have yet to say what they want during use.
	if d.Read.Phase || len(s.Temporary) > 0 {
		tx.Recheck(s)
	}
	return s, decide.ExportObligations(o.ForPEP), nil
}

// bindToCredential makes the session of a subject that calls itself end with its
// credential, and bounds the number of such sessions.
func (s *Session) bindToCredential(c model.Caller, d *decide.Decision, token *directory.Token) error {
	if slices.ContainsFunc(d.Scopes, func(scope decide.Scope) bool { return scope.Sessions[model.Subject] >= maxOwnSessions }) {
		return reject.Conflict("", "a subject may start at most %d sessions at a time", maxOwnSessions)
	}
	switch {
	case c.Token == "":
		s.TokenExpires = rights.Expiry(c)
	case token == nil:
		return reject.ErrBadToken
	default:
		s.Token, s.TokenExpires = token.ID, token.Expires
	}
	return nil
}

// UnknownReason has the reason, by [model.Kind], for an entity that is not stored or is deleted.
var UnknownReason = [...]string{model.Subject: model.ReasonUnknownSubject, model.Object: model.ReasonUnknownObject}

// admit returns the obligations of a Permit that can be carried out, and makes its
// before-use updates in updates.
func admit(c model.Caller, d *decide.Decision, fulfils []string, updates *updater) (Obligations, *model.Refusal) {
	for kind, e := range d.Entities {
		switch {
		case e != nil:
		case c.Tenant != "" || c.Kind == model.AsSubject: // It must not learn what other tenants have.
			return Obligations{}, reject.TenantMismatch()
		default:
			return Obligations{}, reject.Access(UnknownReason[kind], "the %v is not stored", model.Kind(kind))
		}
	}
	o, refusal := Permit(d, fulfils, nil)
	if refusal != nil {
		return o, refusal
	}
	// Only a gateway knows whether there is such a file.
	if d.File == nil && d.Entities[model.Object].Provisional {
		return o, reject.Access(model.ReasonUnknownObject, "the file has no stored object")
	}
	if err := updates.apply(o.before, Meter{}); err != nil {
		return o, cannotUpdate(err)
	}
	// The later updates are tried too, since by their time it is too late to refuse.
	trial := newUpdater(updates.entities)
	if err := trial.apply(slices.Concat(o.tick, o.after), Meter{Bytes: 1, Seconds: 1}); err != nil {
		return o, cannotUpdate(err)
	}
	return o, nil
}

func cannotUpdate(err error) *model.Refusal { return reject.Access(model.ReasonObligation, "%v", err) }

// DryRun tells whether a session could start on a decision, for an enforcement point that
// fulfils no obligations. It returns the subject as a start and an end would leave it.
func DryRun(d *decide.Decision) (*directory.Entity, *model.Refusal) {
	o, refusal := Permit(d, nil, nil)
	if refusal != nil {
		return nil, refusal
	}
	updates := newUpdater(d.Entities)
	if err := updates.apply(slices.Concat(o.before, o.after), Meter{}); err != nil {
		return nil, cannotUpdate(err)
	}
	return updates.entities[model.Subject], nil
}
