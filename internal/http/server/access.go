package server

import (
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"github.com/trucon/trucon/ucon"
)

// An accessControl identifies the callers of the routes outside /v1, for one listener.
type accessControl struct {
	authenticate func(*http.Request) (ucon.Caller, error)
	loopback     bool
}

func isLoopback(listening net.Addr) bool {
	address, isTCP := listening.(*net.TCPAddr)
	return isTCP && address.IP.IsLoopback()
}

// identify returns the caller. On a loopback listener, a local program without a token
// counts as an enforcement point.
func (a accessControl) identify(r *http.Request) (ucon.Caller, error) {
	if !a.loopback || hasToken(r) {
		return a.authenticate(r)
	}
	// A web page can reach loopback too, by DNS rebinding or a cross-origin form.
	if !isLocalHost(r.Host) {
		return ucon.Caller{}, forbidden("a request for the host %s needs a token", quoteHeader(r.Host))
	}
	if origins := r.Header["Origin"]; len(origins) > 1 || len(origins) == 1 && !isOwnOrigin(origins[0], r) {
		return ucon.Caller{}, forbidden("a request from the origin %s needs a token", quoteHeader(origins...))
	}
	return ucon.Caller{Kind: ucon.AsPEP}, nil
}

func hasToken(r *http.Request) bool { return len(r.Header["Authorization"]) > 0 }

func isLocalHost(hostPort string) bool {
	host := (&url.URL{Host: hostPort}).Hostname()
	if strings.EqualFold(host, "localhost") {
		return true
	}
	address, err := netip.ParseAddr(host)
	return err == nil && address.IsLoopback()
}

func isOwnOrigin(origin string, r *http.Request) bool {
	scheme := "http://"
	if r.TLS != nil {
		scheme = "https://"
	}
	return strings.EqualFold(origin, scheme+r.Host)
}

func forbidden(format string, args ...any) error {
	return &ucon.Error{Kind: ucon.ErrForbidden, Message: fmt.Sprintf(format, args...)}
}

// allowAnyCaller allows every request whose caller can be identified.
func (a accessControl) allowAnyCaller(r *http.Request) error {
	_, err := a.identify(r)
	return err
}

// allowProbe also allows requests without a token on a listener that is not loopback, as a
// load balancer sends them.
func (a accessControl) allowProbe(r *http.Request) error {
	if !a.loopback && !hasToken(r) {
		return nil
	}
	return a.allowAnyCaller(r)
}

// allowMetrics refuses callers that belong to one tenant, since the metrics cover all tenants.
func (a accessControl) allowMetrics(r *http.Request) error {
	c, err := a.identify(r)
	if err == nil && c.Kind != ucon.AsOperator && (c.Kind != ucon.AsPEP || c.Tenant != "") {
		return forbidden("the metrics are for the operator, and for enforcement points of all tenants")
	}
	return err
}
