// Package webdav serves a [files.Service] over HTTP and WebDAV (RFC 4918).
package webdav

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/trucon/trucon/internal/descriptors"
	"github.com/trucon/trucon/internal/filepdp/pathlock"
	"github.com/trucon/trucon/internal/format/problem"
	"github.com/trucon/trucon/internal/room"
	"github.com/trucon/trucon/pep/internal/files"
	"github.com/trucon/trucon/pep/internal/storage"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/model"
)

// A Config sets up a Handler. Closing and IdleTimeout are optional.
type Config struct {
	Files        *files.Service
	Authenticate func(ctx context.Context, credential string) (ucon.Caller, error)
	Log          *slog.Logger
	// Closing is cancelled to cut all clients off.
	Closing context.Context
	// IdleTimeout is how long a transfer may make no progress. The default is a minute.
	IdleTimeout time.Duration
}

// A Handler serves /files/{tenant}/{path}.
type Handler struct {
	Config
	locks lockTable
	// requests has a place for each that is under way.
	requests *descriptors.Pool
}

// New returns a Handler that holds no WebDAV locks.
func New(config Config) *Handler {
	config.IdleTimeout = cmp.Or(config.IdleTimeout, time.Minute)
	config.Closing = cmp.Or(config.Closing, context.Background())
	return &Handler{Config: config, requests: descriptors.NewPool(descriptors.OfProcess().Transfers())}
}

// A call is one request of a caller that is in the path's tenant.
type call struct {
	*Handler
	w      *bodies
	r      *http.Request
	caller ucon.Caller
	path   files.Path
}

// methods has each method's handler, and the action that the audit log records when the
// caller is not in the tenant.
var methods = map[string]struct {
	action string
	serve  func(*call) error
}{
	http.MethodGet:    {ucon.ActionRead, (*call).get},
	http.MethodHead:   {ucon.ActionRead, (*call).get},
	http.MethodPut:    {ucon.ActionWrite, (*call).put},
	http.MethodDelete: {ucon.ActionDelete, (*call).delete},
	"MKCOL":           {ucon.ActionWrite, (*call).makeFolder},
	"COPY":            {ucon.ActionRead, (*call).relocate},
	"MOVE":            {ucon.ActionDelete, (*call).relocate},
	"PROPFIND":        {ucon.ActionList, (*call).findProperties},
	"PROPPATCH":       {ucon.ActionWrite, (*call).patchProperties},
	"LOCK":            {ucon.ActionWrite, (*call).lock},
	"UNLOCK":          {ucon.ActionWrite, (*call).unlock},
}

const allowedMethods = "OPTIONS, GET, HEAD, PUT, DELETE, MKCOL, COPY, MOVE, PROPFIND, PROPPATCH, LOCK, UNLOCK"

func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Content-Security-Policy", "sandbox; default-src 'none'")
	header.Set("Cross-Origin-Resource-Policy", "same-origin")
	header.Set("Cache-Control", "private, no-cache") // each use is decided anew
	c := &call{Handler: h, w: newBodies(w, r, h.IdleTimeout), r: r}
	defer c.w.interruptAfter(h.Closing)()
	if err := c.serve(); err != nil {
		c.fail(err)
	}
}

func (c *call) serve() (err error) {
	if c.r.Method == http.MethodOptions { // which file managers send before any credential
		c.w.Header().Set("Allow", allowedMethods)
		c.w.Header().Set("DAV", "1, 2")
		c.w.Header().Set("MS-Author-Via", "DAV")
		c.w.WriteHeader(http.StatusOK)
		return nil
	}
	c.caller, err = c.authenticate()
	if err != nil {
		return err
	}
	method, known := methods[c.r.Method]
	if !known {
		return problem.New(http.StatusMethodNotAllowed, "files do not have this method")
	}
	c.path, err = parsePath(c.r.URL)
	if err != nil {
		return err
	}
	if err := c.Files.CheckTenant(c.r.Context(), c.caller, c.path, method.action); err != nil {
		return err
	}
	release, ok := c.requests.Take(string(c.path.Root()), c.caller.Subject)
	if !ok {
		return errTooManyRequests
	}
	defer release()
	return method.serve(c)
}

var errTooManyRequests = &problem.Details{
	Status: http.StatusTooManyRequests, Limit: model.LimitOpenFiles,
	Detail: "the subject or its tenant has its share of the transfers that the server's limit on open files allows",
}

