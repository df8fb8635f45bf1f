package combining

import "errors"

const idPrefix = "urn:oasis:names:tc:xacml:"

// RuleAlgorithms returns the standard rule-combining algorithms.
func RuleAlgorithms() []Algorithm {
	const kind = ":rule-combining-algorithm:"
	return append(commonAlgorithms(kind), legacyAlgorithms(kind, legacyRuleOverrides(Deny), legacyRuleOverrides(Permit))...)
}

// PolicyAlgorithms returns the standard policy-combining algorithms, and
// on-permit-apply-second from the Additional Combining Algorithms Profile.
func PolicyAlgorithms() []Algorithm {
	const kind = ":policy-combining-algorithm:"
	return append(
		append(commonAlgorithms(kind), legacyAlgorithms(kind, legacyPolicyDenyOverrides, legacyPolicyPermitOverrides)...),
		Algorithm{idPrefix + "1.0" + kind + "only-one-applicable", onlyOneApplicable, Unmatched},
		Algorithm{idPrefix + "3.0" + kind + "on-permit-apply-second", onPermitApplySecond, None},
	)
}

type combineFunc = func(Children) (Decision, error)

// commonAlgorithms returns the algorithms that are the same for rules and policies.
// Children always come in document order, so the ordered variants are no
// different from the plain ones.
func commonAlgorithms(kind string) []Algorithm {
	return []Algorithm{
		{idPrefix + "3.0" + kind + "deny-overrides", overrides(Deny), Inapplicable},
		{idPrefix + "3.0" + kind + "ordered-deny-overrides", overrides(Deny), Inapplicable},
		{idPrefix + "3.0" + kind + "permit-overrides", overrides(Permit), Inapplicable},
		{idPrefix + "3.0" + kind + "ordered-permit-overrides", overrides(Permit), Inapplicable},
		{idPrefix + "3.0" + kind + "deny-unless-permit", unless(Permit), Inapplicable},
		{idPrefix + "3.0" + kind + "permit-unless-deny", unless(Deny), Inapplicable},
		{idPrefix + "1.0" + kind + "first-applicable", firstApplicable, Inapplicable},
	}
}

func legacyAlgorithms(kind string, denyOverrides, permitOverrides combineFunc) []Algorithm {
	return []Algorithm{
		{idPrefix + "1.0" + kind + "deny-overrides", denyOverrides, Inapplicable},
		{idPrefix + "1.1" + kind + "ordered-deny-overrides", denyOverrides, Inapplicable},
		{idPrefix + "1.0" + kind + "permit-overrides", permitOverrides, Inapplicable},
		{idPrefix + "1.1" + kind + "ordered-permit-overrides", permitOverrides, Inapplicable},
	}
}

// A decisionSet records which decisions have been seen.
type decisionSet uint8

func (s decisionSet) has(d Decision) bool { return s&(1<<d) != 0 }

func (s decisionSet) hasIndeterminate() bool {
	return s.has(IndeterminateDP) || s.has(IndeterminateD) || s.has(IndeterminateP)
}

// evaluateUntil evaluates children in order until one gives stop.
func evaluateUntil(children Children, stop Decision) (seen decisionSet) {
	for i := range children.Len() {
		d := children.Evaluate(i)
		seen |= 1 << d
		if d == stop {
			break
		}
	}
	return seen
}

func opposite(effect Decision) Decision {
	if effect == Deny {
		return Permit
	}
	return Deny
}

// overrides is deny-overrides (C.2) or permit-overrides (C.4).
func overrides(winner Decision) combineFunc {
	loser := opposite(winner)
	indeterminateWinner, indeterminateLoser := winner.Uncertain(), loser.Uncertain()
	return func(children Children) (Decision, error) {
		switch seen := evaluateUntil(children, winner); {
		case seen.has(winner):
			return winner, nil
		case seen.has(IndeterminateDP), seen.has(indeterminateWinner) && (seen.has(indeterminateLoser) || seen.has(loser)):
			return IndeterminateDP, nil
		case seen.has(indeterminateWinner):
			return indeterminateWinner, nil
		case seen.has(loser):
			return loser, nil
		case seen.has(indeterminateLoser):
			return indeterminateLoser, nil
		default:
			return NotApplicable, nil
		}
	}
}

