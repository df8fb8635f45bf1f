package equivalence

import "strings"

// A child is what the pseudo-code of Appendix C is given.
type child struct {
	evaluate     func() outcome
	isApplicable func() (bool, *fault) // of a policy
	effect       decision              // of a rule
}

// A combination is one run of an algorithm.
type combination struct {
	children  []child
	evaluated []outcome
	// fault is the first error of a child, or else the algorithm's own.
	fault *fault
}

func (c *combination) evaluate(i int) decision {
	o := c.children[i].evaluate()
	c.evaluated = append(c.evaluated, o)
	if c.fault == nil {
		c.fault = o.fault
	}
	return o.decision
}

func (c *combination) fail(f *fault) decision {
	c.fault = f
	return indeterminateDP
}

// combine runs an algorithm, and passes up the obligations and advice of the
// evaluated children that agree with it (§7.18).
func combine(algorithm string, children []child) outcome {
	c := combination{children: children}
	o := outcome{decision: c.run(algorithm)}
	if o.decision.indeterminate() {
		o.fault = c.fault
	}
	for _, e := range c.evaluated {
		if e.decision == o.decision {
			o.obligations = append(o.obligations, e.obligations...)
			o.advice = append(o.advice, e.advice...)
		}
	}
	return o
}

// run picks the algorithm. Children are always taken in order, so the ordered
// algorithms (C.3, C.5, C.11, C.13) are the same as the others.
func (c *combination) run(algorithm string) decision {
	switch strings.TrimPrefix(algorithm, "urn:oasis:names:tc:xacml:") {
	case "3.0:rule-combining-algorithm:deny-overrides", "3.0:rule-combining-algorithm:ordered-deny-overrides",
		"3.0:policy-combining-algorithm:deny-overrides", "3.0:policy-combining-algorithm:ordered-deny-overrides":
		return c.overrides(deny, permit)
	case "3.0:rule-combining-algorithm:permit-overrides", "3.0:rule-combining-algorithm:ordered-permit-overrides",
		"3.0:policy-combining-algorithm:permit-overrides", "3.0:policy-combining-algorithm:ordered-permit-overrides":
		return c.overrides(permit, deny)
	case "3.0:rule-combining-algorithm:deny-unless-permit", "3.0:policy-combining-algorithm:deny-unless-permit":
		return c.unless(deny, permit)
	case "3.0:rule-combining-algorithm:permit-unless-deny", "3.0:policy-combining-algorithm:permit-unless-deny":
		return c.unless(permit, deny)
	case "1.0:rule-combining-algorithm:first-applicable", "1.0:policy-combining-algorithm:first-applicable":
		return c.firstApplicable()
	case "1.0:policy-combining-algorithm:only-one-applicable":
		return c.onlyOneApplicable()
	case "1.0:rule-combining-algorithm:deny-overrides", "1.1:rule-combining-algorithm:ordered-deny-overrides":
		return c.legacyRuleOverrides(deny, permit)
	case "1.0:rule-combining-algorithm:permit-overrides", "1.1:rule-combining-algorithm:ordered-permit-overrides":
		return c.legacyRuleOverrides(permit, deny)
	case "1.0:policy-combining-algorithm:deny-overrides", "1.1:policy-combining-algorithm:ordered-deny-overrides":
		return c.legacyPolicyDenyOverrides()
	case "1.0:policy-combining-algorithm:permit-overrides", "1.1:policy-combining-algorithm:ordered-permit-overrides":
		return c.legacyPolicyPermitOverrides()
	case "3.0:policy-combining-algorithm:on-permit-apply-second":
		return c.onPermitApplySecond()
	}
	panic("the interpreter lacks the algorithm " + algorithm)
}

