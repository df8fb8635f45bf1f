package pep

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"net/http"

	"github.com/trucon/trucon/ucon"
)

// Middleware runs each request to a handler in a session, for the access that
// describe gives. The request's context is the session's, the bytes of both bodies
// are metered, and the session ends when the handler returns.
//
// It answers with RFC 9457 problem details: 403 with the "reason" and any "duties"
// if access is refused, 400 for ids that no PDP could know, and 503 if the PDP is
// out of reach or refuses the token. An empty Subject is an unknown one.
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
				problem{Status: http.StatusHTTPVersionNotSupported, Detail: "HTTP/1.1 or later is needed"}.write(w)
			} else if err := c.serve(w, r, describe(r), next); err != nil {
				c.problemFor(r, err).write(w)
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
	defer func() {
		if err := s.End(); err != nil {
			c.log.WarnContext(r.Context(), "the session is left to expire", "session", s.id, "error", err)
		}
	}()
	outerHeader := w.Header().Clone()
	x := newExchange(w, r, s)
	cause := x.run(next, r)
	switch {
	case cause == nil || x.hijacked != nil:
		return nil
	case x.begun:
		panic(http.ErrAbortHandler)
	}
	clear(w.Header())
	maps.Copy(w.Header(), outerHeader)
	if r.ProtoMajor == 1 { // its read deadline has passed
		w.Header().Set("Connection", "close")
	}
	return cause
}

// A problem leaves out a refusal's detail, which is about policies that the
// handler's clients have no business with.
type problem struct {
	Title  string      `json:"title"`
	Status int         `json:"status"`
	Detail string      `json:"detail,omitempty"`
	Reason string      `json:"reason,omitempty"`
	Duties []ucon.Duty `json:"duties,omitempty"`
}

func (c *Client) problemFor(r *http.Request, err error) problem {
	if revocation, revoked := errors.AsType[*Revocation](err); revoked {
		err = revocation.refusal()
	}
	if refusal, refused := errors.AsType[*ucon.Refusal](err); refused {
		if err != error(refusal) { //nolint:errorlint // it is wrapped if a handler has failed
			c.log.ErrorContext(r.Context(), "an obligation was not fulfilled", "error", err)
		}
		return problem{Status: http.StatusForbidden, Reason: refusal.Reason, Duties: refusal.Duties}
	}
	if errors.Is(err, ucon.ErrInvalid) {
		return problem{Status: http.StatusBadRequest, Detail: err.Error()}
	}
	if context.Cause(r.Context()) == nil {
		c.log.ErrorContext(r.Context(), "access could not be decided", "error", err)
	}
	return problem{Status: http.StatusServiceUnavailable, Detail: "access could not be decided"}
}

func (p problem) write(w http.ResponseWriter) {
	p.Title = http.StatusText(p.Status)
	w.Header().Set("Content-Type", "application/problem+json")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(p.Status)
	_ = json.NewEncoder(w).Encode(p) // the client has gone
}
