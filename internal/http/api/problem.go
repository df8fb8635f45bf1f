package api

import (
	"errors"
	"fmt"
	"net/http"
	"os"

	"github.com/trucon/trucon/internal/format/problem"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

func refuse(status int, format string, args ...any) error {
	return problem.New(status, fmt.Sprintf(format, args...))
}

func invalid(field, format string, args ...any) error {
	return &ucon.Error{Kind: ucon.ErrInvalid, Field: shorten(field), Message: fmt.Sprintf(format, args...)}
}

func shorten(text string) string {
	if short := fmt.Sprintf("%.200s", text); len(short) < len(text) {
		return short + "…"
	}
	return text
}

// unreadable turns an error from reading a body into a 4xx.
func unreadable(err error) error {
	if tooLarge, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return refuse(http.StatusRequestEntityTooLarge, "the body is larger than the limit of %d bytes", tooLarge.Limit)
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return refuse(http.StatusRequestTimeout, "the body did not arrive in time")
	}
	return refuse(http.StatusBadRequest, "the body cannot be read: %v", err)
}

// Explain returns the status for an error from a Service, and what its caller may
// be told. The cause of a 503 is for the log alone.
func Explain(err error) (status int, detail string) {
	p := problemOf(err)
	return p.Status, p.Detail
}

func problemOf(err error) *problem.Details {
	if p, ok := errors.AsType[*problem.Details](err); ok {
		return p
	}
	if refusal, ok := errors.AsType[*ucon.Refusal](err); ok {
		return problem.FromRefusal(refusal)
	}
	if e, ok := errors.AsType[*ucon.Error](err); ok {
		return problem.FromError(e)
	}
	if found, ok := errors.AsType[xacml.Diagnostics](err); ok {
		return &problem.Details{Status: http.StatusBadRequest, Detail: "the policy does not load", Field: "policy", Diagnostics: diagnosticsOf(found)}
	}
	if e, ok := errors.AsType[outage](err); ok {
		return &problem.Details{Status: http.StatusServiceUnavailable, Detail: e.Error()}
	}
	return &problem.Details{Status: http.StatusServiceUnavailable, Detail: "the store has failed; the server's log has the cause"}
}

func (c *call) fail(err error) {
	p, gone := problemOf(err), errors.Is(err, errClientGone)
	if p.Status == http.StatusServiceUnavailable && !gone && !IsOutage(err) {
		c.Log.Error("a request failed", "method", c.r.Method, "path", shorten(c.r.URL.Path), "error", err)
	}
	if c.streaming {
		panic(http.ErrAbortHandler) // net/http breaks the connection, so that a part does not pass for the whole
	}
	if p.Status == http.StatusUnauthorized {
		Challenge(c.w.Header(), c.r)
	}
	c.w.Header().Del("Content-Disposition")
	p.Write(c.w)
}
