package client

import (
	"context"
	"errors"
	"time"

	"github.com/trucon/trucon/ucon"
)

// A localPDP is a Service in this process. It answers as the /v1 routes would.
type localPDP struct {
	service *ucon.Service
	token   string
}

// tokenCheckInterval is how often the token of a quiet watch is checked, as over HTTP.
const tokenCheckInterval = 15 * time.Second

// caller authenticates each call, so that a token stops working once it is revoked.
func (l localPDP) caller() (ucon.Caller, error) {
	if l.token == "" {
		return ucon.Caller{Kind: ucon.AsPEP}, nil
	}
	return l.service.Authenticate(l.token)
}

func (l localPDP) start(ctx context.Context, r ucon.SessionRequest) (ucon.Session, error) {
	return l.call(ctx, func(c ucon.Caller) (ucon.Session, error) { return l.service.StartSessionContext(ctx, c, r) })
}

func (l localPDP) renew(ctx context.Context, id string, bytes int64) (ucon.Session, error) {
	return l.call(ctx, func(c ucon.Caller) (ucon.Session, error) { return l.service.RenewSessionContext(ctx, c, id, bytes) })
}

func (l localPDP) end(ctx context.Context, id string, bytes int64) (ucon.Session, error) {
	return l.call(ctx, func(c ucon.Caller) (ucon.Session, error) { return l.service.EndSession(c, id, bytes) })
}

func (l localPDP) reportDuty(ctx context.Context, subject string, duty ucon.Duty) error {
	_, err := l.call(ctx, func(c ucon.Caller) (ucon.Session, error) {
		return ucon.Session{}, l.service.ReportDutyContext(ctx, c, duty.Tenant, subject, duty.Name)
	})
	return err
}

func (l localPDP) watch(ctx context.Context, id string, update func(ucon.Session)) error {
	caller, err := l.caller()
	if err != nil {
		return localError(err)
	}
	tokenChecks := time.NewTicker(tokenCheckInterval)
	defer tokenChecks.Stop()
	for {
		// The watch comes before the read, so that no change falls between the two.
		changed, err := l.service.WatchSession(caller, id)
		if err != nil {
			return localError(err)
		}
		session, err := untilDone(ctx, func() (ucon.Session, error) { return l.service.SessionContext(ctx, caller, id) })
		if err != nil {
			return err
		}
		// An end is passed on whatever the token, since the token's end may be its reason.
		if session.State != ucon.Ended {
			if _, err := l.caller(); err != nil {
				return localError(err)
			}
		}
		update(session)
		if session.State == ucon.Ended {
			return nil
		}
		select {
		case <-changed:
		case <-tokenChecks.C:
		case <-ctx.Done():
			return unreachable(ctx.Err())
		}
	}
}

// call authenticates, and then calls a method of the Service.
func (l localPDP) call(ctx context.Context, method func(ucon.Caller) (ucon.Session, error)) (ucon.Session, error) {
	return untilDone(ctx, func() (ucon.Session, error) {
		caller, err := l.caller()
		if err != nil {
			return ucon.Session{}, err
		}
		return method(caller)
	})
}

// untilDone stops waiting for a call when ctx ends, so that a store whose reads hang holds up
// nobody for longer than a silent server would. The call may still take effect.
func untilDone(ctx context.Context, call func() (ucon.Session, error)) (ucon.Session, error) {
	if err := ctx.Err(); err != nil {
		return ucon.Session{}, unreachable(err)
	}
	var session ucon.Session
	done := make(chan error, 1)
	go func() {
		var err error
		session, err = call()
		done <- err
	}()
	select {
	case err := <-done:
		return session, localError(err)
	case <-ctx.Done():
		return ucon.Session{}, unreachable(ctx.Err())
	}
}

// localError wraps ErrUnreachable around what a server would answer with 503.
func localError(err error) error {
	_, refused := errors.AsType[*ucon.Refusal](err)
	_, rejected := errors.AsType[*ucon.Error](err)
	if err == nil || refused || rejected {
		return err
	}
	return unreachable(err)
}
