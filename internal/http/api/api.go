// Package api is the HTTP interface of a [ucon.Service], under /v1.
// It authenticates the caller and decodes the request. Authorization is left to the
// Service. openapi.json describes the routes.
package api

import (
	"cmp"
	_ "embed"
	"io"
	"log/slog"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/trucon/trucon/internal/http/intake"
	"github.com/trucon/trucon/ucon"
)

// Prefix is the path that all routes lie under.
const Prefix = "/v1"

// Backups copies and replaces the store of the Service.
type Backups interface {
	// Backup writes the whole store.
	Backup(w io.Writer) error
	// Restore reads what Backup wrote, and calls apply with the arguments for [ucon.Service.Restore].
	Restore(r io.Reader, apply func(backup ucon.Store, install func() error) error) error
}

// Config configures a Handler. Service, Backups and Log must be set.
type Config struct {
	// Service is called for each request, because a cluster node may replace its Service.
	Service func() *ucon.Service
	// Cluster is nil for a single server.
	Cluster Cluster
	Backups Backups
	Log     *slog.Logger
	// Bodies is shared with the server's other routes. If it is nil, the Handler has its own.
	Bodies *intake.Budget
	// ReadStall and WriteStall bound each read and each write of a stream, in place of the
	// server's time-outs for a whole request. The default is 30 s.
	ReadStall, WriteStall time.Duration
}

const defaultStall = 30 * time.Second

// A Handler serves [Prefix] and the paths below it. Do not put it behind an [http.ServeMux],
// whose redirects to cleaned paths could turn one id into another.
type Handler struct {
	config    Config
	router    router
	closing   chan struct{}
	closeOnce sync.Once
	diffs     diffLimiter
}

// New returns a Handler.
func New(config Config) *Handler {
	config.ReadStall = cmp.Or(config.ReadStall, defaultStall)
	config.WriteStall = cmp.Or(config.WriteStall, defaultStall)
	config.Bodies = cmp.Or(config.Bodies, new(intake.Budget))
	return &Handler{
		config:  config,
		router:  newRouter(routes()),
		closing: make(chan struct{}),
		diffs:   diffLimiter{running: map[string]bool{}},
	}
}

// CloseStreams ends all event streams, which would otherwise hold up a graceful shutdown.
func (h *Handler) CloseStreams() { h.closeOnce.Do(func() { close(h.closing) }) }

func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	// Responses contain text from users, which a browser must never run in this origin.
	w.Header().Set("Content-Security-Policy", "default-src 'none'; sandbox")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
	c := &call{Config: &h.config, w: w, r: r, closing: h.closing, diffs: &h.diffs}
	defer c.releaseBody()
	if err := h.serve(c); err != nil {
		c.writeError(err)
	}
}

func (h *Handler) serve(c *call) (err error) {
	if err := c.identify(); err != nil {
		return err
	}
	var found *route
	if found, c.pathValues, err = h.router.find(c.w.Header(), c.r); err != nil {
		return err
	}
	if c.query, err = parseQuery(c.r.URL.RawQuery, found.parameters); err != nil {
		return err
	}
	if forwarded, err := c.forward(); forwarded || err != nil {
		return err
	}
	if found.method == http.MethodGet || found.method == http.MethodDelete {
		// Reject a body, so that a caller does not believe that it had an effect.
		if err := c.decode(nil); err != nil {
			return err
		}
	}
	if isCounted(found) {
		if err := c.Service.CountRequest(c.r.Context(), c.caller); err != nil {
			return err
		}
	}
	return found.handle(c)
}

