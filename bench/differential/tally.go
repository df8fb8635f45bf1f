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

// keptPairs is how many unexplained pairs are written out.
const keptPairs = 20

// A tally counts what a comparison has seen.
type tally struct {
	stores, pairs, agreed, unexplained int
	// refused and unanswered are not counted in stores and pairs.
	refused, unanswered int
	// decisions counts our decisions.
	decisions map[string]int
	// byCause counts a pair under each of its causes, and changed only if the decisions differ.
	byCause, changed map[cause]int
	kept             []pair
}

func newTally() *tally {
	return &tally{decisions: map[string]int{}, byCause: map[cause]int{}, changed: map[cause]int{}}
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
	if n := len(t.kept); n == 0 || n < keptPairs && t.kept[n-1].seed != p.seed {
		t.kept = append(t.kept, p)
	}
}

func (t *tally) countDifference(p pair, needed cause) {
	t.count(p)
	for _, d := range causes() {
		if needed == d.cause || needed&d.cause != 0 {
			t.byCause[d.cause]++
			if p.ours.decision != p.theirs.decision {
				t.changed[d.cause]++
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
		fmt.Fprintf(&b, "| %s | %s | %s | %s |\n", d.text, d.section, number(t.byCause[d.cause]), number(t.changed[d.cause]))
	}
	fmt.Fprintf(&b, "\nAuthzForce refused %s more sets, for an n-of whose count is a constant out of range.\n", number(t.refused))
	fmt.Fprintf(&b, "It gave no Response to %s more requests, for an invalid regular expression.\n", number(t.unanswered))
	return b.String()
}

// verdict fails if any pair is unexplained, and then writes the first few into dir.
func (t *tally) verdict(dir string) error {
	if err := os.RemoveAll(dir); err != nil {
		return err
	}
	if t.unexplained == 0 {
		return nil
	}
	errs := []error{fmt.Errorf("%d disagreements are unexplained; the first are in %s", t.unexplained, dir)}
	for _, p := range t.kept {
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
