package api

import (
	"context"
	"net/http"
	"slices"

	"github.com/trucon/trucon/ucon"
)

func putLimits(c *call) error {
	if c.r.ContentLength == 0 { // A file that is empty by mistake must not lift all limits.
		return invalid("body", "must be a JSON object; {} goes back to the defaults")
	}
	given, known := map[ucon.Limit]**int64{}, members{}
	for name := range ucon.DefaultLimits() {
		given[name] = new(*int64)
		known[string(name)] = given[name]
	}
	if err := c.decode(known); err != nil {
		return err
	}
	limits := ucon.Limits{}
	for name, value := range given {
		if *value != nil {
			limits[name] = **value
		}
	}
	return c.respond(c.Service.PutLimits(context.WithoutCancel(c.r.Context()), c.caller, c.pathValues["tenant"], limits))
}

func getLimits(c *call) error {
	return c.respond(c.Service.Limits(c.r.Context(), c.caller, c.pathValues["tenant"]))
}

func getUsage(c *call) error {
	return c.respond(c.Service.Usage(c.r.Context(), c.caller, c.pathValues["tenant"]))
}

func deleteOldRevisions(c *call) error {
	return c.respondNoContent(c.Service.DeleteOldRevisions(context.WithoutCancel(c.r.Context()), c.caller, c.pathValues["tenant"]))
}

var (
	// uncountedReads are those by which a PEP learns of a revocation, and an admin of a limit.
	uncountedReads = []string{"/sessions/{id}", "/sessions/{id}/events", "/whoami", "/tenants/{tenant}/limits", "/tenants/{tenant}/usage"}
	// countedPosts are not the way to take access away, and keep no session alive.
	countedPosts = []string{
		"/tokens", "/subjects/{id}/tokens", "/import",
		"/tenants/{tenant}/drafts/text", "/tenants/{tenant}/drafts/check", "/tenants/{tenant}/drafts/diff",
	}
)

// isCounted reports whether a route's requests count against the rate of their caller's tenant.
// Those that decide, start a session or create an entity are counted by the Service.
func isCounted(r *route) bool {
	if r.method == http.MethodGet {
		return !slices.Contains(uncountedReads, r.path)
	}
	return r.method == http.MethodPost && slices.Contains(countedPosts, r.path)
}
