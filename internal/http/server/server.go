// Package server answers XACML requests over HTTP, as the REST Profile of XACML
// describes, and offers the /v1 routes, files, probes and metrics beside them.
package server

import (
	"crypto/rand"
	"crypto/tls"
	"log/slog"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/trucon/trucon/internal/cluster/clusterkey"
	"github.com/trucon/trucon/internal/http/api"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// A Config is what a Server needs. Only Cluster, Key, Files and TLS are optional.
type Config struct {
	// Engine reads the requests. It must be that of the Service.
	Engine *xacml.Engine
	// Service and Cluster are as in [api.Config].
	Service func() *ucon.Service
	Cluster api.Cluster
	Backups api.Backups
	// Key seals what clients carry from one node to another. A single server makes its own.
	Key *clusterkey.Key
	// Files is the file gateway, which finds out who calls by itself.
	Files    http.Handler
	TLS      *tls.Config
	Timeouts Timeouts
	Log      *slog.Logger
	// Metrics receives the server's own, and is what /metrics shows.
	Metrics *prometheus.Registry
}

// A Server is the HTTP interface of a PDP.
type Server struct {
	*front
	config  Config
	v1      *api.Handler
	files   http.Handler
	metrics *metrics
}

// New returns a Server that is ready to [Server.Serve].
func New(config Config) *Server {
	if config.Key == nil {
		config.Key = clusterkey.New([]byte(rand.Text()))
	}
	registerGauges(config.Metrics, config.Service)
	s := &Server{front: &front{tls: config.TLS, timeouts: config.Timeouts, log: config.Log}, config: config, metrics: newMetrics(config.Metrics), v1: api.New(api.Config{
		Service: config.Service, Cluster: config.Cluster, Backups: config.Backups, Log: config.Log,
		ReadStall: config.Timeouts.Body, WriteStall: config.Timeouts.Write,
	})}
	if config.Files != nil {
		s.files = newFilesHandler(config.Files, config.Metrics)
	}
	return s
}

// API returns the handler of the /v1 routes, for requests that other nodes forward.
func (s *Server) API() http.Handler { return s.v1 }
