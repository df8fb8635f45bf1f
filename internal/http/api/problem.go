package api

import (
	"errors"
	"fmt"
	"net/http"
	"os"

	"github.com/trucon/trucon/internal/cluster/outage"
	"github.com/trucon/trucon/internal/format/problem"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

func statusError(status int, format string, args ...any) error {
	return problem.New(status, fmt.Sprintf(format, args...))
}

func invalid(field, format string, args ...any) error {
	return &ucon.Error{Kind: ucon.ErrInvalid, Field: truncate(field), Message: fmt.Sprintf(format, args...)}
}

func truncate(text string) string {
	if short := fmt.Sprintf("%.200s", text); len(short) < len(text) {
		return short + "…"
	}
	return text
}

// bodyReadError turns an error from reading a body into a 4xx.
func bodyReadError(err error) error {
	if errors.Is(err, ucon.ErrOverLimit) {
		return err
	}
	if tooLarge, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return statusError(http.StatusRequestEntityTooLarge, "the body is larger than the limit of %d bytes", tooLarge.Limit)
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return statusError(http.StatusRequestTimeout, "the body did not arrive in time")
	}
	return statusError(http.StatusBadRequest, "the body cannot be read: %v", err)
}

// ErrorResponse returns the HTTP status for an error from a Service, and a message that is safe to
// send to the caller. It sets the Retry-After of a 429. The cause of an unexpected 503 is left out,
// and should be logged.
func ErrorResponse(h http.Header, err error) (status int, detail string) {
	p := toProblem(err)
	p.SetRetryAfter(h)
	return p.Status, p.Detail
}

func toProblem(err error) *problem.Details {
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
		return &problem.Details{Status: http.StatusBadRequest, Detail: "the policy does not load", Field: "policy", Diagnostics: toProblemDiagnostics(found)}
	}
	if e, ok := errors.AsType[outage.Error](err); ok {
		return &problem.Details{Status: http.StatusServiceUnavailable, Detail: e.Error()}
	}
	return &problem.Details{Status: http.StatusServiceUnavailable, Detail: "the store has failed; the server's log has the cause"}
}

func (c *call) writeError(err error) {
	p, gone := toProblem(err), errors.Is(err, errClientGone) || errors.Is(err, c.r.Context().Err())
	if p.Status == http.StatusServiceUnavailable && !gone && !outage.Is(err) {
		c.Log.Error("a request failed", "method", c.r.Method, "path", truncate(c.r.URL.Path), "error", err)
	}
	if c.streaming {
		panic(http.ErrAbortHandler) // abort the connection, so that a partial body does not look complete
	}
	if p.Status == http.StatusUnauthorized {
		Challenge(c.w.Header(), c.r)
	}
	c.w.Header().Del("Content-Disposition")
	p.Write(c.w)
}
