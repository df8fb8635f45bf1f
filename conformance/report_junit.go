package conformance

import (
	"fmt"
	"io"
	"strings"

	"github.com/trucon/trucon/internal/format/junit"
)

// WriteJUnit writes JUnit XML, with a test suite for each section. The errata
// that were applied to a case are its output.
func (r *Report) WriteJUnit(w io.Writer) error {
	var cases []junit.Case
	for _, section := range r.sections() {
		for _, o := range section {
			cases = append(cases, o.junit())
		}
	}
	return junit.Write(w, cases)
}

func (o outcome) junit() junit.Case {
	c := junit.Case{Name: o.name.stem, Suite: o.name.section()}
	if o.failure != nil {
		summary, _, _ := strings.Cut(o.failure.Error(), "\n")
		c.Failure = &junit.Failure{Message: summary, Text: o.failure.Error()}
	}
	for _, e := range o.errata {
		c.Output += fmt.Sprintf("Erratum (%s): %s Remedy: %s\n", e.section, e.fault, e.remedy)
	}
	return c
}
