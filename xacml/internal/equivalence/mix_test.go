package equivalence

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
)

// A tally counts kinds of outcomes. A run in which all is NotApplicable would
// pass and prove nothing.
type tally map[string]int

const (
	pairs              = "pairs"
	severalObligations = "several obligations"
	withAdvice         = "advice"
	withAssignments    = "assignments"
	severalPolicies    = "several policies listed"
	manyAttributes     = "over 64 attributes from the source"
	harmlessOutage     = "outage that makes no difference"
	stoppingOutage     = "outage that stops the decision"
)

func (seen tally) add(a answer, fetched int) {
	for kind, holds := range map[string]bool{
		pairs:              true,
		string(a.extended): true,
		a.status:           true,
		severalObligations: len(a.obligations) > 1,
		withAdvice:         len(a.advice) > 0,
		withAssignments:    slices.ContainsFunc(a.obligations, func(n notice) bool { return len(n.assignments) > 0 }),
		severalPolicies:    len(a.policies) > 1,
		manyAttributes:     fetched > 64,
	} {
		if holds {
			seen[kind]++
		}
	}
}

func (seen tally) checkMix(t *testing.T) {
	for kind, leastPercent := range map[string]float64{
		string(permit): 15, string(deny): 15, string(notApplicable): 15,
		string(indeterminateP): 0.5, string(indeterminateD): 0.5, string(indeterminateDP): 3,
		statusPrefix + "missing-attribute": 2, processingError.code: 3, syntaxError.code: 0.02,
		severalObligations: 6, withAdvice: 6, withAssignments: 4, severalPolicies: 10,
		manyAttributes: 0.01, harmlessOutage: 0.02, stoppingOutage: 10,
	} {
		if percent := seen.percent(kind); percent < leastPercent {
			t.Errorf("%s: %.2f%% of the pairs, want at least %v%%", kind, percent, leastPercent)
		}
	}
}

func (seen tally) percent(kind string) float64 {
	return 100 * float64(seen[kind]) / float64(seen[pairs])
}

func (seen tally) String() string {
	var b strings.Builder
	for _, kind := range slices.Sorted(maps.Keys(seen)) {
		fmt.Fprintf(&b, "\n%9d %6.2f%%  %s", seen[kind], seen.percent(kind), kind)
	}
	return b.String()
}
