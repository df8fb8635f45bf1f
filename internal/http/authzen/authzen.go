// Package authzen answers the OpenID AuthZEN Authorization API 1.0 over HTTP.
package authzen

import (
	"context"
	"encoding/json"
	"mime"
	"net/http"
	"strings"
	"time"

	"github.com/trucon/trucon/internal/cluster/clusterkey"
	"github.com/trucon/trucon/internal/http/api"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// Config configures the endpoints. All fields must be set.
type Config struct {
	Engine *xacml.Engine
	// Service is as in [api.Config].
	Service func() *ucon.Service
	// Key encrypts and authenticates page tokens.
	Key *clusterkey.Key
	// Timeout is the time for all the decisions of one request.
	Timeout time.Duration
	// Decided is called with the outcome of each evaluation request, for metrics and logs.
	Decided func(r *http.Request, verdicts []ucon.Verdict, took time.Duration)
}

// An Endpoint serves a POST from an authenticated caller. If it returns an error it has sent
// nothing, and [api.ErrorResponse] gives the response.
type Endpoint func(http.ResponseWriter, *http.Request, ucon.Caller) error

// endpoints lists the default paths of the HTTPS binding, with their names in the metadata.
var endpoints = []struct {
	path, parameter string
	answer          func(context.Context, *call) (any, error)
}{
	{"/access/v1/evaluation", "access_evaluation_endpoint", evaluation},
	{"/access/v1/evaluations", "access_evaluations_endpoint", evaluations},
	{"/access/v1/search/subject", "search_subject_endpoint", searchFor(subject)},
	{"/access/v1/search/resource", "search_resource_endpoint", searchFor(resource)},
	{"/access/v1/search/action", "search_action_endpoint", searchFor(action)},
}

// A call is the state of one HTTP request.
type call struct {
	*Config
	r       *http.Request
	caller  ucon.Caller
	body    object
	started time.Time
}

// Endpoints returns the evaluation and search endpoints, by path.
func Endpoints(config Config) map[string]Endpoint {
	byPath := map[string]Endpoint{}
	for _, e := range endpoints {
		byPath[e.path] = func(w http.ResponseWriter, r *http.Request, caller ucon.Caller) error {
			c := &call{Config: &config, r: r, caller: caller}
			if err := c.readBody(w); err != nil {
				return err
			}
			ctx, cancel := context.WithDeadline(r.Context(), c.started.Add(c.Timeout))
			defer cancel()
			answer, err := e.answer(ctx, c)
			if err != nil {
				return err
			}
			send(w, answer)
			return nil
		}
	}
	return byPath
}

func (c *call) readBody(w http.ResponseWriter) error {
	if mediaType, _, _ := mime.ParseMediaType(c.r.Header.Get("Content-Type")); mediaType != "application/json" {
		return invalid("Content-Type", "must be application/json")
	}
	return api.ReadObject(w, c.r, c.Service(), c.caller, func(members map[string]json.RawMessage) (err error) {
		c.started = time.Now()
		c.body, err = decodeObject(members)
		return err
	})
}

func send(w http.ResponseWriter, answer any) {
	w.Header().Set("Content-Type", "application/json")
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(answer) // an error means that the client has gone
}

// MetadataPath is where clients look for [ServeMetadata].
const MetadataPath = "/.well-known/authzen-configuration"

// ServeMetadata serves the PDP's metadata. It builds the URLs from the request's Host,
// because a client must reject metadata whose PDP identifier is not the one it asked for.
func ServeMetadata(w http.ResponseWriter, r *http.Request) {
	if r.Host == "" {
		http.Error(w, "the request needs a Host header", http.StatusBadRequest)
		return
	}
	// X-Forwarded-Proto is not authenticated, but all that it can do is change http to https.
	base := "http://" + r.Host
	if r.TLS != nil || strings.EqualFold(r.Header.Get("X-Forwarded-Proto"), "https") {
		base = "https://" + r.Host
	}
	metadata := map[string]string{"policy_decision_point": base}
	for _, e := range endpoints {
		metadata[e.parameter] = base + e.path
	}
	w.Header().Set("Cache-Control", "private, max-age=3600")
	send(w, metadata)
}