// authenticate takes a Bearer token, or the password of Basic with any user name.
func (c *call) authenticate() (ucon.Caller, error) {
	_, credential, _ := c.r.BasicAuth()
	if scheme, token, _ := strings.Cut(c.r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		credential = strings.TrimSpace(token)
	}
	if credential == "" {
		return ucon.Caller{}, problem.New(http.StatusUnauthorized, "give a subject's token, as Bearer or as the password of Basic")
	}
	return c.Authenticate(c.r.Context(), credential)
}

var errOutside = errors.New("files are at " + ucon.FilePrefix + "TENANT/PATH")

func parsePath(u *url.URL) (files.Path, error) {
	if rest, inside := strings.CutPrefix(u.Path, ucon.FilePrefix); !inside || rest == "" {
		return "", errOutside
	}
	if strings.Contains(strings.ToLower(u.RawPath), "%2f") {
		return "", &ucon.Error{Kind: ucon.ErrInvalid, Message: "a path must have no encoded slash"}
	}
	return files.ParsePath(u.Path)
}

// escapePath returns p as it is written in a URL.
func escapePath(p files.Path) string { return (&url.URL{Path: string(p)}).EscapedPath() }

// statuses has the errors whose own text is fit to show. What wraps them may name
// hosts and hidden files.
var statuses = []struct {
	err    error
	status int
}{
	{storage.ErrUnavailable, http.StatusServiceUnavailable},
	{pathlock.ErrBusy, http.StatusServiceUnavailable},
	{errOutside, http.StatusNotFound},
	{files.ErrAmbiguous, http.StatusConflict},
	{files.ErrMissing, http.StatusNotFound},
	{files.ErrExists, http.StatusMethodNotAllowed},
	{files.ErrIsFolder, http.StatusMethodNotAllowed},
	{files.ErrRoot, http.StatusForbidden},
	{files.ErrOverlap, http.StatusForbidden},
	{files.ErrUnserved, http.StatusConflict},
	{files.ErrTooMany, http.StatusInsufficientStorage},
	{ucon.ErrSizeNeeded, http.StatusLengthRequired},
	{storage.ErrBadName, http.StatusBadRequest},
	{storage.ErrNoSpace, http.StatusInsufficientStorage},
	// These are caused by what other programs have done in storage.
	{storage.ErrNotEmpty, http.StatusConflict},
	{storage.ErrIsDir, http.StatusConflict},
	{storage.ErrNotDir, http.StatusConflict},
	{fs.ErrExist, http.StatusConflict},
	{ucon.ErrUnauthenticated, http.StatusUnauthorized},
}

// isCallersFault leaves out ErrNotFound: what the PDP does not find is a session or an object,
// which must not pass for a missing file.
func isCallersFault(e *ucon.Error) bool {
	kinds := []error{ucon.ErrInvalid, ucon.ErrUnauthenticated, ucon.ErrForbidden, ucon.ErrConflict, ucon.ErrOverLimit, ucon.ErrNoRoom}
	return slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(e, kind) })
}

func problemFor(err error) *problem.Details {
	if details, is := errors.AsType[*problem.Details](err); is {
		return details
	}
	if refusal, is := errors.AsType[*ucon.Refusal](err); is {
		return problem.Refused(refusal)
	}
	if fault, is := errors.AsType[*ucon.Error](err); is && isCallersFault(fault) {
		details := problem.FromError(fault)
		details.Field = "" // It is one of a call to the PDP, and not of this request.
		return details
	}
	if errors.Is(err, room.ErrReserved) {
		return &problem.Details{Status: http.StatusInsufficientStorage, Detail: room.ErrReserved.Error(), Limit: model.LimitDisk}
	}
	if errors.Is(err, files.ErrNoParent) {
		return problem.New(http.StatusConflict, files.ErrNoParent.Error()+"; make it first, one level at a time, with MKCOL")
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
	details := problemFor(err)
	if details.Status >= http.StatusInternalServerError && details.Limit == "" && !c.w.broken && !errors.Is(err, context.Canceled) {
		c.Log.ErrorContext(c.r.Context(), "a request for files has failed", "method", c.r.Method, "path", c.path, "error", err)
	}
	if c.w.begun {
		c.w.abort()
	}
	header := c.w.Header()
	switch details.Status {
	case http.StatusUnauthorized:
		header.Add("WWW-Authenticate", `Basic realm="files", charset="UTF-8"`)
		header.Add("WWW-Authenticate", `Bearer realm="files"`)
	case http.StatusMethodNotAllowed:
		header.Set("Allow", allowedMethods)
	case http.StatusServiceUnavailable:
		header.Set("Retry-After", "5")
	}
	details.Write(c.w)
}
