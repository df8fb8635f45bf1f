package check

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/suggest"
	"github.com/trucon/trucon/xacml/internal/value"
)

// StandardPrefix starts the identifiers that the XACML specifications define.
const StandardPrefix = "urn:oasis:names:tc:xacml:"

// A Vocabulary is the data types, functions and combining algorithms of one engine.
type Vocabulary struct {
	Types     *value.Registry
	Functions *function.Registry

	ruleAlgorithms, policyAlgorithms algorithmTable
}

// An Algorithm is a combining algorithm in a Vocabulary.
type Algorithm struct {
	combining.Algorithm
	// IsStandard is not set for an extension, whose behaviour no analysis may assume.
	IsStandard bool
}

type algorithmTable map[string]*Algorithm

func standardAlgorithms(algorithms []combining.Algorithm) algorithmTable {
	t := algorithmTable{}
	for _, a := range algorithms {
		t[a.ID] = &Algorithm{Algorithm: a, IsStandard: true}
	}
	return t
}

func (t algorithmTable) ids() []string { return slices.Sorted(maps.Keys(t)) }

// NewVocabulary returns the standard Vocabulary.
func NewVocabulary() *Vocabulary {
	return &Vocabulary{
		Types:            value.NewRegistry(),
		Functions:        function.NewRegistry(),
		ruleAlgorithms:   standardAlgorithms(combining.RuleAlgorithms()),
		policyAlgorithms: standardAlgorithms(combining.PolicyAlgorithms()),
	}
}

// AddAlgorithm registers an algorithm, for both rules and policies.
func (v *Vocabulary) AddAlgorithm(a combining.Algorithm) error {
	if v.ruleAlgorithms[a.ID] != nil || v.policyAlgorithms[a.ID] != nil {
		return fmt.Errorf("combining algorithm %q is already registered", a.ID)
	}
	added := &Algorithm{Algorithm: a}
	v.ruleAlgorithms[a.ID], v.policyAlgorithms[a.ID] = added, added
	return nil
}

// PolicyAlgorithm finds a policy-combining algorithm by its identifier, or a standard
// one by the last part of that, which means the newest version.
func (v *Vocabulary) PolicyAlgorithm(name string) (*Algorithm, error) {
	const kind = ":policy-combining-algorithm:"
	for _, id := range []string{name, StandardPrefix + "3.0" + kind + name, StandardPrefix + "1.0" + kind + name} {
		if algorithm := v.policyAlgorithms[id]; algorithm != nil {
			return algorithm, nil
		}
	}
	var names []string
	for _, id := range v.policyAlgorithms.ids() {
		if _, short, standard := strings.Cut(id, kind); standard && !strings.Contains(name, ":") {
			id = short
		}
		names = append(names, id)
	}
	return nil, fmt.Errorf("unknown policy-combining algorithm %s%s", source.Quote(name), suggest.Hint(name, names))
}

// StandardName returns the last part of the identifier of a standard function that
// depends on its arguments alone, and "" for any other function.
func StandardName(f *function.Function) string {
	if f.Impure || !strings.HasPrefix(f.ID, StandardPrefix) {
		return ""
	}
	return f.Name()
}

// Ordering returns 1 for a standard function that tests whether its first argument is
// greater than (or equal to) its second, -1 for less than, and 0 for any other.
func Ordering(f *function.Function) int {
	switch name := StandardName(f); {
	case strings.Contains(name, "-greater-than"):
		return 1
	case strings.Contains(name, "-less-than"):
		return -1
	}
	return 0
}
