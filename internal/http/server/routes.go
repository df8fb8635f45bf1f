package server

import (
	"maps"
	"net/http"
	"strings"

	"github.com/trucon/trucon/internal/http/api"
	"github.com/trucon/trucon/internal/http/console"
	"github.com/trucon/trucon/ucon"
)

// routes returns the handler for a listener. It is no [http.ServeMux], whose
// redirects to cleaned paths could turn one id into another.
func (s *Server) routes(loopback bool) http.Handler {
	g := gate{func(r *http.Request) (ucon.Caller, error) { return api.Authenticate(s.config.Service(), r) }, loopback}
	exact := map[string]http.Handler{
		// /pdp has its own checks, to refuse with a Response.
		pdpPath:    newPDPHandler(s.config, g, s.metrics),
		"/":        s.guard(g.admitCaller, readOnly(serveHome)),
		api.Prefix: s.v1,
	}
	maps.Copy(exact, s.monitoring(g, s.config.Metrics, func() error { return s.config.Service().Err() }))
	maps.Copy(exact, s.authzenRoutes(g))
	notFound := s.guard(g.admitCaller, http.NotFound)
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

// guard refuses in plain text what admit does not let through.
func (f *front) guard(admit func(*http.Request) error, next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		forbidReuse(w.Header())
		if err := admit(r); err != nil {
			refused := turnedDown(w.Header(), r, f.log, err)
			http.Error(w, refused.cause.Error(), refused.code)
			return
		}
		next(w, r)
	}
}

func readOnly(next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodGet && r.Method != http.MethodHead {
			w.Header().Set("Allow", "GET, HEAD")
			http.Error(w, "the method "+quote(r.Method)+" is not allowed", http.StatusMethodNotAllowed)
			return
		}
		next(w, r)
	}
}
