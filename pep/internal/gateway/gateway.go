// Package gateway serves a [files.Vault] over HTTP and WebDAV (RFC 4918).
package gateway

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/trucon/trucon/internal/format/problem"
	"github.com/trucon/trucon/pep/internal/files"
	"github.com/trucon/trucon/pep/internal/names"
	"github.com/trucon/trucon/ucon"
)

// A Config is what a Handler needs.
type Config struct {
	Vault        *files.Vault
	Authenticate func(ctx context.Context, credential string) (ucon.Caller, error)
	Log          *slog.Logger
	// Open ends when the clients are to be cut off. The default never does.
	Open context.Context
	// Idle is how long a transfer may make no progress. The default is a minute.
	Idle time.Duration
}

// A Handler serves /files/{tenant}/{path}.
type Handler struct {
	Config
	locks lockTable
}

// New returns a Handler that holds no WebDAV locks.
func New(config Config) *Handler {
	config.Idle, config.Open = cmp.Or(config.Idle, time.Minute), cmp.Or(config.Open, context.Background())
	return &Handler{Config: config}
}

// A call is one request of a caller that is in the path's tenant.
type call struct {
	*Handler
	w      *wire
	r      *http.Request
	caller ucon.Caller
	path   names.Path
}

// methods has, for each, the action under which an outsider's attempt is recorded.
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

const allowed = "OPTIONS, GET, HEAD, PUT, DELETE, MKCOL, COPY, MOVE, PROPFIND, PROPPATCH, LOCK, UNLOCK"

func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Content-Security-Policy", "sandbox; default-src 'none'")
	header.Set("Cross-Origin-Resource-Policy", "same-origin")
	header.Set("Cache-Control", "private, no-cache") // each use is decided anew
	c := &call{Handler: h, w: newWire(w, r, h.Idle), r: r}
	defer c.w.interruptAfter(h.Open)()
	if err := c.serve(); err != nil {
		c.fail(err)
	}
}

func (c *call) serve() (err error) {
	if c.r.Method == http.MethodOptions { // which file managers send before any credential
		c.w.Header().Set("Allow", allowed)
		c.w.Header().Set("DAV", "1, 2")
		c.w.Header().Set("MS-Author-Via", "DAV")
		c.w.WriteHeader(http.StatusOK)
		return nil
	}
	if c.caller, err = c.authenticate(); err != nil {
		return err
	}
	method, known := methods[c.r.Method]
	if !known {
		return problem.New(http.StatusMethodNotAllowed, "files do not have this method")
	}
	if c.path, err = names.Parse(c.r.URL); err != nil {
		return err
	}
	if err := c.Vault.Admit(c.r.Context(), c.caller, c.path, method.action); err != nil {
		return err
	}
	return method.serve(c)
}

// authenticate goes by the password of Basic, whatever the user's name.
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
