// Package api is the HTTP interface of a [ucon.Service], under /v1.
//
// It finds out who is calling and reads what they ask. What they may do is for
// the Service to say. openapi.json describes the routes.
package api

import (
	"cmp"
	"io"
	"log/slog"
	"net/http"
	"sync"
	"time"

	"github.com/trucon/trucon/ucon"
)

// Prefix is the path that all routes lie under.
const Prefix = "/v1"

// Backups copies and replaces the store of the Service.
type Backups interface {
	// Backup writes the whole store.
	Backup(w io.Writer) error
	// Restore reads what Backup wrote, and hands it to apply as
	// [ucon.Service.Restore] takes it.
	Restore(r io.Reader, apply func(backup ucon.Store, install func() error) error) error
}

// A Config is what a Handler needs.
type Config struct {
	// Service is asked for each request, since a cluster's node may replace its own.
	Service func() *ucon.Service
	// Cluster is nil for a single server.
	Cluster Cluster
	Backups Backups
	Log     *slog.Logger
	// ReadStall and WriteStall are how long a stream of any length may wait for
	// its client, in place of the server's time-outs. The default is 30 s.
	ReadStall, WriteStall time.Duration
}

const defaultStall = 30 * time.Second

// A Handler answers requests for [Prefix] and all below it. It must get them
// directly, as an [http.ServeMux] would redirect some paths to those of other ids.
type Handler struct {
	config   Config
	router   router
	closing  chan struct{}
	close    sync.Once
	searches searches
}

// New returns a Handler.
func New(config Config) *Handler {
	config.ReadStall, config.WriteStall = cmp.Or(config.ReadStall, defaultStall), cmp.Or(config.WriteStall, defaultStall)
	return &Handler{config: config, router: newRouter(routes()), closing: make(chan struct{}), searches: searches{by: map[string]bool{}}}
}

// CloseStreams ends all streams of events, which a shutdown would wait for in vain.
func (h *Handler) CloseStreams() { h.close.Do(func() { close(h.closing) }) }

func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	// Answers quote what users wrote, and must never run in this origin.
	w.Header().Set("Content-Security-Policy", "default-src 'none'; sandbox")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
	c := &call{Config: &h.config, w: w, r: r, closing: h.closing, searches: &h.searches}
	if err := h.serve(c); err != nil {
		c.fail(err)
	}
}

func (h *Handler) serve(c *call) (err error) {
	if err := c.identify(); err != nil {
		return err
	}
	var found *route
	if found, c.path, err = h.router.find(c.w.Header(), c.r); err != nil {
		return err
	}
	if c.query, err = parseQuery(c.r.URL.RawQuery, found.parameters); err != nil {
		return err
	}
	if answered, err := c.forward(); answered || err != nil {
		return err
	}
	if found.method == http.MethodGet || found.method == http.MethodDelete {
		// What is sent in the body by mistake must not pass for heard.
		if err := c.decode(nil); err != nil {
			return err
		}
	}
	return found.handle(c)
}
