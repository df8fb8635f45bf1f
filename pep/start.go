package pep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"
	"unicode/utf8"

	"github.com/trucon/trucon/ucon"
)

// Start asks for access. The session lasts until the PDP ends it, ctx ends, or
// [Session.End] is called.
//
// If access is refused, the error is or wraps a [*ucon.Refusal]. A [*ucon.Error]
// is a fault in the request or the token. After [ErrUnreachable] it is not known
// whether a session was started and paid for, so Start never tries twice.
func (c *Client) Start(ctx context.Context, access Access) (*Session, error) {
	if err := cmp.Or(access.check(), context.Cause(ctx)); err != nil {
		return nil, err
	}
	type answer struct {
		session     *Session
		obligations []ucon.Obligation
		err         error
	}
	answers := make(chan answer, 1)
	go func() {
		s, obligations, err := c.open(ctx, access)
		answers <- answer{s, obligations, err}
	}()
	select {
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	case a := <-answers:
		if a.err != nil {
			return nil, c.refused(ctx, access, a.err)
		}
		return c.admit(a.session, access, a.obligations)
	}
}

func (a Access) check() error {
	return cmp.Or(checkID("subject", a.Subject), checkID("object", a.Object), checkID("action", a.Action))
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
// could not be ended, and would hold its place until its lease ran out.
func (c *Client) open(ctx context.Context, access Access) (*Session, []ucon.Obligation, error) {
	expires := time.Now().Add(c.lease)
	call, cancel := context.WithDeadline(context.WithoutCancel(ctx), expires)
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
	return c.newSession(ctx, started, expires), started.Obligations, nil
}

// admit fulfils the obligations of a Permit, and ends the session unless all is well.
func (c *Client) admit(s *Session, access Access, obligations []ucon.Obligation) (admitted *Session, _ error) {
	defer func() {
		if admitted == nil { // also if a handler panics
			_ = s.End() // the refusal says more
		}
	}()
	var failure error
	for i := 0; i < len(obligations) && failure == nil && s.ctx.Err() == nil; i++ {
		failure = c.fulfil(s.ctx, access, obligations[i])
	}
	cause := context.Cause(s.ctx)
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

// refused fulfils the obligations of a Deny, if that is what err is (§7.2).
func (c *Client) refused(ctx context.Context, access Access, err error) error {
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
