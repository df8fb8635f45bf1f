// Package client enforces usage control in a Go program.
//
// A [Client] starts a [Session] at a PDP and keeps it alive. The PDP is a server, or a
// [ucon.Service] in the same process; the behaviour is the same. The session's context
// is cancelled when access must stop, so code that honours contexts needs nothing
// more. [Client.Middleware] does the same for each request to an HTTP handler.
//
// It fails closed: a session that cannot be renewed stops here no later than its
// lease runs out at the PDP.
package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/trucon/trucon/ucon"
)

// A Config says where the PDP is and how to enforce. Set either URL or Service;
// the rest is optional.
type Config struct {
	// URL is the PDP's, such as "http://127.0.0.1:8181".
	URL string
	// Service is a PDP in this process. Its owner runs it, and closes it after the
	// sessions have ended.
	Service *ucon.Service
	// Token is the secret of an enforcement point, or of a subject. With a Service, a
	// Client that has none is an enforcement point of all tenants.
	Token string
	// HTTPClient is for a URL. It should have no Timeout, which would cut event
	// streams short.
	HTTPClient *http.Client
	// Lease is how long access goes on while the PDP is out of reach: whole seconds,
	// up to a day. A session is renewed three times in it. The default is 30 s.
	Lease time.Duration
	// Obligations has the handlers by obligation id. The PDP refuses a Permit with
	// an obligation that is neither here nor its own.
	Obligations map[string]ObligationHandler
	// Log gets the failures that there is no caller to return to.
	// The default is [slog.Default].
	Log *slog.Logger
}

// An ObligationHandler fulfils an obligation before [Client.Start] returns. For a
// Permit, ctx is the session's, and an error denies access. It is also called for
// the obligations of a Deny.
type ObligationHandler func(ctx context.Context, access Access, obligation ucon.Obligation) error

// An Access is what a session is for. The PDP must know the subject and the object.
type Access struct{ Subject, Object, Action string }

// A Client holds sessions at one PDP. It is safe for concurrent use.
type Client struct {
	pdp      pdp
	lease    time.Duration
	handlers map[string]ObligationHandler
	fulfils  []string
	log      *slog.Logger
}

// A pdp is a [ucon.Service] as one caller reaches it, over HTTP or in process. Its errors
// are a [*ucon.Refusal] or a [*ucon.Error], or else wrap ErrUnreachable.
type pdp interface {
	start(ctx context.Context, r ucon.SessionRequest) (ucon.Session, error)
	renew(ctx context.Context, id string, bytes int64) (ucon.Session, error)
	end(ctx context.Context, id string, bytes int64) (ucon.Session, error)
	// watch calls update at once and on each change, until the session ends, ctx ends
	// or the watch fails.
	watch(ctx context.Context, id string, update func(ucon.Session)) error
	reportDuty(ctx context.Context, subject string, duty ucon.Duty) error
}

const (
	defaultLease = 30 * time.Second
	maxLease     = 24 * time.Hour
)

// New checks a Config. It does not contact the PDP.
func New(config Config) (*Client, error) {
	lease := cmp.Or(config.Lease, defaultLease)
	if lease < time.Second || lease > maxLease || lease%time.Second != 0 {
		return nil, fmt.Errorf("the lease must be whole seconds from 1s to 24h, not %v", lease)
	}
	for id, handler := range config.Obligations {
		if handler == nil {
			return nil, fmt.Errorf("the handler of the obligation %q is nil", id)
		}
	}
	pdp, err := newPDP(config)
	if err != nil {
		return nil, err
	}
	return &Client{
		pdp: pdp, lease: lease, log: cmp.Or(config.Log, slog.Default()),
		handlers: maps.Clone(config.Obligations), fulfils: slices.Sorted(maps.Keys(config.Obligations)),
	}, nil
}

func newPDP(config Config) (pdp, error) {
	token := strings.TrimSpace(config.Token) // one that was read from a file ends in a newline
	if strings.ContainsFunc(token, unicode.IsControl) {
		return nil, errors.New("the token must have no control characters")
	}
	if config.Service == nil {
		return newRemotePDP(config.URL, token, config.HTTPClient)
	}
	if config.URL != "" {
		return nil, errors.New("give the URL or a Service, not both")
	}
	// A token of only white space must not stand for all tenants.
	if token == "" && config.Token != "" {
		return nil, errors.New("the token is blank")
	}
	return localPDP{config.Service, token}, nil
}

// ReportDuty tells the PDP that a subject has just done a duty, such as one from
// a [ucon.Refusal] or from [Session.Duties]. Without a Tenant, it counts in all
// of the subject's that the token reaches.
func (c *Client) ReportDuty(ctx context.Context, subject string, duty ucon.Duty) error {
	if err := checkID("subject", subject); err != nil {
		return err
	}
	if err := checkID("duty", duty.Name); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, c.lease)
	defer cancel()
	return c.pdp.reportDuty(ctx, subject, duty)
}

