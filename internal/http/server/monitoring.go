package server

import (
	"io"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/trucon/trucon/internal/http/api"
)

// monitoring returns the probes and the metrics, by path.
func (f *front) monitoring(g gate, metrics *prometheus.Registry, ready func() error) map[string]http.Handler {
	return map[string]http.Handler{
		"/healthz": f.guard(g.admitProbe, readOnly(serveOK)),
		"/readyz":  f.guard(g.admitProbe, readOnly(f.readiness(ready))),
		"/metrics": f.guard(g.admitMonitor, readOnly(promhttp.HandlerFor(metrics, promhttp.HandlerOpts{}).ServeHTTP)),
	}
}

func serveOK(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	_, _ = io.WriteString(w, "ok\n")
}

func (f *front) readiness(ready func() error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		switch err := ready(); {
		case err != nil:
			code, detail := api.Explain(err)
			http.Error(w, detail, code)
		case f.stopping.Load():
			http.Error(w, "shutting down", http.StatusServiceUnavailable)
		default:
			serveOK(w, r)
		}
	}
}
