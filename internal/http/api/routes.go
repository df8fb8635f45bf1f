package api

import (
	_ "embed"
	"io"
	"slices"

	"github.com/trucon/trucon/ucon"
)

// routes returns the table of all routes.
func routes() []route {
	auditFilters := []string{"tenant", "subject", "object", "session", "kind", "decision", "since", "until", "order"}
	return slices.Concat(
		[]route{
			{"GET", "/whoami", nil, whoAmI},
			{"GET", "/openapi.json", nil, describe},

			{"GET", "/tenants", paged(), listTenants},
			{"PUT", "/tenants/{tenant}", nil, putTenant},
			{"GET", "/tenants/{tenant}", nil, getTenant},
			{"DELETE", "/tenants/{tenant}", nil, deleteTenant},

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
		entityRoutes("/subjects", directory{ucon.Subject}),
		entityRoutes("/objects", directory{ucon.Object}),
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

func entityRoutes(base string, d directory) []route {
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

func paged(filters ...string) []string { return slices.Concat(filters, []string{"after", "limit"}) }

//go:embed openapi.json
var openAPI string

func describe(c *call) error {
	c.w.Header().Set("Content-Type", "application/json")
	_, _ = io.WriteString(c.w, openAPI) // an error means that the client has gone
	return nil
}
