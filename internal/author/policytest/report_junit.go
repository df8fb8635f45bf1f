package policytest

import (
	"io"

	"github.com/trucon/trucon/internal/format/junit"
)

// WriteJUnit writes JUnit XML, with a test suite for each file.
func (r *Report) WriteJUnit(w io.Writer) error {
	cases := make([]junit.Case, len(r.outcomes))
	for i, o := range r.outcomes {
		cases[i] = junit.Case{Name: o.name, Suite: o.position.File, File: o.position.File, Line: o.line()}
		if o.failure != nil {
			cases[i].Failure = &junit.Failure{Message: o.failure.Error(), Text: o.failure.text()}
		}
	}
	return junit.Write(w, cases)
}
