package main

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/trucon/trucon/bench/contender"
	"github.com/trucon/trucon/bench/report"
)

// maxExamples is how many unexplained pairs are written out.
const maxExamples = 20

// A tally counts the results of a comparison. A pair is a set of policies and one request.
// "Our" answer to it is that of trucon, and "theirs" that of AuthzForce.
type tally struct {
	// stores counts the sets of policies. The other three count pairs.
	stores, pairs, agreed, unexplained int
	// refused counts the sets of policies that AuthzForce did not load, and unanswered the
	// requests that it failed on. They are not counted in stores and pairs.
	refused, unanswered int
	// decisions counts our decisions.
	decisions map[string]int
	// byCause counts a disagreement under each of its causes. decisionDiffers does so only
	// if the decisions differ, and not just the status code, obligations or advice.
	byCause, decisionDiffers map[cause]int
	// examples are the first unexplained pairs, at most one for each set of policies.
	examples []pair
}

func newTally() *tally {
	return &tally{decisions: map[string]int{}, byCause: map[cause]int{}, decisionDiffers: map[cause]int{}}
}

func (t *tally) count(p pair) {
	t.pairs++
	t.decisions[p.ours.decision]++
}

func (t *tally) countAgreement(p pair) {
	t.count(p)
	t.agreed++
}

func (t *tally) countUnexplained(p pair) {
	t.count(p)
	t.unexplained++
	if n := len(t.examples); n == 0 || n < maxExamples && t.examples[n-1].seed != p.seed {
		t.examples = append(t.examples, p)
	}
}

// countDifference counts a disagreement, given the set of causes that explains it.
func (t *tally) countDifference(p pair, found cause) {
	t.count(p)
	for _, d := range causes() {
		if found == d.cause || found&d.cause != 0 { // == is for otherError, which has no bit
			t.byCause[d.cause]++
			if p.ours.decision != p.theirs.decision {
				t.decisionDiffers[d.cause]++
			}
		}
	}
}

// countSkipped counts a set of policies that AuthzForce refused, or a request that it
// did not answer, for a known reason. It returns any other error.
func (t *tally) countSkipped(err error) error {
	switch {
	case errors.Is(err, contender.ErrRefused) && strings.Contains(err.Error(), "n-of: Invalid arg #0"):
		t.refused++
	case errors.Is(err, contender.ErrFailed) && strings.Contains(err.Error(), "PatternSyntaxException"):
		t.unanswered++
	default:
		return err
	}
	return nil
}

func (t *tally) markdown() string {
	var b strings.Builder
	number := report.Count
	fmt.Fprintf(&b, "%s pairs on %s sets of policies: %s agree, %s differ for a known cause, %s are unexplained.\n\n",
		number(t.pairs), number(t.stores), number(t.agreed), number(t.pairs-t.agreed-t.unexplained), number(t.unexplained))
	b.WriteString("| Our decision | Pairs |\n|---|--:|\n")
	for _, decision := range slices.Sorted(maps.Keys(t.decisions)) {
		fmt.Fprintf(&b, "| %s | %s |\n", decision, number(t.decisions[decision]))
	}
	b.WriteString("\n| In AuthzForce | Section | Pairs | With another decision |\n|---|---|--:|--:|\n")
	for _, d := range causes() {
		fmt.Fprintf(&b, "| %s | %s | %s | %s |\n", d.text, d.section, number(t.byCause[d.cause]), number(t.decisionDiffers[d.cause]))
	}
	fmt.Fprintf(&b, "\nAuthzForce refused %s more sets, for an n-of whose count is a constant out of range.\n", number(t.refused))
	fmt.Fprintf(&b, "It gave no Response to %s more requests, for an invalid regular expression.\n", number(t.unanswered))
	return b.String()
}

// reportUnexplained removes dir. If any pair is unexplained, it writes the examples there
// and returns an error.
func (t *tally) reportUnexplained(dir string) error {
	if err := os.RemoveAll(dir); err != nil {
		return err
	}
	if t.unexplained == 0 {
		return nil
	}
	errs := []error{fmt.Errorf("%d disagreements are unexplained; the first are in %s", t.unexplained, dir)}
	for _, p := range t.examples {
		errs = append(errs, p.write(filepath.Join(dir, fmt.Sprintf("seed-%d-request-%d", p.seed, p.number))))
	}
	return errors.Join(errs...)
}

func (p pair) write(dir string) error {
	files := map[string][]byte{"request.xml": p.request.XML(), "trucon.xml": p.ours.text, "authzforce.xml": p.theirs.text}
	for i, document := range p.documents {
		files[fmt.Sprintf("policy-%d.xml", i+1)] = document
	}
	err := os.MkdirAll(dir, 0o755)
	for name, data := range files {
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, name), data, 0o644))
	}
	return err
}
