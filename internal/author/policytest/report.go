package policytest

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"time"
)

// A Report tells how the tests of a run went.
type Report struct {
	outcomes []outcome
	coverage *coverage
}

type outcome struct {
	test
	failure *failure
}

// Failed returns the number of tests that failed.
func (r *Report) Failed() (n int) {
	for _, o := range r.outcomes {
		if o.failure != nil {
			n++
		}
	}
	return n
}

// WriteText writes the failures, the coverage if it was measured, and last a line
// such as "9 passed, 1 failed". With verbose it also names the tests that pass.
func (r *Report) WriteText(w io.Writer, verbose bool) error {
	var b strings.Builder
	for _, o := range r.outcomes {
		if o.failure != nil {
			fmt.Fprintf(&b, "FAIL %s\n", o.title())
			for line := range strings.Lines(o.failure.text()) {
				b.WriteString("    " + line)
			}
			b.WriteString("\n")
		} else if verbose {
			fmt.Fprintf(&b, "ok   %s\n", o.title())
		}
	}
	if c := r.coverage; c != nil {
		undecided := c.undecided()
		for _, rule := range undecided {
			fmt.Fprintf(&b, "%s:%d: the rule %.200q never decided\n", rule.File, rule.Line, rule.ID)
		}
		fmt.Fprintf(&b, "rules that decided: %d of %d\n", len(c.rules)-len(undecided), len(c.rules))
	}
	_, err := fmt.Fprintf(w, "%s%d passed, %d failed\n", &b, len(r.outcomes)-r.Failed(), r.Failed())
	return err
}

// line returns that of the step that failed, or else that of the test.
func (o outcome) line() int {
	if o.failure == nil {
		return o.position.Line
	}
	return cmp.Or(o.failure.line, o.position.Line)
}

func (o outcome) title() string {
	return fmt.Sprintf("%s:%d: %s", o.position.File, o.line(), strings.Join(strings.Fields(o.name), " "))
}

func (f *failure) text() string {
	text := "expected  " + f.want + "\ngot       " + f.got + "\n"
	if !f.when.IsZero() {
		text += "at        " + formatTime(f.when) + "\n"
	}
	return text + f.explanation
}

func formatTime(t time.Time) string { return t.Format(time.RFC3339Nano) }
