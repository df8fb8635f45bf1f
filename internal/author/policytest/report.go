package policytest

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/trucon/trucon/internal/format/junit"
	"github.com/trucon/trucon/xacml"
)

// A Report holds the results of a run.
type Report struct {
	outcomes []outcome
	coverage *coverage // nil unless it was measured
}

// An outcome is the result of one test. failure is nil if it passed.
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

// line returns the line of the step that failed, or else of the test.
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

// coverage tracks which rules have decided a request: the rule gave the final Permit or
// Deny, and so did every policy above it. A rule counts once, even if several
// test files load its policy file, or reach it by different paths.
type coverage struct {
	rules          []xacml.Rule
	decided        map[xacml.Rule]bool // indexed by coverage.key
	canonicalPaths map[string]string   // cache of canonicalPath
}

func newCoverage(tests []test) *coverage {
	c := &coverage{decided: map[xacml.Rule]bool{}, canonicalPaths: map[string]string{}}
	seen := map[*policySet]bool{}
	for _, t := range tests {
		if seen[t.policies] {
			continue
		}
		seen[t.policies] = true
		for _, rule := range t.policies.pdp.Rules() {
			if _, known := c.decided[c.key(rule)]; !known {
				c.decided[c.key(rule)] = false
				c.rules = append(c.rules, rule)
			}
		}
	}
	slices.SortStableFunc(c.rules, func(a, b xacml.Rule) int { return cmp.Or(cmp.Compare(a.File, b.File), a.Line-b.Line) })
	return c
}

// key returns rule with the canonical path of its file.
func (c *coverage) key(rule xacml.Rule) xacml.Rule {
	if c.canonicalPaths[rule.File] == "" {
		c.canonicalPaths[rule.File] = canonicalPath(rule.File)
	}
	rule.File = c.canonicalPaths[rule.File]
	return rule
}

// record marks the rules that decided in e. It does nothing if c is nil.
func (c *coverage) record(e *xacml.Explanation) {
	if c == nil {
		return
	}
	for _, rule := range e.Decided {
		c.decided[c.key(rule)] = true
	}
}

func (c *coverage) undecided() []xacml.Rule {
	return slices.DeleteFunc(slices.Clone(c.rules), func(rule xacml.Rule) bool { return c.decided[c.key(rule)] })
}
