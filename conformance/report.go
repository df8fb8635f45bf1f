package conformance

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/trucon/trucon/internal/format/junit"
)

// A Report holds the outcome of each case that was run.
type Report struct {
	// outcomes are in order of section.
	outcomes []outcome
	errata   []*erratum
}

type outcome struct {
	name caseName
	// failure is nil if the case passed. Its first line is a summary.
	failure error
	errata  []*erratum
}

// Failed returns the number of cases that failed.
func (r *Report) Failed() int { return countFailed(r.outcomes) }

func countFailed(outcomes []outcome) (n int) {
	for _, o := range outcomes {
		if o.failure != nil {
			n++
		}
	}
	return n
}

// sections splits the outcomes by section.
func (r *Report) sections() (sections [][]outcome) {
	for i, o := range r.outcomes {
		if i == 0 || o.name.section() != r.outcomes[i-1].name.section() {
			sections = append(sections, nil)
		}
		sections[len(sections)-1] = append(sections[len(sections)-1], o)
	}
	return sections
}

// casesWith returns the names of the cases that an erratum was applied to.
func (r *Report) casesWith(e *erratum) (names []string) {
	for _, o := range r.outcomes {
		if slices.Contains(o.errata, e) {
			names = append(names, o.name.stem)
		}
	}
	return names
}

// WriteText writes a diff for each failure, a table by section, the errata that
// were applied, and last the line "N passed, N failed". With verbose, it also
// names each case that passed.
func (r *Report) WriteText(w io.Writer, verbose bool) error {
	var b strings.Builder
	r.writeCases(&b, verbose)
	r.writeSections(&b)
	r.writeErrata(&b)
	fmt.Fprintf(&b, "\n%d passed, %d failed\n", len(r.outcomes)-r.Failed(), r.Failed())
	_, err := io.WriteString(w, b.String())
	return err
}

func (r *Report) writeCases(b *strings.Builder, verbose bool) {
	for _, o := range r.outcomes {
		switch {
		case o.failure != nil:
			fmt.Fprintf(b, "FAIL %v: %s\n", o.name, strings.ReplaceAll(strings.TrimSpace(o.failure.Error()), "\n", "\n    "))
		case verbose && len(o.errata) > 0:
			fmt.Fprintf(b, "ok   %v (with errata)\n", o.name)
		case verbose:
			fmt.Fprintf(b, "ok   %v\n", o.name)
		}
	}
	if b.Len() > 0 {
		b.WriteString("\n")
	}
}

func (r *Report) writeSections(b *strings.Builder) {
	b.WriteString("passed  failed  section\n")
	for _, section := range r.sections() {
		name, failed := section[0].name, countFailed(section)
		title := strings.TrimSpace(name.section() + " " + groupTitle(name.group()))
		fmt.Fprintf(b, "%6d  %6d  %s\n", len(section)-failed, failed, title)
	}
}

// groupTitle follows the OASIS suite's ConformanceTests.html.
func groupTitle(group string) string {
	return map[string]string{
		"IIA":  "(attribute references)",
		"IIB":  "(target matching)",
		"IIC":  "(function evaluation)",
		"IID":  "(combining algorithms)",
		"IIE":  "(schema components)",
		"IIF":  "(release 3.0 features)",
		"IIIA": "(obligations and advice)",
		"IIIC": "(hierarchical resources)",
		"IIIE": "(multiple decisions)",
		"IIIF": "(attribute selectors)",
		"IIIG": "(non-mandatory functions)",
	}[group]
}

func (r *Report) writeErrata(b *strings.Builder) {
	heading := "\nErrata applied (faults in the suite's own files):\n"
	for _, e := range r.errata {
		if names := r.casesWith(e); len(names) > 0 {
			fmt.Fprintf(b, "%s\n  %s\n    fault:   %s\n    section: %s\n    remedy:  %s\n",
				heading, strings.Join(names, " "), e.fault, e.section, e.remedy)
			heading = ""
		}
	}
}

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
