package combining_test

import (
	"slices"

	"github.com/trucon/trucon/combining"
)

// A specification gives the right outcome for some children.
type specification func([]child) outcome

// A clause is one of the numbered sentences of Appendix C: the result, if each
// of these decisions is among the children's.
type clause struct {
	ifAll  decisions
	result combining.Decision
}

type decisions []combining.Decision

// byClauses evaluates children in order until one gives a decision in stop.
// The first clause that holds then gives the result.
func byClauses(stop decisions, clauses ...clause) specification {
	return func(children []child) outcome {
		if i := slices.IndexFunc(children, func(c child) bool { return slices.Contains(stop, c.decision) }); i >= 0 {
			children = children[:i+1]
		}
		absent := func(d combining.Decision) bool {
			return !slices.ContainsFunc(children, func(c child) bool { return c.decision == d })
		}
		for _, c := range clauses {
			if !slices.ContainsFunc(c.ifAll, absent) {
				return outcome{decision: c.result, evaluated: children}
			}
		}
		return outcome{decision: notApplicable, evaluated: children}
	}
}

func when(d, result combining.Decision) clause { return clause{decisions{d}, result} }

func otherwise(result combining.Decision) clause { return clause{nil, result} }

// sharedSpecifications are for rules and policies alike, by version and name.
func sharedSpecifications() map[string]specification {
	denyOverrides := byClauses(decisions{deny}, // C.2, C.3
		when(deny, deny), when(indeterminateDP, indeterminateDP),
		clause{decisions{indeterminateD, indeterminateP}, indeterminateDP}, clause{decisions{indeterminateD, permit}, indeterminateDP},
		when(indeterminateD, indeterminateD), when(permit, permit), when(indeterminateP, indeterminateP))
	permitOverrides := byClauses(decisions{permit}, // C.4, C.5
		when(permit, permit), when(indeterminateDP, indeterminateDP),
		clause{decisions{indeterminateP, indeterminateD}, indeterminateDP}, clause{decisions{indeterminateP, deny}, indeterminateDP},
		when(indeterminateP, indeterminateP), when(deny, deny), when(indeterminateD, indeterminateD))
	return map[string]specification{
		"3.0:deny-overrides":           denyOverrides,
		"3.0:ordered-deny-overrides":   denyOverrides,
		"3.0:permit-overrides":         permitOverrides,
		"3.0:ordered-permit-overrides": permitOverrides,
		"3.0:deny-unless-permit":       byClauses(decisions{permit}, when(permit, permit), otherwise(deny)), // C.6
		"3.0:permit-unless-deny":       byClauses(decisions{deny}, when(deny, deny), otherwise(permit)),     // C.7
		"1.0:first-applicable": byClauses(decisions{permit, deny, indeterminateP, indeterminateD, indeterminateDP}, // C.8, C.1
			when(permit, permit), when(deny, deny),
			when(indeterminateP, indeterminateDP), when(indeterminateD, indeterminateDP), when(indeterminateDP, indeterminateDP)),
	}
}

func ruleSpecifications() map[string]specification {
	s := sharedSpecifications()
	s["1.0:deny-overrides"] = byClauses(decisions{deny}, // C.10
		when(deny, deny), when(indeterminateD, indeterminateDP), when(permit, permit), when(indeterminateP, indeterminateDP))
	s["1.0:permit-overrides"] = byClauses(decisions{permit}, // C.12
		when(permit, permit), when(indeterminateP, indeterminateDP), when(deny, deny), when(indeterminateD, indeterminateDP))
	return withOrderedLegacy(s)
}

func policySpecifications() map[string]specification {
	s := sharedSpecifications()
	s["1.0:deny-overrides"] = byClauses(decisions{deny, indeterminateP, indeterminateD, indeterminateDP}, // C.10
		when(deny, deny), when(indeterminateP, deny), when(indeterminateD, deny), when(indeterminateDP, deny), when(permit, permit))
	s["1.0:permit-overrides"] = byClauses(decisions{permit}, // C.12
		when(permit, permit), when(deny, deny),
		when(indeterminateP, indeterminateDP), when(indeterminateD, indeterminateDP), when(indeterminateDP, indeterminateDP))
	s["1.0:only-one-applicable"] = onlyOneApplicable
	s["3.0:on-permit-apply-second"] = onPermitApplySecond
	return withOrderedLegacy(s)
}

// withOrderedLegacy adds C.11 and C.13.
func withOrderedLegacy(s map[string]specification) map[string]specification {
	s["1.1:ordered-deny-overrides"], s["1.1:ordered-permit-overrides"] = s["1.0:deny-overrides"], s["1.0:permit-overrides"]
	return s
}

// onlyOneApplicable is C.9. Of a conflict and an Indeterminate Target, the
// earlier is the cause.
func onlyOneApplicable(children []child) outcome {
	switch candidates := slices.DeleteFunc(slices.Clone(children), isUnmatched); {
	case len(candidates) == 0:
		return outcome{decision: notApplicable}
	case len(candidates) > 1:
		return outcome{decision: indeterminateDP, failed: candidates[0].target == combining.Match && candidates[1].target == combining.Match}
	case candidates[0].target == combining.TargetIndeterminate:
		return outcome{decision: indeterminateDP}
	case candidates[0].decision == indeterminateP, candidates[0].decision == indeterminateD: // C.1
		return outcome{decision: indeterminateDP, evaluated: candidates}
	default:
		return outcome{decision: candidates[0].decision, evaluated: candidates}
	}
}

func onPermitApplySecond(children []child) outcome {
	if len(children) < 2 || len(children) > 3 {
		return outcome{decision: indeterminateDP, failed: true}
	}
	next, certain := map[combining.Decision]int{permit: 1, notApplicable: 2, deny: 2, indeterminateD: 2}[children[0].decision]
	switch {
	case !certain:
		return outcome{decision: indeterminateDP, evaluated: children[:1]}
	case next == len(children):
		return outcome{decision: notApplicable, evaluated: children[:1]}
	}
	return outcome{decision: children[next].decision, evaluated: []child{children[0], children[next]}}
}

func isUnmatched(c child) bool { return c.target == combining.NoMatch }
