package combining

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
func overrides(winner Decision) combine {
	loser := opposite(winner)
	maybeWinner, maybeLoser := winner.Uncertain(), loser.Uncertain()
	return func(children Children) (Decision, error) {
		switch seen := evaluateUntil(children, winner); {
		case seen.has(winner):
			return winner, nil
		case seen.has(IndeterminateDP), seen.has(maybeWinner) && (seen.has(maybeLoser) || seen.has(loser)):
			return IndeterminateDP, nil
		case seen.has(maybeWinner):
			return maybeWinner, nil
		case seen.has(loser):
			return loser, nil
		case seen.has(maybeLoser):
			return maybeLoser, nil
		default:
			return NotApplicable, nil
		}
	}
}

// unless is deny-unless-permit (C.6) or permit-unless-deny (C.7).
func unless(exception Decision) combine {
	otherwise := opposite(exception)
	return func(children Children) (Decision, error) {
		if evaluateUntil(children, exception).has(exception) {
			return exception, nil
		}
		return otherwise, nil
	}
}
