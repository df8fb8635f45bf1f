package combining_test

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/trucon/trucon/combining"
)

// A family is the algorithms for rules, or those for policies.
type family struct {
	kind           string
	algorithms     []combining.Algorithm
	specifications map[string]specification
	sequences      [][]child
}

func families() []family {
	return []family{
		{"rule", combining.RuleAlgorithms(), ruleSpecifications(), sequences(possibleRules())},
		{"policy", combining.PolicyAlgorithms(), policySpecifications(), sequences(possiblePolicies())},
	}
}

// name returns "version:name" if a has an identifier of f's kind.
func (f family) name(a combining.Algorithm) string {
	return strings.Replace(strings.TrimPrefix(a.ID, "urn:oasis:names:tc:xacml:"), ":"+f.kind+"-combining-algorithm:", ":", 1)
}

func forEachAlgorithm(t *testing.T, test func(*testing.T, family, combining.Algorithm)) {
	for _, f := range families() {
		for _, a := range f.algorithms {
			t.Run(f.kind+"/"+f.name(a), func(t *testing.T) { test(t, f, a) })
		}
	}
}

func TestEveryAlgorithmIsListedOnce(t *testing.T) {
	for _, f := range families() {
		var got []string
		for _, a := range f.algorithms {
			got = append(got, f.name(a))
		}
		slices.Sort(got)
		if want := slices.Sorted(maps.Keys(f.specifications)); !slices.Equal(got, want) {
			t.Errorf("the %s algorithms are %q, want %q", f.kind, got, want)
		}
	}
}

func TestEverySequenceOfChildren(t *testing.T) {
	forEachAlgorithm(t, func(t *testing.T, f family, a combining.Algorithm) {
		specified := f.specifications[f.name(a)]
		if specified == nil {
			t.Fatal("it has no specification")
		}
		for _, children := range f.sequences {
			if got, want := run(a, children), specified(children); !got.equal(want) {
				t.Fatalf("on %v:\n got %+v\nwant %+v", children, got, want)
			}
		}
	})
}

// An algorithm that claims too much breaks the index, and one that claims too
// little goes without it.
func TestIgnoresClaimsAllThatIsTrue(t *testing.T) {
	forEachAlgorithm(t, func(t *testing.T, f family, a combining.Algorithm) {
		want := combining.None
		switch {
		case ignores(a, f.sequences, func(c child) bool { return c.decision == notApplicable }):
			want = combining.Inapplicable
		case ignores(a, f.sequences, isUnmatched):
			want = combining.Unmatched
		}
		if a.Ignores != want {
			t.Errorf("Ignores is %d, want %d", a.Ignores, want)
		}
	})
}

// ignores reports whether leaving out any one ignorable child never changes what
// a gives and evaluates. The shorter sequence is among the sequences too, so the
// same follows for leaving out several.
func ignores(a combining.Algorithm, sequences [][]child, ignorable func(child) bool) bool {
	for _, children := range sequences {
		for i, left := range children {
			if !ignorable(left) {
				continue
			}
			want := run(a, children)
			want.evaluated = slices.DeleteFunc(want.evaluated, func(c child) bool { return c == left })
			if !run(a, slices.Concat(children[:i], children[i+1:])).equal(want) {
				return false
			}
		}
	}
	return true
}
