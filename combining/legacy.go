package combining

// The legacy algorithms do not track the extended Indeterminate, so theirs
// counts as IndeterminateDP (C.1).

// legacyRuleOverrides is the rule-combining algorithm of C.10 or C.12.
// A rule's Indeterminate tells its Effect.
func legacyRuleOverrides(winner Decision) combine {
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
