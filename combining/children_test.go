package combining_test

import (
	"slices"

	"github.com/trucon/trucon/combining"
)

const (
	permit          = combining.Permit
	deny            = combining.Deny
	notApplicable   = combining.NotApplicable
	indeterminateP  = combining.IndeterminateP
	indeterminateD  = combining.IndeterminateD
	indeterminateDP = combining.IndeterminateDP
)

// A child is a rule or a policy. Its id is its position before any were left out.
type child struct {
	id       int
	target   combining.TargetValue
	decision combining.Decision
}

// possibleRules are the rows of table 4 (§7.11). No rule is Indeterminate{DP}.
func possibleRules() []child {
	return []child{
		{target: combining.Match, decision: permit},
		{target: combining.Match, decision: deny},
		{target: combining.Match, decision: notApplicable},
		{target: combining.Match, decision: indeterminateP},
		{target: combining.Match, decision: indeterminateD},
		{target: combining.NoMatch, decision: notApplicable},
		{target: combining.TargetIndeterminate, decision: indeterminateP},
		{target: combining.TargetIndeterminate, decision: indeterminateD},
	}
}

// possiblePolicies are the rows of tables 5 to 7 (§7.12 to §7.14).
func possiblePolicies() []child {
	return append(possibleRules(),
		child{target: combining.Match, decision: indeterminateDP},
		child{target: combining.TargetIndeterminate, decision: indeterminateDP},
		child{target: combining.TargetIndeterminate, decision: notApplicable})
}

// sequences returns all those of up to four of the possible children.
func sequences(possible []child) [][]child {
	all := [][]child{nil}
	for i := 0; len(all[i]) < 4; i++ {
		for _, c := range possible {
			c.id = len(all[i])
			all = append(all, append(slices.Clip(all[i]), c))
		}
	}
	return all
}

// An outcome is all that the engine can see of a run of an algorithm.
type outcome struct {
	decision combining.Decision
	// evaluated decides which obligations are returned (§7.18).
	evaluated []child
	// failed is set if the algorithm found a fault itself.
	failed bool
}

func (o outcome) equal(p outcome) bool {
	return o.decision == p.decision && o.failed == p.failed && slices.Equal(o.evaluated, p.evaluated)
}

// A recorder is Children that note which of them are evaluated.
type recorder struct{ children, evaluated []child }

func (r *recorder) Len() int                           { return len(r.children) }
func (r *recorder) Target(i int) combining.TargetValue { return r.children[i].target }
func (r *recorder) Parameters() []combining.Parameter  { return nil }

func (r *recorder) Evaluate(i int) combining.Decision {
	r.evaluated = append(r.evaluated, r.children[i])
	return r.children[i].decision
}

func run(a combining.Algorithm, children []child) outcome {
	r := recorder{children: children}
	decision, err := a.Combine(&r)
	return outcome{decision, r.evaluated, err != nil}
}
