package combining

// A Decision is the value of a rule, policy or policy set, with Indeterminate
// extended by the effects that were possible without the error (§7.10).
// The zero value is IndeterminateDP, so that an unset Decision permits nothing.
type Decision uint8

// The decisions.
const (
	IndeterminateDP Decision = iota // could have been Deny or Permit
	IndeterminateD                  // could have been Deny, but not Permit
	IndeterminateP                  // could have been Permit, but not Deny
	NotApplicable
	Deny
	Permit
)

// IsIndeterminate reports whether d is any kind of Indeterminate.
func (d Decision) IsIndeterminate() bool { return d < NotApplicable }

// Uncertain returns what d becomes when the Target is Indeterminate: Permit
// becomes IndeterminateP, Deny becomes IndeterminateD, and the rest stay as
// they are (§7.14, table 7).
func (d Decision) Uncertain() Decision {
	switch d {
	case Permit:
		return IndeterminateP
	case Deny:
		return IndeterminateD
	default:
		return d
	}
}

// String returns the specification's name for d, such as "Indeterminate{D}".
func (d Decision) String() string {
	switch d {
	case Permit:
		return "Permit"
	case Deny:
		return "Deny"
	case NotApplicable:
		return "NotApplicable"
	case IndeterminateD:
		return "Indeterminate{D}"
	case IndeterminateP:
		return "Indeterminate{P}"
	default:
		return "Indeterminate{DP}"
	}
}

// A TargetValue is the value of a Target (§7.7).
type TargetValue uint8

// The values of a Target.
const (
	TargetIndeterminate TargetValue = iota
	NoMatch
	Match
)
