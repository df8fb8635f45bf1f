package gateway

import (
	"context"
	"errors"
	"io/fs"
	"net/http"

	"github.com/trucon/trucon/internal/filepdp/pathlock"
	"github.com/trucon/trucon/internal/format/problem"
	"github.com/trucon/trucon/pep/internal/files"
	"github.com/trucon/trucon/pep/internal/names"
	"github.com/trucon/trucon/pep/internal/storage"
	"github.com/trucon/trucon/ucon"
)

// statuses has the errors whose own text is fit to show. What wraps them may name
// hosts and hidden files.
var statuses = []struct {
	err    error
	status int
}{
	{storage.ErrUnavailable, http.StatusServiceUnavailable},
	{pathlock.ErrBusy, http.StatusServiceUnavailable},
	{names.ErrOutside, http.StatusNotFound},
	{names.ErrAmbiguous, http.StatusConflict},
	{files.ErrMissing, http.StatusNotFound},
	{files.ErrExists, http.StatusMethodNotAllowed},
	{files.ErrIsFolder, http.StatusMethodNotAllowed},
	{files.ErrNoParent, http.StatusConflict},
	{files.ErrRoot, http.StatusForbidden},
	{files.ErrOverlap, http.StatusForbidden},
	{files.ErrUnserved, http.StatusConflict},
	{files.ErrTooMany, http.StatusInsufficientStorage},
	{ucon.ErrSizeNeeded, http.StatusLengthRequired},
	{storage.ErrBadName, http.StatusBadRequest},
	{storage.ErrNoSpace, http.StatusInsufficientStorage},
	// These come of what other programs have done in storage.
	{storage.ErrNotEmpty, http.StatusConflict},
	{storage.ErrIsDir, http.StatusConflict},
	{storage.ErrNotDir, http.StatusConflict},
	{fs.ErrExist, http.StatusConflict},
	{ucon.ErrUnauthenticated, http.StatusUnauthorized},
}

var kinds = map[error]int{
	ucon.ErrInvalid: http.StatusBadRequest, ucon.ErrUnauthenticated: http.StatusUnauthorized,
	ucon.ErrForbidden: http.StatusForbidden, ucon.ErrConflict: http.StatusConflict,
}

func explain(err error) *problem.Details {
	if details, is := errors.AsType[*problem.Details](err); is {
		return details
	}
	if refusal, is := errors.AsType[*ucon.Refusal](err); is {
		return problem.Refused(refusal)
	}
	if fault, is := errors.AsType[*ucon.Error](err); is && kinds[fault.Kind] != 0 {
		return problem.New(kinds[fault.Kind], fault.Error())
	}
	for _, known := range statuses {
		if errors.Is(err, known.err) {
			return problem.New(known.status, known.err.Error())
		}
	}
	return problem.New(http.StatusServiceUnavailable, "the request cannot be served at present")
}

// fail answers with an error, or breaks off a response that has begun.
func (c *call) fail(err error) {
	details := explain(err)
	if details.Status >= http.StatusInternalServerError && !c.w.broken && !errors.Is(err, context.Canceled) {
		c.Log.ErrorContext(c.r.Context(), "a request for files has failed", "method", c.r.Method, "path", c.path, "error", err)
	}
	if c.w.begun {
		c.w.breakOff()
	}
	switch header := c.w.Header(); details.Status {
	case http.StatusUnauthorized:
		header.Add("WWW-Authenticate", `Basic realm="files", charset="UTF-8"`)
		header.Add("WWW-Authenticate", `Bearer realm="files"`)
	case http.StatusMethodNotAllowed:
		header.Set("Allow", allowed)
	case http.StatusServiceUnavailable:
		header.Set("Retry-After", "5")
	}
	details.Write(c.w)
}
