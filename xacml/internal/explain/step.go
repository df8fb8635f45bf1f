// Package explain turns the trace of a decision into a tree for people to read.
//
// The decisions in it are those of the trace, and what it shows of the policies comes
// from their typed trees. To say why, it has the evaluator work out Matches and
// expressions once more, including those that the index let the decision skip.
package explain

// A Step is a rule, a policy, a policy set, or the roots as a whole.
type Step struct {
	// Kind is "Roots", "PolicySet", "Policy", "Rule" or "Reference". The last is one
	// that resolves to nothing, or to a policy that may not be shown.
	Kind    string `json:"kind"`
	ID      string `json:"id,omitempty"`
	Version string `json:"version,omitempty"`
	Effect  string `json:"effect,omitempty"`
	File    string `json:"file,omitempty"`
	Line    int    `json:"line,omitempty"`
	// Decision may also be "not reached" or "not evaluated".
	Decision string `json:"decision"`
	// Decisive is set if its decision became that of every policy above it.
	Decisive  bool    `json:"decisive,omitempty"`
	Target    *Target `json:"target,omitempty"`
	Condition *Expr   `json:"condition,omitempty"`
	// Assignment is the expression, in an obligation or advice, that failed.
	Assignment *Expr      `json:"assignment,omitempty"`
	Algorithm  *Algorithm `json:"algorithm,omitempty"`
	// Note is any further remark, such as why the decision stopped.
	Note     string  `json:"note,omitempty"`
	Children []*Step `json:"children,omitempty"`
	Folded   []Fold  `json:"folded,omitempty"`
}

// A Target has the Matches that account for its Result.
type Target struct {
	// Result is "Match", "No-match" or "Indeterminate".
	Result  string  `json:"result"`
	Matches []*Expr `json:"matches,omitempty"`
	Omitted int     `json:"omitted,omitempty"`
}

// An Algorithm is what a combining algorithm was given, and what it made of that.
type Algorithm struct {
	ID string `json:"id"`
	// Given counts the children by their Decision.
	Given    map[string]int `json:"given"`
	Decision string         `json:"decision"`
}

// A Fold stands for children that are not shown.
type Fold struct {
	Count    int    `json:"count"`
	Decision string `json:"decision"`
	// Reason is what they have in common, if anything.
	Reason string `json:"reason,omitempty"`
}

// An Expr is an expression or a Match with its values, or else its Error.
type Expr struct {
	Line     int    `json:"line"`
	Variable string `json:"variable,omitempty"`
	// A constant has none of these three.
	Function  string     `json:"function,omitempty"`
	Attribute *Attribute `json:"attribute,omitempty"`
	Selector  string     `json:"selector,omitempty"`
	// Applies is the function that a higher-order one applies.
	Applies  string   `json:"applies,omitempty"`
	DataType string   `json:"dataType,omitempty"`
	Values   []string `json:"values,omitempty"`
	// Count is that of all the values, of which only the first are shown.
	Count int    `json:"count"`
	Error string `json:"error,omitempty"`
	// Hint is a likely reason why an attribute is missing, or a Match is false.
	Hint string `json:"hint,omitempty"`
	// Arguments are those that account for the value.
	Arguments []*Expr `json:"arguments,omitempty"`
	Omitted   int     `json:"omitted,omitempty"`
}

// An Attribute is what a designator names.
type Attribute struct {
	Category string `json:"category"`
	ID       string `json:"id"`
	Issuer   string `json:"issuer,omitempty"`
}

// The decisions of children that have none.
const (
	notReached   = "not reached"
	notEvaluated = "not evaluated"
)

// The results of a Target (§7.7).
const (
	match         = "Match"
	noMatch       = "No-match"
	indeterminate = "Indeterminate"
)
