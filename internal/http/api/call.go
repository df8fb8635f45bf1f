package api

import (
	"encoding/json"
	"net/http"
	"strings"

	"github.com/trucon/trucon/ucon"
)

// A call holds the state of one request and its response.
//
// Long reads and starts take the request's context, and stop when the client leaves. Other
// changes do not: a revocation or the end of a session must be made even if its sender hangs up.
type call struct {
	*Config
	Service *ucon.Service
	w       http.ResponseWriter
	r       *http.Request
	closing <-chan struct{}
	diffs   *diffLimiter

	caller ucon.Caller
	// pathValues holds the unescaped values of the route's wildcards.
	pathValues map[string]string
	query      query
	// release, if set, gives back the room that the body has in Bodies.
	release func()
	// streaming is set once the status has been sent, after which an error can only abort the response.
	streaming bool
}

func (c *call) writeJSON(code int, contentType string, body any) {
	c.w.Header().Set("Content-Type", contentType)
	c.w.WriteHeader(code)
	encoder := json.NewEncoder(c.w)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(body) // an error means that the client has gone
}

// respond sends body as JSON with 200, or returns err. Its arguments are the results of a
// Service method.
func (c *call) respond(body any, err error) error { return c.respondCreatedOrOK(false, body, err) }

// respondCreatedOrOK is like respond, but sends 201 if created is set.
func (c *call) respondCreatedOrOK(created bool, body any, err error) error {
	switch {
	case err != nil:
		return err
	case created:
		c.writeJSON(http.StatusCreated, "application/json", body)
	default:
		c.writeJSON(http.StatusOK, "application/json", body)
	}
	return nil
}

// respondNoContent sends 204, or returns err.
func (c *call) respondNoContent(err error) error {
	if err == nil {
		c.w.WriteHeader(http.StatusNoContent)
	}
	return err
}

// respondPage sends the page that the parameters "after" and "limit" ask for.
func respondPage[T any](c *call, page func(ucon.Paging) (ucon.Page[T], error)) error {
	limit, err := c.query.number("limit", 1)
	if err != nil {
		return err
	}
	return c.respond(page(ucon.Paging{After: c.query["after"], Limit: clampInt(limit)}))
}

// setAttachment makes a browser download the response instead of displaying it.
func (c *call) setAttachment(contentType, name string) {
	c.w.Header().Set("Content-Type", contentType)
	c.w.Header().Set("Content-Disposition", `attachment; filename="`+name+`"`)
}

// Authenticate returns the caller that a request's bearer token stands for
// (RFC 6750 §2.1). A request without one is an error too.
func Authenticate(service *ucon.Service, r *http.Request) (ucon.Caller, error) {
	secret, err := BearerToken(r)
	if err != nil {
		return ucon.Caller{}, err
	}
	return service.Authenticate(secret)
}

// BearerToken returns the token in a request's Authorization header, without checking it.
func BearerToken(r *http.Request) (string, error) {
	lines := r.Header["Authorization"]
	if len(lines) == 1 {
		if scheme, secret, _ := strings.Cut(lines[0], " "); strings.EqualFold(scheme, "Bearer") {
			return strings.TrimSpace(secret), nil
		}
	}
	return "", &ucon.Error{Kind: ucon.ErrUnauthenticated, Message: `a token is needed, in one header "Authorization: Bearer TOKEN"`}
}

// Challenge sets the header that a 401 must have (RFC 6750 §3).
func Challenge(header http.Header, r *http.Request) {
	challenge := `Bearer realm="trucon"`
	if len(r.Header["Authorization"]) > 0 {
		challenge += `, error="invalid_token"`
	}
	header.Set("WWW-Authenticate", challenge)
}

// reauthenticate checks the token again, so that a long call stops when it expires or is revoked.
func (c *call) reauthenticate() error {
	_, err := Authenticate(c.Service, c.r)
	return err
}

func whoAmI(c *call) error { return c.respond(c.caller, nil) }
