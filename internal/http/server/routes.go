package server

import (
	"io"
	"maps"
	"net/http"
	"strconv"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/trucon/trucon/internal/http/api"
	"github.com/trucon/trucon/internal/http/console"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// routes returns the handler for a listener. It avoids [http.ServeMux], whose redirects to
// cleaned paths could turn one id into another.
func (s *Server) routes(loopback bool) http.Handler {
	access := accessControl{func(r *http.Request) (ucon.Caller, error) { return api.Authenticate(s.config.Service(), r) }, loopback}
	exact := map[string]http.Handler{
		// /pdp checks access itself, because its errors are XACML Responses.
		pdpPath:    newPDPHandler(s.config, access, s.metrics, s.bodies),
		"/":        s.withAccessCheck(access.allowAnyCaller, readOnly(serveHome)),
		api.Prefix: s.v1,
	}
	maps.Copy(exact, s.monitoringRoutes(access, s.config.Metrics, func() error { return s.config.Service().Err() }))
	maps.Copy(exact, s.authzenRoutes(access))
	notFound := s.withAccessCheck(access.allowAnyCaller, http.NotFound)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch handler := exact[r.URL.Path]; {
		case handler != nil:
			handler.ServeHTTP(w, r)
		case strings.HasPrefix(r.URL.Path, api.Prefix+"/"):
			s.v1.ServeHTTP(w, r)
		case console.Serves(r.URL.Path):
			readOnly(console.Serve)(w, r)
		case s.files != nil && strings.HasPrefix(r.URL.Path, ucon.FilePrefix):
			s.files.ServeHTTP(w, r)
		default:
			notFound(w, r)
		}
	})
}

// withAccessCheck calls next if allow returns nil, and otherwise sends a plain-text error.
func (b *serverBase) withAccessCheck(allow func(*http.Request) error, next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		setNoStoreHeaders(w.Header())
		if err := allow(r); err != nil {
			httpErr := toHTTPError(w.Header(), r, b.log, err)
			http.Error(w, httpErr.cause.Error(), httpErr.code)
			return
		}
		next(w, r)
	}
}

func readOnly(next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodGet && r.Method != http.MethodHead {
			w.Header().Set("Allow", "GET, HEAD")
			http.Error(w, "the method "+quoteHeader(r.Method)+" is not allowed", http.StatusMethodNotAllowed)
			return
		}
		next(w, r)
	}
}

// monitoringRoutes returns the handlers of the health probes and the metrics, by path.
func (b *serverBase) monitoringRoutes(access accessControl, metrics *prometheus.Registry, ready func() error) map[string]http.Handler {
	return map[string]http.Handler{
		"/healthz": b.withAccessCheck(access.allowProbe, readOnly(serveOK)),
		"/readyz":  b.withAccessCheck(access.allowProbe, readOnly(b.readiness(ready))),
		"/metrics": b.withAccessCheck(access.allowMetrics, readOnly(promhttp.HandlerFor(metrics, promhttp.HandlerOpts{}).ServeHTTP)),
	}
}

func serveOK(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	_, _ = io.WriteString(w, "ok\n")
}

func (b *serverBase) readiness(ready func() error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		switch err := ready(); {
		case err != nil:
			code, detail := api.ErrorResponse(w.Header(), err)
			http.Error(w, detail, code)
		case b.stopping.Load():
			http.Error(w, "shutting down", http.StatusServiceUnavailable)
		default:
			serveOK(w, r)
		}
	}
}

const (
	pdpPath     = "/pdp"
	pdpRelation = "http://docs.oasis-open.org/ns/xacml/relation/pdp"
)

// The entry point of the REST Profile, as a home document and as JSON Home.
const (
	homeXML = `<?xml version="1.0" encoding="UTF-8"?>
<resources xmlns="http://ietf.org/ns/home-documents" xmlns:atom="http://www.w3.org/2005/Atom">
  <resource rel="` + pdpRelation + `">
    <atom:link href="` + pdpPath + `"/>
  </resource>
</resources>
`
	homeJSON = `{
  "resources": {
    "` + pdpRelation + `": {
      "href": "` + pdpPath + `"
    }
  }
}
`
)

var homeTypes = mediaTypes{
	newMediaType("application/xml", xacml.XML),
	newMediaType("application/home+xml", xacml.XML),
	newMediaType("text/xml", xacml.XML),
	newMediaType("application/json-home", xacml.JSON),
	newMediaType("application/json", xacml.JSON),
}

func serveHome(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Vary", "Accept")
	responseType, acceptable := homeTypes.negotiate(r.Header["Accept"], xacml.XML)
	switch {
	case !acceptable:
		http.Error(w, "the entry point is available as "+homeTypes.String(), http.StatusNotAcceptable)
	case responseType.format == xacml.JSON:
		send(w, http.StatusOK, responseType, []byte(homeJSON))
	default:
		send(w, http.StatusOK, responseType, []byte(homeXML))
	}
}

// These header values are shared by all responses, to save allocations. Do not modify them.
var (
	noSniff = []string{"nosniff"}
	noStore = []string{"no-store"}
)

// setNoStoreHeaders keeps clients from caching a response, and from sniffing text that it
// echoes from the request as HTML.
func setNoStoreHeaders(h http.Header) {
	h["Cache-Control"] = noStore
	h["X-Content-Type-Options"] = noSniff
}

func send(w http.ResponseWriter, code int, contentType *mediaType, body []byte) {
	h := w.Header()
	h["Content-Type"] = contentType.header
	h["Content-Length"] = []string{strconv.Itoa(len(body))}
	w.WriteHeader(code)
	_, _ = w.Write(body) // an error means that the client has gone
}