// routes returns the table of all routes.
func routes() []route {
	auditFilters := []string{"tenant", "subject", "object", "session", "kind", "decision", "since", "until", "order"}
	return slices.Concat(
		[]route{
			{"GET", "/whoami", nil, whoAmI},
			{"GET", "/openapi.json", nil, serveOpenAPI},

			{"GET", "/tenants", paged(), listTenants},
			{"PUT", "/tenants/{tenant}", nil, putTenant},
			{"GET", "/tenants/{tenant}", nil, getTenant},
			{"DELETE", "/tenants/{tenant}", nil, deleteTenant},
			{"PUT", "/tenants/{tenant}/limits", nil, putLimits},
			{"GET", "/tenants/{tenant}/limits", nil, getLimits},
			{"GET", "/tenants/{tenant}/usage", nil, getUsage},
			{"DELETE", "/tenants/{tenant}/revisions", nil, deleteOldRevisions},

			{"GET", "/tenants/{tenant}/roles", paged(), listRoles},
			{"PUT", "/tenants/{tenant}/roles/{role}", nil, putRole},
			{"GET", "/tenants/{tenant}/roles/{role}", nil, getRole},
			{"DELETE", "/tenants/{tenant}/roles/{role}", nil, deleteRole},
			{"GET", "/tenants/{tenant}/roles/{role}/holders", paged(), listHolders},
			{"PUT", "/tenants/{tenant}/roles/{role}/holders/{subject}", nil, grant},
			{"DELETE", "/tenants/{tenant}/roles/{role}/holders/{subject}", nil, withdraw},
		},
		policyRoutes("/tenants/{tenant}/policies"),
		policyRoutes("/policies"),
		draftRoutes("/tenants/{tenant}/drafts"),
		draftRoutes("/drafts"),
		entityRoutes("/subjects", entityHandlers{ucon.Subject}),
		entityRoutes("/objects", entityHandlers{ucon.Object}),
		[]route{
			{"PUT", "/subjects/{id}/duties/{name}", []string{"tenant"}, reportDuty},
			{"DELETE", "/subjects/{id}/duties/{name}", []string{"tenant"}, resetDuty},
			{"POST", "/import", nil, importLines},

			{"POST", "/subjects/{id}/tokens", nil, issueSubjectToken},
			{"GET", "/subjects/{id}/tokens", paged(), listTokens},
			{"POST", "/tokens", nil, issueToken},
			{"GET", "/tokens", paged(), listTokens},
			{"DELETE", "/tokens/{id}", nil, revokeToken},

			{"POST", "/sessions", nil, startSession},
			{"GET", "/sessions", paged("tenant", "subject", "object", "state", "order"), listSessions},
			{"GET", "/sessions/{id}", nil, getSession},
			{"DELETE", "/sessions/{id}", []string{"bytes"}, endSession},
			{"POST", "/sessions/{id}/renew", nil, renewSession},
			{"GET", "/sessions/{id}/events", nil, streamEvents},

			{"POST", "/explain", []string{"format"}, explain},

			{"GET", "/audit", paged(auditFilters...), listAudit},
			{"GET", "/audit/export", append(auditFilters, "format"), exportAudit},

			{"GET", "/backup", nil, backUp},
			{"POST", "/restore", nil, restore},
		},
	)
}

func policyRoutes(base string) []route {
	return []route{
		{"POST", base, []string{"format"}, uploadPolicy},
		{"GET", base, paged(), listPolicies},
		{"GET", base + "/{id}", []string{"revision", "format"}, downloadPolicy},
		{"DELETE", base + "/{id}", nil, deletePolicy},
		{"GET", base + "/{id}/revisions", paged(), listRevisions},
		{"POST", base + "/{id}/rollback", nil, rollBack},
	}
}

func entityRoutes(base string, d entityHandlers) []route {
	return []route{
		{"GET", base, paged("tenant"), d.list},
		{"PUT", base + "/{id}", nil, d.put},
		{"GET", base + "/{id}", nil, d.get},
		{"PATCH", base + "/{id}", nil, d.patch},
		{"DELETE", base + "/{id}", nil, d.delete},
		{"PUT", base + "/{id}/temporary/{name}", nil, d.putTemporary},
		{"DELETE", base + "/{id}/temporary/{name}", nil, d.deleteTemporary},
	}
}

// paged returns the query parameters of a paged list with the given filters.
func paged(filters ...string) []string { return slices.Concat(filters, []string{"after", "limit"}) }

//go:embed openapi.json
var openAPI string

func serveOpenAPI(c *call) error {
	c.w.Header().Set("Content-Type", "application/json")
	_, _ = io.WriteString(c.w, openAPI) // an error means that the client has gone
	return nil
}
