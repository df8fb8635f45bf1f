package server

import (
	"errors"
	"net/http"
	"time"

	"github.com/trucon/trucon/internal/http/api"
	"github.com/trucon/trucon/internal/http/authzen"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// authzenRoutes returns the handlers of the AuthZEN API by path.
func (s *Server) authzenRoutes(access accessControl) map[string]http.Handler {
	// The metadata holds no secret, so it is as open as a probe.
	routes := map[string]http.Handler{authzen.MetadataPath: echoRequestID(s.withAccessCheck(access.allowProbe, readOnly(authzen.ServeMetadata)))}
	endpoints := authzen.Endpoints(authzen.Config{
		Engine: s.config.Engine, Service: s.config.Service, Key: s.config.Key, Timeout: s.config.Timeouts.Decision, Decided: s.recordVerdicts,
	})
	for path, endpoint := range endpoints {
		routes[path] = echoRequestID(func(w http.ResponseWriter, r *http.Request) {
			setNoStoreHeaders(w.Header())
			if httpErr := s.callEndpoint(w, r, access, endpoint); httpErr != nil {
				s.metrics.refused(httpErr.code)
				http.Error(w, httpErr.cause.Error(), httpErr.code)
			}
		})
	}
	return routes
}

func (s *Server) callEndpoint(w http.ResponseWriter, r *http.Request, access accessControl, endpoint authzen.Endpoint) *httpError {
	caller, err := access.identify(r)
	if err == nil && r.Method != http.MethodPost {
		return wrongMethod(w.Header(), r.Method)
	}
	if err == nil {
		w, r, release := s.bodies.Guard(w, r, caller.Tenant, api.MaxJSONBytes)
		defer release()
		err = endpoint(w, r, caller)
	}
	switch {
	case err == nil:
		return nil
	case errors.Is(err, authzen.ErrOutOfTime):
		return &httpError{http.StatusServiceUnavailable, err}
	}
	return toHTTPError(w.Header(), r, s.log, err)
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
	recordResponse(s.metrics, s.log, r, http.StatusOK, xacml.Response{Results: results}, took)
}