// Start asks for access. The session lasts until the PDP ends it, ctx ends, or
// [Session.End] is called.
//
// If access is refused, the error is or wraps a [*ucon.Refusal]. A [*ucon.Error]
// is a fault in the request or the token. After [ErrUnreachable] it is not known
// whether a session was started and paid for, so Start never tries twice.
func (c *Client) Start(ctx context.Context, access Access) (*Session, error) {
	if err := access.check(); err != nil {
		return nil, err
	}
	if err := context.Cause(ctx); err != nil {
		return nil, err
	}
	type answer struct {
		session     *Session
		obligations []ucon.Obligation
		err         error
	}
	answers := make(chan answer)
	go func() {
		s, obligations, err := c.open(ctx, access)
		select {
		case answers <- answer{s, obligations, err}:
		case <-ctx.Done():
			if err == nil {
				c.endOrLog(ctx, s)
			}
		}
	}()
	select {
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	case a := <-answers:
		if a.err != nil {
			return nil, c.fulfilDeny(ctx, access, a.err)
		}
		return c.admit(a.session, access, a.obligations)
	}
}

func (a Access) check() error {
	if err := checkID("subject", a.Subject); err != nil {
		return err
	}
	if err := checkID("object", a.Object); err != nil {
		return err
	}
	return checkID("action", a.Action)
}

// checkID refuses what would not reach the PDP as it is: JSON would turn invalid
// UTF-8 into another id, and an empty subject would stand for the token's.
func checkID(field, id string) error {
	if id == "" || !utf8.ValidString(id) {
		return &ucon.Error{Kind: ucon.ErrInvalid, Field: field, Message: "must be UTF-8, and not empty"}
	}
	return nil
}

// open waits for the answer even if ctx ends. A session whose id never arrived
// could not be ended, and would count against limits until its lease ran out.
func (c *Client) open(ctx context.Context, access Access) (*Session, []ucon.Obligation, error) {
	sent := time.Now()
	call, cancel := context.WithDeadline(context.WithoutCancel(ctx), sent.Add(c.lease))
	defer cancel()
	started, err := c.pdp.start(call, ucon.SessionRequest{
		Subject: access.Subject, Object: access.Object, Action: access.Action, Lease: c.lease, Fulfils: c.fulfils,
	})
	if err != nil {
		return nil, nil, err
	}
	if started.State == ucon.Ended {
		return nil, nil, denial(started.Reason, started.Detail)
	}
	return c.newSession(ctx, started, sent), started.Obligations, nil
}

// admit fulfils the obligations of a Permit, and ends the session unless all is well.
func (c *Client) admit(s *Session, access Access, obligations []ucon.Obligation) (admitted *Session, _ error) {
	defer func() {
		if admitted == nil { // also if a handler panics
			c.endOrLog(s.Context(), s)
		}
	}()
	var failure error
	for _, obligation := range obligations {
		if failure != nil || s.keeper.Err() != nil {
			break
		}
		failure = c.fulfil(s.Context(), access, obligation)
	}
	cause := s.keeper.Err()
	if revocation, revoked := errors.AsType[*Revocation](cause); revoked {
		return nil, revocation.refusal()
	}
	switch {
	case cause != nil:
		return nil, cause
	case failure != nil:
		return nil, fmt.Errorf("%w: %w", denial(ucon.ReasonObligation, ""), failure)
	}
	return s, nil
}

// endOrLog ends a session whose error no caller would see.
func (c *Client) endOrLog(ctx context.Context, s *Session) {
	if err := s.End(); err != nil {
		c.log.WarnContext(ctx, "the session is left to expire", "session", s.id, "error", err)
	}
}

// fulfilDeny fulfils the obligations of a Deny, if that is what err is (XACML §7.2).
func (c *Client) fulfilDeny(ctx context.Context, access Access, err error) error {
	refusal, isRefusal := errors.AsType[*ucon.Refusal](err)
	if !isRefusal {
		return err
	}
	for _, obligation := range refusal.Obligations {
		if failure := c.fulfil(ctx, access, obligation); failure != nil {
			err = fmt.Errorf("%w; %w", err, failure)
		}
	}
	return err
}

func (c *Client) fulfil(ctx context.Context, access Access, obligation ucon.Obligation) error {
	handler := c.handlers[obligation.ID]
	if handler == nil {
		return fmt.Errorf("the obligation %.200q has no handler", obligation.ID)
	}
	if err := handler(ctx, access, obligation); err != nil {
		return fmt.Errorf("the obligation %.200q failed: %w", obligation.ID, err)
	}
	return nil
}
