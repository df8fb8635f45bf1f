package api

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"net/http"
	"regexp"

	"github.com/trucon/trucon/internal/author/check"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// A draft is a document that is sent with each call, and kept nowhere. Its routes
// lie beside those of the policies, since below them any name may be an id.
func draftRoutes(base string) []route {
	return []route{
		{"POST", base + "/text", nil, decodeDraft},
		{"POST", base + "/check", []string{"format"}, checkDraft},
		{"POST", base + "/explain", nil, explainDraft},
		{"POST", base + "/diff", []string{"format"}, diffDraft},
	}
}

// draftPath is matched before there is a route, on the path as it was sent: an id
// may have "/drafts/" in it.
var draftPath = regexp.MustCompile(`^` + Prefix + `(/tenants/[^/]+)?/drafts/`)

func isOfDraft(r *http.Request) bool {
	return draftPath.MatchString(cmp.Or(r.URL.RawPath, r.URL.EscapedPath()))
}

func decodeDraft(c *call) error {
	document, err := c.readPolicy()
	if err != nil {
		return err
	}
	return c.showText(document)
}

func checkDraft(c *call) error {
	document, err := c.readPolicy()
	if err != nil {
		return err
	}
	id, findings, err := c.Service.CheckDraft(c.caller, c.path["tenant"], document)
	return c.show(struct {
		ID          string              `json:"id,omitempty"`
		Diagnostics []check.JSONFinding `json:"diagnostics"`
	}{id, check.JSONFindings(findings)}, err)
}

func explainDraft(c *call) error {
	if err := c.mustManagePolicies(); err != nil {
		return err
	}
	var text string
	var asked json.RawMessage
	if err := c.decodeUpTo(maxPolicyBytes+xacml.MaxRequestBytes, members{"policy": &text, "request": &asked}); err != nil {
		return err
	}
	if text == "" {
		return invalid("policy", "must be the text of a Policy or PolicySet")
	}
	document, err := fromText([]byte(text))
	if err != nil {
		return err
	}
	request, err := c.parseEmbedded(asked)
	if err != nil {
		return invalid("request", "%v", err)
	}
	explanations, err := c.Service.ExplainDraft(c.r.Context(), c.caller, c.path["tenant"], document, request)
	return c.show(map[string][]ucon.Explanation{"explanations": explanations}, err)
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