// overrides follows C.2 if Deny is the winner, and its mirror image C.4 if Permit is.
func (c *combination) overrides(winner, loser decision) decision {
	atLeastOne := map[decision]bool{}
	for i := range c.children {
		d := c.evaluate(i)
		if d == winner {
			return winner
		}
		atLeastOne[d] = true
	}
	winnerError, loserError := table7[winner], table7[loser]
	switch {
	case atLeastOne[indeterminateDP]:
		return indeterminateDP
	case atLeastOne[winnerError] && (atLeastOne[loserError] || atLeastOne[loser]):
		return indeterminateDP
	case atLeastOne[winnerError]:
		return winnerError
	case atLeastOne[loser]:
		return loser
	case atLeastOne[loserError]:
		return loserError
	}
	return notApplicable
}

// unless follows C.6 and C.7.
func (c *combination) unless(usual, exception decision) decision {
	for i := range c.children {
		if c.evaluate(i) == exception {
			return exception
		}
	}
	return usual
}

// plainIndeterminate follows C.1 for an algorithm that knows one Indeterminate only.
func plainIndeterminate(d decision) decision {
	if d.indeterminate() {
		return indeterminateDP
	}
	return d
}

// firstApplicable follows C.8.
func (c *combination) firstApplicable() decision {
	for i := range c.children {
		if d := c.evaluate(i); d != notApplicable {
			return plainIndeterminate(d)
		}
	}
	return notApplicable
}

// onlyOneApplicable follows C.9.
func (c *combination) onlyOneApplicable() decision {
	atLeastOne, selected := false, 0
	for i, policy := range c.children {
		applicable, f := policy.isApplicable()
		switch {
		case f != nil:
			return c.fail(f)
		case applicable && atLeastOne:
			return c.fail(processingError)
		case applicable:
			atLeastOne, selected = true, i
		}
	}
	if atLeastOne {
		return plainIndeterminate(c.evaluate(selected))
	}
	return notApplicable
}

// legacyRuleOverrides follows the first part of C.10, and its mirror image in C.12.
func (c *combination) legacyRuleOverrides(winner, loser decision) decision {
	var atLeastOneError, potentialWinner, atLeastOneLoser bool
	for i, rule := range c.children {
		switch d := c.evaluate(i); {
		case d == winner:
			return winner
		case d == loser:
			atLeastOneLoser = true
		case d.indeterminate():
			atLeastOneError = true
			potentialWinner = potentialWinner || rule.effect == winner
		}
	}
	switch {
	case potentialWinner:
		return indeterminateDP
	case atLeastOneLoser:
		return loser
	case atLeastOneError:
		return indeterminateDP
	}
	return notApplicable
}

// legacyPolicyDenyOverrides follows the second part of C.10.
func (c *combination) legacyPolicyDenyOverrides() decision {
	atLeastOnePermit := false
	for i := range c.children {
		switch d := c.evaluate(i); {
		case d == deny, d.indeterminate():
			return deny
		case d == permit:
			atLeastOnePermit = true
		}
	}
	if atLeastOnePermit {
		return permit
	}
	return notApplicable
}

// legacyPolicyPermitOverrides follows the second part of C.12.
func (c *combination) legacyPolicyPermitOverrides() decision {
	var atLeastOneError, atLeastOneDeny bool
	for i := range c.children {
		switch d := c.evaluate(i); {
		case d == permit:
			return permit
		case d == deny:
			atLeastOneDeny = true
		case d.indeterminate():
			atLeastOneError = true
		}
	}
	switch {
	case atLeastOneDeny:
		return deny
	case atLeastOneError:
		return indeterminateDP
	}
	return notApplicable
}

// onPermitApplySecond is from the Additional Combining Algorithms Profile.
func (c *combination) onPermitApplySecond() decision {
	if len(c.children) < 2 || len(c.children) > 3 {
		return c.fail(processingError)
	}
	switch c.evaluate(0) {
	case permit:
		return c.evaluate(1)
	case notApplicable, deny, indeterminateD:
		if len(c.children) == 2 {
			return notApplicable
		}
		return c.evaluate(2)
	default:
		return indeterminateDP
	}
}
