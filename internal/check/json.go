package check

import (
	"encoding/json"
	"io"

	"github.com/trucon/trucon/xacml"
)

type jsonFinding struct {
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
	list := make([]jsonFinding, len(findings))
	for i, f := range findings {
		list[i] = jsonFinding{f.Position.File, f.Position.Line, f.Position.Column, severity(&f), f.Name, f.Message, f.Suggestion, f.Before + f.After}
	}
	return encode(w, object{"diagnostics": list})
}

type object = map[string]any

func encode(w io.Writer, document object) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(document)
}
