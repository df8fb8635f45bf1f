// Package combining holds XACML's decisions and the algorithms that combine
// them (XACML 3.0 core, Appendix C).
//
// An algorithm sees decisions only. The engine collects the obligations and
// advice of the evaluated children whose decision equals the outcome, and
// reports the first error that it met if the outcome is Indeterminate.
package combining

// An Algorithm combines the decisions of a policy's rules, or of a policy
// set's policies, into one.
type Algorithm struct {
	// ID is the RuleCombiningAlgId or PolicyCombiningAlgId that names it.
	ID string
	// Combine must be safe for concurrent use, and must not keep its argument.
	// An error is one that the algorithm itself found, as opposed to an
	// Indeterminate child; it makes the outcome IndeterminateDP.
	Combine func(Children) (Decision, error)
	// Ignores tells the engine's index which children it may leave out.
	Ignores Ignored
}

// Ignored names the children that make no difference to an algorithm.
type Ignored uint8

// The kinds of children that an algorithm may ignore.
const (
	// None means that the algorithm is given every child.
	None Ignored = iota
	// Unmatched are the children whose Target is NoMatch.
	Unmatched
	// Inapplicable are the children that are NotApplicable for any reason.
	Inapplicable
)

// Children are what an algorithm combines, in document order.
type Children interface {
	// Len returns the number of children.
	Len() int
	// Evaluate returns the decision of child i. Each call evaluates it again,
	// and collects its obligations again.
	Evaluate(i int) Decision
	// Target returns the value of the Target of child i alone.
	Target(i int) TargetValue
	// Parameters returns the combiner parameters (§5.16 to §5.20), which the
	// caller must not change.
	Parameters() []Parameter
}

// A Parameter is a CombinerParameter. No standard algorithm takes any.
type Parameter struct {
	// Child is the child that the parameter is about, or -1 if it is about
	// the algorithm as a whole.
	Child    int
	Name     string
	DataType string
	Value    string
}
