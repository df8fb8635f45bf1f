package server

import (
	"context"
	"crypto/tls"
	"log/slog"
	"net"
	"net/http"
	"strings"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/trucon/trucon/internal/http/api"
	"github.com/trucon/trucon/ucon"
)

// A Gateway is the HTTP interface of a file gateway that runs by itself. The fields that
// [Config] has too mean the same.
type Gateway struct {
	Files http.Handler
	// Authenticate is for those who ask for the probes and the metrics with a token.
	Authenticate func(ctx context.Context, secret string) (ucon.Caller, error)
	// Ready returns nil while some PDP answers.
	Ready    func() error
	TLS      *tls.Config
	Timeouts Timeouts
	Log      *slog.Logger
	Metrics  *prometheus.Registry
}

// Serve is as [Server.Serve].
func (g *Gateway) Serve(ctx context.Context, listener net.Listener) error {
	f, admission := &front{tls: g.TLS, timeouts: g.Timeouts, log: g.Log}, gate{g.identify, isLoopback(listener.Addr())}
	exact, files := f.monitoring(admission, g.Metrics, g.Ready), newFilesHandler(g.Files, g.Metrics)
	notFound := f.guard(admission.admitCaller, http.NotFound)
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
	return f.serve(ctx, f.httpServer(routes), listener, ucon.FilePrefix)
}

func (g *Gateway) identify(r *http.Request) (ucon.Caller, error) {
	secret, err := api.BearerToken(r)
	if err != nil {
		return ucon.Caller{}, err
	}
	return g.Authenticate(r.Context(), secret)
}