// unless is deny-unless-permit (C.6) or permit-unless-deny (C.7).
func unless(exception Decision) combineFunc {
	otherwise := opposite(exception)
	return func(children Children) (Decision, error) {
		if evaluateUntil(children, exception).has(exception) {
			return exception, nil
		}
		return otherwise, nil
	}
}

var (
	errSeveralApply  = errors.New("only-one-applicable: the Targets of two or more children match")
	errNotTwoOrThree = errors.New("on-permit-apply-second needs two or three children")
)

// plainIndeterminate turns any Indeterminate into IndeterminateDP, for the
// algorithms that do not track the extended Indeterminate (C.1).
func plainIndeterminate(d Decision) Decision {
	if d.IsIndeterminate() {
		return IndeterminateDP
	}
	return d
}

// firstApplicable is C.8.
func firstApplicable(children Children) (Decision, error) {
	for i := range children.Len() {
		if d := children.Evaluate(i); d != NotApplicable {
			return plainIndeterminate(d), nil
		}
	}
	return NotApplicable, nil
}

// onlyOneApplicable is C.9.
func onlyOneApplicable(children Children) (Decision, error) {
	selected := -1
	for i := range children.Len() {
		switch children.Target(i) {
		case NoMatch:
		case Match:
			if selected >= 0 {
				return IndeterminateDP, errSeveralApply
			}
			selected = i
		default:
			return IndeterminateDP, nil
		}
	}
	if selected < 0 {
		return NotApplicable, nil
	}
	return plainIndeterminate(children.Evaluate(selected)), nil
}

// onPermitApplySecond is §2.1 of the Additional Combining Algorithms Profile:
// the second child decides if the first permits, and otherwise the third.
func onPermitApplySecond(children Children) (Decision, error) {
	n := children.Len()
	if n != 2 && n != 3 {
		return IndeterminateDP, errNotTwoOrThree
	}
	switch children.Evaluate(0) {
	case Permit:
		return children.Evaluate(1), nil
	case NotApplicable, Deny, IndeterminateD:
		if n == 2 {
			return NotApplicable, nil
		}
		return children.Evaluate(2), nil
	default:
		return IndeterminateDP, nil
	}
}

// The legacy algorithms do not track the extended Indeterminate, so theirs
// counts as IndeterminateDP (C.1).

// legacyRuleOverrides is the rule-combining algorithm of C.10 or C.12.
// A rule's Effect shows in its Indeterminate: {D} for Deny, and {P} for Permit.
func legacyRuleOverrides(winner Decision) combineFunc {
	loser := opposite(winner)
	return func(rules Children) (Decision, error) {
		switch seen := evaluateUntil(rules, winner); {
		case seen.has(winner):
			return winner, nil
		case seen.has(loser) && !seen.has(winner.Uncertain()):
			return loser, nil
		case seen.hasIndeterminate():
			return IndeterminateDP, nil
		default:
			return NotApplicable, nil
		}
	}
}

// legacyPolicyDenyOverrides is the policy-combining algorithm of C.10.
func legacyPolicyDenyOverrides(policies Children) (Decision, error) {
	outcome := NotApplicable
	for i := range policies.Len() {
		switch policies.Evaluate(i) {
		case Permit:
			outcome = Permit
		case NotApplicable:
		default:
			return Deny, nil
		}
	}
	return outcome, nil
}

// legacyPolicyPermitOverrides is the policy-combining algorithm of C.12.
func legacyPolicyPermitOverrides(policies Children) (Decision, error) {
	switch seen := evaluateUntil(policies, Permit); {
	case seen.has(Permit):
		return Permit, nil
	case seen.has(Deny):
		return Deny, nil
	case seen.hasIndeterminate():
		return IndeterminateDP, nil
	default:
		return NotApplicable, nil
	}
}
