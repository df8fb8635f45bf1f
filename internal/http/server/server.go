// Package server answers XACML requests over HTTP, as the REST Profile of XACML
// describes, and offers the /v1 routes, files, probes and metrics beside them.
package server

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"log/slog"
	"net"
	"net/http"
	"strings"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/trucon/trucon/internal/cluster/clusterkey"
	"github.com/trucon/trucon/internal/http/api"
	"github.com/trucon/trucon/internal/http/intake"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// Config configures a Server. All fields but Cluster, Key, Files and TLS must be set.
type Config struct {
	// Engine parses the requests. It must be the Service's engine.
	Engine *xacml.Engine
	// Service and Cluster are as in [api.Config].
	Service func() *ucon.Service
	Cluster api.Cluster
	Backups api.Backups
	// Key encrypts AuthZEN page tokens, so all nodes of a cluster need the same one. If it is
	// nil, a random key is used.
	Key *clusterkey.Key
	// Files is the file gateway. It authenticates its callers itself.
	Files    http.Handler
	TLS      *tls.Config
	Timeouts Timeouts
	Log      *slog.Logger
	// Metrics is where the server registers its metrics, and what /metrics serves.
	Metrics *prometheus.Registry
}

// A Server is the HTTP interface of a PDP.
type Server struct {
	*serverBase
	config  Config
	v1      *api.Handler
	files   http.Handler
	metrics *metrics
	bodies  *intake.Budget
}

// New returns a Server that is ready to [Server.Serve].
func New(config Config) *Server {
	if config.Key == nil {
		config.Key = clusterkey.New([]byte(rand.Text()))
	}
	registerServiceMetrics(config.Metrics, config.Service)
	bodies := new(intake.Budget)
	s := &Server{
		serverBase: &serverBase{tls: config.TLS, timeouts: config.Timeouts, log: config.Log},
		config:     config,
		metrics:    newMetrics(config.Metrics),
		bodies:     bodies,
		v1: api.New(api.Config{
			Service: config.Service, Cluster: config.Cluster, Backups: config.Backups, Log: config.Log, Bodies: bodies,
			ReadStall: config.Timeouts.Body, WriteStall: config.Timeouts.Write,
		}),
	}
	if config.Files != nil {
		s.files = newFilesHandler(config.Files, config.Metrics)
	}
	return s
}

// API returns the handler of the /v1 routes, for requests that other nodes forward.
func (s *Server) API() http.Handler { return s.v1 }

// A Gateway is the HTTP server of a file gateway that runs without a PDP in its process.
// Fields that [Config] also has mean the same.
type Gateway struct {
	Files http.Handler
	// Authenticate checks the tokens of requests outside /files, such as those for /metrics.
	Authenticate func(ctx context.Context, secret string) (ucon.Caller, error)
	// Ready returns nil while some PDP answers.
	Ready    func() error
	TLS      *tls.Config
	Timeouts Timeouts
	Log      *slog.Logger
	Metrics  *prometheus.Registry
}

// Serve behaves like [Server.Serve].
func (g *Gateway) Serve(ctx context.Context, listener net.Listener) error {
	base := &serverBase{tls: g.TLS, timeouts: g.Timeouts, log: g.Log}
	access := accessControl{g.identify, isLoopback(listener.Addr())}
	exact := base.monitoringRoutes(access, g.Metrics, g.Ready)
	files := newFilesHandler(g.Files, g.Metrics)
	notFound := base.withAccessCheck(access.allowAnyCaller, http.NotFound)
	routes := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch handler := exact[r.URL.Path]; {
		case handler != nil:
			handler.ServeHTTP(w, r)
		case strings.HasPrefix(r.URL.Path, ucon.FilePrefix):
			files.ServeHTTP(w, r)
		default:
			notFound(w, r)
		}
	})
	return base.serve(ctx, base.httpServer(routes), listener, ucon.FilePrefix)
}

func (g *Gateway) identify(r *http.Request) (ucon.Caller, error) {
	secret, err := api.BearerToken(r)
	if err != nil {
		return ucon.Caller{}, err
	}
	return g.Authenticate(r.Context(), secret)
}
