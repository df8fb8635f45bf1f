package api

import (
	"context"
	"io"
	"net/http"
	"strconv"
	"strings"

	"github.com/trucon/trucon/internal/format/problem"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
	"github.com/trucon/trucon/xacml/rewrite"
)

// The routes of the operator's policies have no tenant in their path. To the Service, the
// empty tenant means the operator.

func toProblemDiagnostics(found xacml.Diagnostics) []problem.Diagnostic {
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
	return c.respondRevision(c.Service.PutPolicy(c.caller, c.pathValues["tenant"], document, c.checkPrecondition))
}

func rollBack(c *call) error {
	var revision int
	if err := c.decode(members{"revision": &revision}); err != nil {
		return err
	}
	return c.respondRevision(c.Service.RollBack(c.caller, c.pathValues["tenant"], c.pathValues["id"], revision, c.checkPrecondition))
}

func (c *call) respondRevision(policy ucon.Policy, warnings xacml.Diagnostics, err error) error {
	if err != nil {
		return err
	}
	owner := Prefix
	if tenant := c.pathValues["tenant"]; tenant != "" {
		owner += "/tenants/" + escapeSegment(tenant)
	}
	c.w.Header().Set("Location", owner+"/policies/"+escapeSegment(policy.ID))
	c.w.Header().Set("ETag", entityTag(policy.Revision))
	return c.respondCreatedOrOK(true, struct {
		ucon.Policy
		Warnings []problem.Diagnostic `json:"warnings"`
	}{policy, toProblemDiagnostics(warnings)}, nil)
}

func listPolicies(c *call) error {
	return respondPage(c, func(p ucon.Paging) (ucon.Page[ucon.Policy], error) {
		return c.Service.PoliciesContext(c.r.Context(), c.caller, c.pathValues["tenant"], p)
	})
}

func listRevisions(c *call) error {
	return respondPage(c, func(p ucon.Paging) (ucon.Page[ucon.Policy], error) {
		return c.Service.RevisionsContext(c.r.Context(), c.caller, c.pathValues["tenant"], c.pathValues["id"], p)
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
	policy, document, err := c.Service.Policy(c.caller, c.pathValues["tenant"], c.pathValues["id"], clampInt(revision))
	if err != nil {
		return err
	}
	c.w.Header().Set("ETag", entityTag(policy.Revision))
	if asText {
		return c.respondText(document)
	}
	// A browser would run the scripts that XML can hold. There is no charset, as
	// the document declares its own.
	c.setAttachment("application/xacml+xml", "policy.xml")
	_, _ = c.w.Write(document) // an error means that the client has gone
	return nil
}

func deletePolicy(c *call) error {
	return c.respondNoContent(c.Service.DeletePolicy(c.caller, c.pathValues["tenant"], c.pathValues["id"], c.checkPrecondition))
}

// wantsText reports whether a policy is transferred as text (format=text): in UTF-8,
// whatever its XML declaration says. Otherwise it is the bytes of a file, in their own
// encoding.
func (c *call) wantsText() (bool, error) {
	format, err := c.query.choice("format", "file", "text")
	return format == "text", err
}

// requirePolicyAccess is called before a large body is read, so that a caller who may not
// upload cannot make the server buffer 16 MiB.
func (c *call) requirePolicyAccess() error {
	_, err := c.Service.Policies(c.caller, c.pathValues["tenant"], ucon.Paging{Limit: 1})
	return err
}

// readPolicy reads a policy from the body, and returns it as the bytes of a file.
func (c *call) readPolicy() ([]byte, error) {
	if err := c.requirePolicyAccess(); err != nil {
		return nil, err
	}
	isText, err := c.wantsText()
	if err != nil {
		return nil, err
	}
	body, err := c.readBody(maxPolicyBytes)
	if err != nil || !isText {
		return body, err
	}
	err = c.parse(context.WithoutCancel(c.r.Context()), len(body), func() (err error) {
		body, err = fromText(body)
		return err
	})
	return body, err
}

func fromText(body []byte) ([]byte, error) {
	text, err := rewrite.Text("upload", body, "utf-8")
	return []byte(text), err
}

func (c *call) respondText(document []byte) error {
	var text string
	err := c.parse(c.r.Context(), len(document), func() (err error) {
		text, err = rewrite.Text("upload", document, "")
		return err
	})
	if err != nil {
		return err
	}
	c.setAttachment("text/plain; charset=utf-8", "policy.xml")
	_, _ = io.WriteString(c.w, text) // an error means that the client has gone
	return nil
}

// entityTag returns the ETag of a revision. A policy's revision numbers are never reused.
func entityTag(revision int) string { return `"` + strconv.Itoa(revision) + `"` }

// checkPrecondition evaluates If-Match and If-None-Match (RFC 9110 §13.1) against the
// revision in force, which is 0 if there is none.
func (c *call) checkPrecondition(id string, revision int) error {
	match, noneMatch := c.r.Header["If-Match"], c.r.Header["If-None-Match"]
	switch {
	case (match == nil || matchesRevision(match, revision, false)) && !matchesRevision(noneMatch, revision, true):
		return nil
	case revision == 0:
		return statusError(http.StatusPreconditionFailed, "no revision of the policy %q is in force", truncate(id))
	}
	c.w.Header().Set("ETag", entityTag(revision))
	return statusError(http.StatusPreconditionFailed, "revision %d of the policy %q is in force", revision, truncate(id))
}

// matchesRevision reports whether a list of entity tags matches a revision. weak selects the
// weak comparison.
func matchesRevision(header []string, revision int, weak bool) bool {
	for tag := range strings.SplitSeq(strings.Join(header, ","), ",") {
		tag = strings.TrimSpace(tag)
		if weak {
			tag = strings.TrimPrefix(tag, "W/")
		}
		if revision > 0 && (tag == "*" || tag == entityTag(revision)) {
			return true
		}
	}
	return false
}
