package eval

import "github.com/trucon/trucon/combining"

// An Algorithm is a combining algorithm, with what is known of it in advance.
type Algorithm struct {
	combining.Algorithm
	// foreseen is set if the algorithm ignores inapplicable children, and ofSole
	// has what it makes of each decision when there is one child. After the
	// index, that is the usual case.
	foreseen bool
	ofSole   [combining.Permit + 1]combining.Decision
}

// Standard tries out a standard algorithm. Of a custom one nothing is known.
func Standard(algorithm combining.Algorithm) *Algorithm {
	a := &Algorithm{Algorithm: algorithm, foreseen: algorithm.Ignores == combining.Inapplicable}
	for d := range a.ofSole {
		a.ofSole[d], _ = a.Combine(soleChild(d)) // those that are foreseen have no errors
	}
	return a
}

type soleChild combining.Decision

func (c soleChild) Len() int                          { return 1 }
func (c soleChild) Evaluate(int) combining.Decision   { return combining.Decision(c) }
func (c soleChild) Target(int) combining.TargetValue  { return combining.Match }
func (c soleChild) Parameters() []combining.Parameter { return nil }
