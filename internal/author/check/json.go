package check

import (
	"encoding/json"
	"io"

	"github.com/trucon/trucon/xacml"
)

// A JSONFinding is a finding as docs/authoring.md describes it.
type JSONFinding struct {
	File       string `json:"file"`
	Line       int    `json:"line"`
	Column     int    `json:"column"`
	Severity   string `json:"severity"`
	Name       string `json:"name"`
	Message    string `json:"message"`
	Suggestion string `json:"suggestion,omitempty"`
	Source     string `json:"source,omitempty"`
}

// WriteJSON writes an object whose member "diagnostics" has the findings.
func WriteJSON(w io.Writer, findings []xacml.Finding) error {
	return encode(w, object{"diagnostics": JSONFindings(findings)})
}

// JSONFindings returns findings for encoding.
func JSONFindings(findings []xacml.Finding) []JSONFinding {
	list := make([]JSONFinding, len(findings))
	for i, f := range findings {
		list[i] = JSONFinding{f.Position.File, f.Position.Line, f.Position.Column, severity(&f), f.Name, f.Message, f.Suggestion, f.Before + f.After}
	}
	return list
}

type object = map[string]any

func encode(w io.Writer, document object) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(document)
}
