// Package authzen answers the OpenID AuthZEN Authorization API 1.0 over HTTP.
package authzen

import (
	"context"
	"encoding/json"
	"mime"
	"net/http"
	"time"

	"github.com/trucon/trucon/internal/cluster/clusterkey"
	"github.com/trucon/trucon/internal/http/api"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// A Config is what the endpoints need.
type Config struct {
	Engine *xacml.Engine
	// Service is as in [api.Config].
	Service func() *ucon.Service
	// Key seals page tokens.
	Key *clusterkey.Key
	// Timeout is the time for all the decisions of one request.
	Timeout time.Duration
	// Decided is told the outcome of each request for evaluations.
	Decided func(r *http.Request, verdicts []ucon.Verdict, took time.Duration)
}

// An Endpoint answers a POST from a known caller. If it returns an error, which is for
// [api.Explain], it has sent nothing.
type Endpoint func(http.ResponseWriter, *http.Request, ucon.Caller) error

// endpoints have the default paths of the HTTPS binding, and the names that the metadata gives them.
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

// A call is one request.
type call struct {
	*Config
	r       *http.Request
	caller  ucon.Caller
	body    object
	started time.Time
}

// Endpoints returns all but the metadata, by path.
func Endpoints(config Config) map[string]Endpoint {
	byPath := map[string]Endpoint{}
	for _, e := range endpoints {
		byPath[e.path] = func(w http.ResponseWriter, r *http.Request, caller ucon.Caller) error {
			c := &call{Config: &config, r: r, caller: caller}
			if err := c.read(w); err != nil {
				return err
			}
			ctx, cancel := context.WithDeadline(r.Context(), c.started.Add(c.Timeout))
			defer cancel()
			answer, err := e.answer(ctx, c)
			if err == nil {
				send(w, answer)
			}
			return err
		}
	}
	return byPath
}

func (c *call) read(w http.ResponseWriter) error {
	if mediaType, _, _ := mime.ParseMediaType(c.r.Header.Get("Content-Type")); mediaType != "application/json" {
		return invalid("Content-Type", "must be application/json")
	}
	members, err := api.ReadObject(w, c.r)
	if err != nil {
		return err
	}
	c.started = time.Now()
	c.body, err = decodeObject(members)
	return err
}

func send(w http.ResponseWriter, answer any) {
	w.Header().Set("Content-Type", "application/json")
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(answer) // an error means that the client has gone
}
