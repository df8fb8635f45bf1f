package compile

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/suggest"
	"github.com/trucon/trucon/xacml/internal/syntax"
)

// Algorithms are the combining algorithms of one engine.
type Algorithms struct {
	forRules, forPolicies algorithmTable
}

type algorithmTable map[string]*eval.Algorithm

func newAlgorithmTable(algorithms []combining.Algorithm) algorithmTable {
	t := algorithmTable{}
	for _, a := range algorithms {
		t[a.ID] = eval.Standard(a)
	}
	return t
}

func (t algorithmTable) ids() []string { return slices.Sorted(maps.Keys(t)) }

func newAlgorithms() *Algorithms {
	return &Algorithms{newAlgorithmTable(combining.RuleAlgorithms()), newAlgorithmTable(combining.PolicyAlgorithms())}
}

// Add registers an algorithm, for both rules and policies.
func (a *Algorithms) Add(algorithm combining.Algorithm) error {
	if a.forRules[algorithm.ID] != nil || a.forPolicies[algorithm.ID] != nil {
		return fmt.Errorf("combining algorithm %q is already registered", algorithm.ID)
	}
	a.forRules[algorithm.ID] = &eval.Algorithm{Algorithm: algorithm}
	a.forPolicies[algorithm.ID] = a.forRules[algorithm.ID]
	return nil
}

// ForRoots finds a policy-combining algorithm by its identifier, or a standard
// one by the last part of that, which means the newest version.
func (a *Algorithms) ForRoots(name string) (*eval.Algorithm, error) {
	const prefix, kind = "urn:oasis:names:tc:xacml:", ":policy-combining-algorithm:"
	for _, id := range []string{name, prefix + "3.0" + kind + name, prefix + "1.0" + kind + name} {
		if algorithm := a.forPolicies[id]; algorithm != nil {
			return algorithm, nil
		}
	}
	var names []string
	for _, id := range a.forPolicies.ids() {
		if _, short, standard := strings.Cut(id, kind); standard && !strings.Contains(name, ":") {
			id = short
		}
		names = append(names, id)
	}
	return nil, fmt.Errorf("unknown policy-combining algorithm %s%s", source.Quote(name), suggest.Hint(name, names))
}

// algorithm looks up a policy's algorithm. Widely used tools write the
// identifier of the wrong kind; that means its namesake of the right kind.
func (c *Compiler) algorithm(p *syntax.Policy) *eval.Algorithm {
	right, wrong := c.Algorithms.forRules, c.Algorithms.forPolicies
	rightKind, wrongKind := "rule-combining", "policy-combining"
	if p.IsSet {
		right, wrong, rightKind, wrongKind = wrong, right, wrongKind, rightKind
	}
	name := p.Algorithm
	if algorithm := right[name.ID]; algorithm != nil {
		return algorithm
	}
	if wrong[name.ID] == nil {
		c.unknown(rightKind+" algorithm", name, right.ids)
		return nil
	}
	if namesake := right[strings.Replace(name.ID, wrongKind, rightKind, 1)]; namesake != nil {
		c.report.Warnf(name.Offset, "this is a %s algorithm; taking %q", wrongKind, namesake.ID)
		return namesake
	}
	c.report.Warnf(name.Offset, "this is a %s algorithm; applying it to the rules as if they were policies", wrongKind)
	return wrong[name.ID]
}
