package xacml

import (
	"fmt"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml/internal/diagnostic"
)

// A Position is a place in a document. Lines and columns count from 1, and
// columns count characters.
type Position struct {
	File         string
	Line, Column int
}

// String returns FILE:LINE:COLUMN.
func (p Position) String() string { return diagnostic.Position(p).String() }

// A Diagnostic is something wrong with a policy.
type Diagnostic struct {
	Position Position
	// Warning is set if the policy loads nevertheless.
	Warning bool
	Message string
}

// String returns "FILE:LINE:COLUMN: error: message", or the same with "warning".
func (d Diagnostic) String() string {
	severity := "error"
	if d.Warning {
		severity = "warning"
	}
	return fmt.Sprintf("%v: %s: %s", d.Position, severity, d.Message)
}

// Diagnostics is the error for policies that do not load. It holds all that was
// found, warnings too, by file and position.
type Diagnostics []Diagnostic

// Error returns one line for each Diagnostic.
func (ds Diagnostics) Error() string {
	lines := make([]string, len(ds))
	for i, d := range ds {
		lines[i] = d.String()
	}
	return strings.Join(lines, "\n")
}

func (ds Diagnostics) hasErrors() bool {
	return slices.ContainsFunc(ds, func(d Diagnostic) bool { return !d.Warning })
}

func exportDiagnostics(list []diagnostic.Diagnostic) (ds Diagnostics) {
	diagnostic.Sort(list)
	for _, d := range list {
		ds = append(ds, Diagnostic{Position(d.Position), d.Warning, d.Message})
	}
	return ds
}
