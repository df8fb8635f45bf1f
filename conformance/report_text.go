package conformance

import (
	"fmt"
	"io"
	"strings"
)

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
		if names := r.corrected(e); len(names) > 0 {
			fmt.Fprintf(b, "%s\n  %s\n    fault:   %s\n    section: %s\n    remedy:  %s\n",
				heading, strings.Join(names, " "), e.fault, e.section, e.remedy)
			heading = ""
		}
	}
}
