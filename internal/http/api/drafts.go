package api

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"regexp"
	"sync"
	"time"

	"github.com/trucon/trucon/internal/author/check"
	"github.com/trucon/trucon/internal/author/diff"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// draftRoutes returns the routes for drafts: policy documents that are sent with each call
// and never stored. They are not under /policies, where any segment may be a policy's id.
func draftRoutes(base string) []route {
	return []route{
		{"POST", base + "/text", nil, decodeDraft},
		{"POST", base + "/check", []string{"format"}, checkDraft},
		{"POST", base + "/explain", nil, explainDraft},
		{"POST", base + "/diff", []string{"format"}, diffDraft},
	}
}

// draftPath is matched before routing. It is applied to the escaped path, because an id may
// contain "/drafts/".
var draftPath = regexp.MustCompile(`^` + Prefix + `(/tenants/[^/]+)?/drafts/`)

func isDraftRequest(r *http.Request) bool {
	return draftPath.MatchString(cmp.Or(r.URL.RawPath, r.URL.EscapedPath()))
}

func decodeDraft(c *call) error {
	document, err := c.readPolicy()
	if err != nil {
		return err
	}
	return c.respondText(document)
}

func checkDraft(c *call) error {
	document, err := c.readPolicy()
	if err != nil {
		return err
	}
	id, findings, err := c.Service.CheckDraftContext(c.r.Context(), c.caller, c.pathValues["tenant"], document)
	return c.respond(struct {
		ID          string              `json:"id,omitempty"`
		Diagnostics []check.JSONFinding `json:"diagnostics"`
	}{id, check.JSONFindings(findings)}, err)
}

func explainDraft(c *call) error {
	if err := c.requirePolicyAccess(); err != nil {
		return err
	}
	var text string
	var rawRequest json.RawMessage
	if err := c.decodeUpTo(c.r.Context(), maxPolicyBytes+xacml.MaxRequestBytes, members{"policy": &text, "request": &rawRequest}); err != nil {
		return err
	}
	if text == "" {
		return invalid("policy", "must be the text of a Policy or PolicySet")
	}
	var document []byte
	var request *xacml.Request
	err := c.parse(c.r.Context(), len(text)+len(rawRequest), func() (err error) {
		if document, err = fromText([]byte(text)); err != nil {
			return err
		}
		if request, err = c.parseEmbedded(rawRequest); err != nil {
			return invalid("request", "%v", err)
		}
		return nil
	})
	if err != nil {
		return err
	}
	explanations, err := c.Service.ExplainDraft(c.r.Context(), c.caller, c.pathValues["tenant"], document, request)
	return c.respond(map[string][]ucon.Explanation{"explanations": explanations}, err)
}

// parseEmbedded reads a request of the JSON Profile, or a string with one in either format.
func (c *call) parseEmbedded(data json.RawMessage) (*xacml.Request, error) {
	var text string
	if json.Unmarshal(data, &text) == nil {
		data = []byte(text)
	}
	if len(bytes.TrimSpace(data)) == 0 {
		return nil, errors.New("must be a request of the JSON Profile, or a string with an XML or JSON request")
	}
	return c.Service.Engine().ParseRequest(data, xacml.DetectFormat(data), "utf-8")
}

// One diff may use hundreds of megabytes, however small its draft.
const (
	maxConcurrentDiffs = 2
	diffTimeout        = 10 * time.Second
	examplesPerChange  = 5
)

// A diffLimiter bounds the diffs that run at once. It allows one per tenant, so that no
// tenant can take all the slots.
type diffLimiter struct {
	mu sync.Mutex
	// running holds the tenants of the callers, with "" for the operator.
	running map[string]bool
}

func (l *diffLimiter) tryAcquire(tenant string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.running[tenant] || len(l.running) == maxConcurrentDiffs {
		return false
	}
	l.running[tenant] = true
	return true
}

func (l *diffLimiter) release(tenant string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.running, tenant)
}

func diffDraft(c *call) error {
	document, err := c.readPolicy()
	if err != nil {
		return err
	}
	report, err := c.compareDraft(document)
	if c.r.Context().Err() != nil {
		return errClientGone
	}
	return c.respond(report, err)
}

// compareDraft holds a slot only while it computes, and not during I/O, which a slow client
// could prolong.
func (c *call) compareDraft(document []byte) (*diff.Report, error) {
	if !c.diffs.tryAcquire(c.caller.Tenant) {
		c.w.Header().Set("Retry-After", "2")
		return nil, statusError(http.StatusTooManyRequests, "other drafts are being compared; try again in a few seconds")
	}
	defer c.diffs.release(c.caller.Tenant)
	before, after, hasHidden, err := c.Service.DraftRevisionsContext(c.r.Context(), c.caller, c.pathValues["tenant"], document)
	if err != nil {
		return nil, err
	}
	var report *diff.Report
	err = c.Service.Compute(c.r.Context(), c.caller, c.tenant(), func(ctx context.Context) (err error) {
		report, err = diff.Linked(ctx, c.Service.Engine(), before, after, examplesPerChange, diffTimeout)
		return err
	})
	if err == nil && hasHidden {
		report.KeepDecisionsOnly()
	}
	return report, err
}
