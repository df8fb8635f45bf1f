// Package server answers XACML requests over HTTP, as the REST Profile of XACML
// describes, and offers probes and metrics beside them.
package server

import (
	"crypto/tls"
	"io"
	"log/slog"
	"net/http"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/trucon/trucon/xacml"
)

// Policies gives the PDP that is in force. It is asked once for each request,
// from many goroutines.
type Policies interface {
	PDP() *xacml.PDP
}

// A Config is what a Server needs. Only TLS is optional.
type Config struct {
	// Engine reads the requests. It must have compiled the Policies.
	Engine   *xacml.Engine
	Policies Policies
	TLS      *tls.Config
	Timeouts Timeouts
	Log      *slog.Logger
	// Metrics receives the server's own, and is what /metrics shows.
	Metrics *prometheus.Registry
}

// A Server is the HTTP interface of a PDP.
type Server struct {
	config   Config
	routes   *http.ServeMux
	stopping atomic.Bool
}

// New returns a Server that is ready to [Server.Serve].
func New(config Config) *Server {
	s := &Server{config: config, routes: http.NewServeMux()}
	// /pdp takes every method, to refuse the wrong ones with a Response.
	s.routes.Handle(pdpPath, newPDPHandler(config))
	s.routes.Handle("GET /{$}", uncached(http.HandlerFunc(serveHome)))
	s.routes.Handle("GET /healthz", uncached(http.HandlerFunc(serveOK)))
	s.routes.Handle("GET /readyz", uncached(http.HandlerFunc(s.serveReadiness)))
	s.routes.Handle("GET /metrics", uncached(promhttp.HandlerFor(config.Metrics, promhttp.HandlerOpts{})))
	return s
}

func serveOK(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	_, _ = io.WriteString(w, "ok\n")
}

func (s *Server) serveReadiness(w http.ResponseWriter, r *http.Request) {
	if s.stopping.Load() {
		http.Error(w, "shutting down", http.StatusServiceUnavailable)
		return
	}
	serveOK(w, r)
}
