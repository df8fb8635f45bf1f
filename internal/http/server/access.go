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

// A gate finds out who calls the routes outside /v1, on one listener.
type gate struct {
	authenticate func(*http.Request) (ucon.Caller, error)
	loopback     bool
}

func isLoopback(listening net.Addr) bool {
	address, isTCP := listening.(*net.TCPAddr)
	return isTCP && address.IP.IsLoopback()
}

// identify takes a local program without a token for an enforcement point.
func (g gate) identify(r *http.Request) (ucon.Caller, error) {
	if !g.loopback || hasToken(r) {
		return g.authenticate(r)
	}
	// A web page can reach loopback too: under a name of its own that resolves
	// there, or with a form.
	if !isLocalHost(r.Host) {
		return ucon.Caller{}, forbidden("a request for the host %s needs a token", quote(r.Host))
	}
	if origins := r.Header["Origin"]; len(origins) > 1 || len(origins) == 1 && !isOwnOrigin(origins[0], r) {
		return ucon.Caller{}, forbidden("a request from the origin %s needs a token", quote(origins...))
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

// The rest say whether a request may have a page.

func (g gate) admitCaller(r *http.Request) error {
	_, err := g.identify(r)
	return err
}

func (g gate) admitProbe(r *http.Request) error {
	if !g.loopback && !hasToken(r) {
		return nil
	}
	return g.admitCaller(r)
}

// admitMonitor keeps the metrics, which count all tenants, from any one of them.
func (g gate) admitMonitor(r *http.Request) error {
	c, err := g.identify(r)
	if err == nil && c.Kind != ucon.AsOperator && (c.Kind != ucon.AsPEP || c.Tenant != "") {
		return forbidden("the metrics are for the operator, and for enforcement points of all tenants")
	}
	return err
}
