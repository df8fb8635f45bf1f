package combining

const prefix = "urn:oasis:names:tc:xacml:"

// RuleAlgorithms returns the standard rule-combining algorithms.
func RuleAlgorithms() []Algorithm {
	const kind = ":rule-combining-algorithm:"
	return append(common(kind), legacy(kind, legacyRuleOverrides(Deny), legacyRuleOverrides(Permit))...)
}

// PolicyAlgorithms returns the standard policy-combining algorithms, and
// on-permit-apply-second from the Additional Combining Algorithms Profile.
func PolicyAlgorithms() []Algorithm {
	const kind = ":policy-combining-algorithm:"
	return append(
		append(common(kind), legacy(kind, legacyPolicyDenyOverrides, legacyPolicyPermitOverrides)...),
		Algorithm{prefix + "1.0" + kind + "only-one-applicable", onlyOneApplicable, Unmatched},
		Algorithm{prefix + "3.0" + kind + "on-permit-apply-second", onPermitApplySecond, None},
	)
}

type combine = func(Children) (Decision, error)

// common returns the algorithms that are the same for rules and policies.
// Children always come in document order, so the ordered variants are no
// different from the plain ones.
func common(kind string) []Algorithm {
	return []Algorithm{
		{prefix + "3.0" + kind + "deny-overrides", overrides(Deny), Inapplicable},
		{prefix + "3.0" + kind + "ordered-deny-overrides", overrides(Deny), Inapplicable},
		{prefix + "3.0" + kind + "permit-overrides", overrides(Permit), Inapplicable},
		{prefix + "3.0" + kind + "ordered-permit-overrides", overrides(Permit), Inapplicable},
		{prefix + "3.0" + kind + "deny-unless-permit", unless(Permit), Inapplicable},
		{prefix + "3.0" + kind + "permit-unless-deny", unless(Deny), Inapplicable},
		{prefix + "1.0" + kind + "first-applicable", firstApplicable, Inapplicable},
	}
}

func legacy(kind string, denyOverrides, permitOverrides combine) []Algorithm {
	return []Algorithm{
		{prefix + "1.0" + kind + "deny-overrides", denyOverrides, Inapplicable},
		{prefix + "1.1" + kind + "ordered-deny-overrides", denyOverrides, Inapplicable},
		{prefix + "1.0" + kind + "permit-overrides", permitOverrides, Inapplicable},
		{prefix + "1.1" + kind + "ordered-permit-overrides", permitOverrides, Inapplicable},
	}
}
