package api

import (
	"github.com/trucon/trucon/internal/format/problem"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// The routes of the operator's policies have no tenant in their path, and the
// Service takes the empty one for the operator.

func diagnosticsOf(found xacml.Diagnostics) []problem.Diagnostic {
	shown := make([]problem.Diagnostic, len(found))
	for i, d := range found {
		shown[i] = problem.Diagnostic{File: d.Position.File, Line: d.Position.Line, Column: d.Position.Column, Severity: "error", Message: d.Message}
		if d.Warning {
			shown[i].Severity = "warning"
		}
	}
	return shown
}

func uploadPolicy(c *call) error {
	document, err := c.readPolicy()
	if err != nil {
		return err
	}
	return c.showRevision(c.Service.PutPolicy(c.caller, c.path["tenant"], document, c.precondition))
}

func rollBack(c *call) error {
	var revision int
	if err := c.decode(members{"revision": &revision}); err != nil {
		return err
	}
	return c.showRevision(c.Service.RollBack(c.caller, c.path["tenant"], c.path["id"], revision, c.precondition))
}

func (c *call) showRevision(policy ucon.Policy, warnings xacml.Diagnostics, err error) error {
	if err != nil {
		return err
	}
	owner := Prefix
	if tenant := c.path["tenant"]; tenant != "" {
		owner += "/tenants/" + segment(tenant)
	}
	c.w.Header().Set("Location", owner+"/policies/"+segment(policy.ID))
	c.w.Header().Set("ETag", entityTag(policy.Revision))
	return c.showAs(true, struct {
		ucon.Policy
		Warnings []problem.Diagnostic `json:"warnings"`
	}{policy, diagnosticsOf(warnings)}, nil)
}

func listPolicies(c *call) error {
	return list(c, func(p ucon.Paging) (ucon.Page[ucon.Policy], error) {
		return c.Service.Policies(c.caller, c.path["tenant"], p)
	})
}

func listRevisions(c *call) error {
	return list(c, func(p ucon.Paging) (ucon.Page[ucon.Policy], error) {
		return c.Service.Revisions(c.caller, c.path["tenant"], c.path["id"], p)
	})
}

func downloadPolicy(c *call) error {
	revision, err := c.query.number("revision", 1)
	if err != nil {
		return err
	}
	asText, err := c.wantsText()
	if err != nil {
		return err
	}
	policy, document, err := c.Service.Policy(c.caller, c.path["tenant"], c.path["id"], clampInt(revision))
	if err != nil {
		return err
	}
	if c.w.Header().Set("ETag", entityTag(policy.Revision)); asText {
		return c.showText(document)
	}
	// A browser would run the scripts that XML can hold. There is no charset, as
	// the document declares its own.
	c.attach("application/xacml+xml", "policy.xml")
	_, _ = c.w.Write(document) // an error means that the client has gone
	return nil
}

func deletePolicy(c *call) error {
	return c.acknowledge(c.Service.DeletePolicy(c.caller, c.path["tenant"], c.path["id"], c.precondition))
}
