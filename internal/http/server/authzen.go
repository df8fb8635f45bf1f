package server

import (
	"errors"
	"net/http"
	"time"

	"github.com/trucon/trucon/internal/http/authzen"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// authzenRoutes returns the handlers of the AuthZEN API by path.
func (s *Server) authzenRoutes(g gate) map[string]http.Handler {
	// The metadata says nothing that its reader did not know.
	routes := map[string]http.Handler{authzen.MetadataPath: echoRequestID(s.guard(g.admitProbe, readOnly(authzen.ServeMetadata)))}
	for path, endpoint := range authzen.Endpoints(authzen.Config{
		Engine: s.config.Engine, Service: s.config.Service, Key: s.config.Key, Timeout: s.config.Timeouts.Decision, Decided: s.recordVerdicts,
	}) {
		routes[path] = echoRequestID(func(w http.ResponseWriter, r *http.Request) {
			forbidReuse(w.Header())
			if refused := s.callEndpoint(w, r, g, endpoint); refused != nil {
				s.metrics.refused(refused.code)
				http.Error(w, refused.cause.Error(), refused.code)
			}
		})
	}
	return routes
}

func (s *Server) callEndpoint(w http.ResponseWriter, r *http.Request, g gate, endpoint authzen.Endpoint) *refusal {
	caller, err := g.identify(r)
	if err == nil && r.Method != http.MethodPost {
		return wrongMethod(w.Header(), r.Method)
	}
	if err == nil {
		err = endpoint(w, r, caller)
	}
	switch {
	case err == nil:
		return nil
	case errors.Is(err, authzen.ErrOutOfTime):
		return &refusal{http.StatusServiceUnavailable, err}
	}
	return turnedDown(w.Header(), r, s.log, err)
}

func echoRequestID(next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		for _, id := range r.Header.Values("X-Request-ID") {
			w.Header().Add("X-Request-ID", id)
		}
		next(w, r)
	}
}

func (s *Server) recordVerdicts(r *http.Request, verdicts []ucon.Verdict, took time.Duration) {
	results := make([]xacml.Result, len(verdicts))
	for i, v := range verdicts {
		results[i] = xacml.Result{Decision: v.Decision, Status: xacml.Status{Message: v.Detail}}
	}
	record(s.metrics, s.log, r, http.StatusOK, xacml.Response{Results: results}, took)
}
