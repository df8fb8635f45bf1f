package combining

import "errors"

// The algorithms here select one child, whose decision is the outcome.

var (
	errSeveralApply  = errors.New("only-one-applicable: the Targets of two or more children match")
	errNotTwoOrThree = errors.New("on-permit-apply-second needs two or three children")
)

// untracked is d as an algorithm gives it that does not track the extended
// Indeterminate (C.1).
func untracked(d Decision) Decision {
	if d.IsIndeterminate() {
		return IndeterminateDP
	}
	return d
}

// firstApplicable is C.8.
func firstApplicable(children Children) (Decision, error) {
	for i := range children.Len() {
		if d := children.Evaluate(i); d != NotApplicable {
			return untracked(d), nil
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
	return untracked(children.Evaluate(selected)), nil
}

// onPermitApplySecond is §2.1 of the Additional Combining Algorithms Profile:
// if the first child permits then the second, else the third.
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
