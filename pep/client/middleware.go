package client

import (
	"context"
	"errors"
	"maps"
	"net/http"

	"github.com/trucon/trucon/internal/format/problem"
	"github.com/trucon/trucon/ucon"
)

// Middleware runs each request to a handler in a session, for the access that
// describe gives. The request's context is the session's, the bytes of both bodies
// are metered, and the session ends when the handler returns.
//
// It answers with RFC 9457 problem details: 403 with the "reason" and any "duties"
// if access is refused, 400 for ids that no PDP could know, 429 or 507 with the
// "limit" that the tenant has reached, and 503 if the PDP is out of reach or refuses
// the token. An empty Subject is an unknown one.
//
// Once access must stop, reads and writes fail, also those that are blocked. A
// response that has begun is broken off with [http.ErrAbortHandler], and any other
// is replaced as above. HTTP/1.0 cannot tell a broken body from a whole one, and
// gets 505. Writers that wrap the server's outside this one need an Unwrap method,
// as for [http.ResponseController].
func (c *Client) Middleware(describe func(*http.Request) Access) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if !r.ProtoAtLeast(1, 1) {
				problem.New(http.StatusHTTPVersionNotSupported, "HTTP/1.1 or later is needed").Write(w)
				return
			}
			if err := c.serve(w, r, describe(r), next); err != nil {
				c.problemFor(r, err).Write(w)
			}
		})
	}
}

// serve returns an error if the request is still to be answered.
func (c *Client) serve(w http.ResponseWriter, r *http.Request, access Access, next http.Handler) error {
	if access.Subject == "" {
		return denial(ucon.ReasonUnknownSubject, "")
	}
	s, err := c.Start(r.Context(), access)
	if err != nil {
		return err
	}
	defer c.endOrLog(r.Context(), s)
	outerHeader := w.Header().Clone()
	guarded := newGuardedWriter(w, r, s)
	cause := guarded.run(next, r)
	switch {
	case cause == nil || guarded.hijacked != nil:
		return nil
	case guarded.begun:
		panic(http.ErrAbortHandler)
	}
	clear(w.Header())
	maps.Copy(w.Header(), outerHeader)
	if r.ProtoMajor == 1 { // its read deadline has passed
		w.Header().Set("Connection", "close")
	}
	return cause
}

func (c *Client) problemFor(r *http.Request, err error) *problem.Details {
	if revocation, revoked := errors.AsType[*Revocation](err); revoked {
		err = revocation.refusal()
	}
	if refusal, refused := errors.AsType[*ucon.Refusal](err); refused {
		if err != error(refusal) { //nolint:errorlint // it is wrapped if a handler has failed
			c.log.ErrorContext(r.Context(), "an obligation was not fulfilled", "error", err)
		}
		return problem.Refused(refusal)
	}
	if errors.Is(err, ucon.ErrInvalid) {
		return problem.New(http.StatusBadRequest, err.Error())
	}
	if e, ok := errors.AsType[*ucon.Error](err); ok && e.Limit != "" {
		details := problem.FromError(e)
		details.Detail = "" // It names the tenant, and how much that may use.
		return details
	}
	if context.Cause(r.Context()) == nil {
		c.log.ErrorContext(r.Context(), "access could not be decided", "error", err)
	}
	return problem.New(http.StatusServiceUnavailable, "access could not be decided")
}
