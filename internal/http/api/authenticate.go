package api

import (
	"net/http"
	"strings"

	"github.com/trucon/trucon/ucon"
)

// Authenticate returns the caller that a request's bearer token stands for
// (RFC 6750 §2.1). A request without one is an error too.
func Authenticate(service *ucon.Service, r *http.Request) (ucon.Caller, error) {
	secret, err := BearerToken(r)
	if err != nil {
		return ucon.Caller{}, err
	}
	return service.Authenticate(secret)
}

// BearerToken is the part of Authenticate that needs no Service.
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
func Challenge(answer http.Header, r *http.Request) {
	challenge := `Bearer realm="trucon"`
	if len(r.Header["Authorization"]) > 0 {
		challenge += `, error="invalid_token"`
	}
	answer.Set("WWW-Authenticate", challenge)
}

// stillAuthenticated keeps a long call from outlasting its token.
func (c *call) stillAuthenticated() error {
	_, err := Authenticate(c.Service, c.r)
	return err
}

func whoAmI(c *call) error { return c.show(c.caller, nil) }
