package explain

import (
	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/compile"
	"github.com/trucon/trucon/xacml/internal/eval"
)

// An outcome is the value of a Match, AllOf or AnyOf. An AllOf has the least of its
// Matches', and an AnyOf the greatest of its AllOfs' (§7.7).
type outcome uint8

const (
	isFalse outcome = iota
	isIndeterminate
	isTrue
)

// outcome evaluates a compiled Match.
func (x *Explainer) outcome(match eval.Expr) outcome {
	o, known := x.outcomes[match]
	if !known {
		if bag, failure := x.inspector.Value(match); failure != nil {
			o = isIndeterminate
		} else if bag[0].Bool() {
			o = isTrue
		}
		x.outcomes[match] = o
	}
	return o
}

// An allOfResult is what the Matches of one AllOf gave.
type allOfResult struct {
	outcome outcome
	// first is the index of the first Match with that outcome.
	first int
	// hits is how many Matches are true, and misses how many are not.
	hits, misses int
}

// evaluateAnyOf returns the result of each AllOf, and the index of the best: the one
// that gives the AnyOf its outcome and comes nearest to matching. It takes typed or
// compiled Matches.
func evaluateAnyOf[AllOf ~[]Match, Match any](anyOf []AllOf, outcomeOf func(Match) outcome) (results []allOfResult, best int) {
	results = make([]allOfResult, len(anyOf))
	for i, allOf := range anyOf {
		r := allOfResult{outcome: isTrue}
		for j, match := range allOf {
			o := outcomeOf(match)
			if o < r.outcome {
				r.outcome, r.first = o, j
			}
			if o == isTrue {
				r.hits++
			} else {
				r.misses++
			}
		}
		results[i] = r
		if b := results[best]; r.outcome > b.outcome || r.outcome == b.outcome && r.misses < b.misses {
			best = i
		}
	}
	return results, best
}

const maxMatches = 4

// target shows a Target with the Matches that account for its result.
func (x *Explainer) target(t check.Target, matches, failed bool, tree *compile.Tree) *Target {
	outcomeOf := func(match *check.Expr) outcome { return x.outcome(tree.Compiled(match)) }
	shown := &Target{}
	var causes []*check.Expr
	switch {
	case matches:
		shown.Result, causes = match, satisfiedMatches(t, outcomeOf)
	case failed:
		shown.Result, causes = indeterminate, blockingMatches(t, isIndeterminate, outcomeOf)
	default:
		shown.Result, causes = noMatch, blockingMatches(t, isFalse, outcomeOf)
	}
	shown.Omitted = max(len(causes)-maxMatches, 0)
	for _, cause := range causes[:len(causes)-shown.Omitted] {
		shown.Matches = append(shown.Matches, x.describe(cause, tree))
	}
	return shown
}

// satisfiedMatches returns the Matches by which a Target matches.
func satisfiedMatches(t check.Target, outcomeOf func(*check.Expr) outcome) (matches []*check.Expr) {
	for _, anyOf := range t {
		_, best := evaluateAnyOf(anyOf, outcomeOf)
		matches = append(matches, anyOf[best]...)
	}
	return matches
}

// blockingMatches finds the first AnyOf with an outcome. It returns the first Match
// with that outcome in each of its AllOfs, starting with the best AllOf.
func blockingMatches(t check.Target, o outcome, outcomeOf func(*check.Expr) outcome) []*check.Expr {
	for _, anyOf := range t {
		results, best := evaluateAnyOf(anyOf, outcomeOf)
		if results[best].outcome != o {
			continue
		}
		matches := []*check.Expr{anyOf[best][results[best].first]}
		for i, r := range results {
			if r.outcome == o && i != best {
				matches = append(matches, anyOf[i][r.first])
			}
		}
		return matches
	}
	return nil
}
