// Package outline remembers where the parts of a policy were written.
//
// Compiled rules, Targets and expressions are shared among policies, and so have
// no places. An outline lies beside them, packed into a few bytes for each, and is
// unpacked only to explain or to check. An Offset is a byte offset in the text.
package outline

// A Policy is the outline of a policy or policy set.
type Policy struct {
	Part
	// Algorithm is the offset of the algorithm's identifier.
	Algorithm int
	// Children has one for each child. That of a policy is empty, as it has an
	// outline of its own.
	Children []Part
}

// A Part is a rule, a reference, or a policy without its children.
type Part struct {
	// ID is that of a rule or reference.
	ID     string
	Offset int
	// Matches are those of the Target, in document order.
	Matches   []*Expr
	Condition *Expr
	// Notices have the expressions of their assignments as Args.
	Notices []*Expr
}

// An Expr is an expression, a Match, an obligation or advice.
type Expr struct {
	Offset int
	Args   []*Expr
	// Variable and definition are set for a VariableReference.
	Variable   string
	definition *Expr
}

// Resolved returns what x stands for, through any variables.
func (x *Expr) Resolved() *Expr {
	for x.definition != nil {
		x = x.definition
	}
	return x
}

// Arg returns argument i of the n that x's compiled form has. That form lacks the
// Function which a higher-order function takes first.
func (x *Expr) Arg(i, n int) *Expr {
	args := x.Resolved().Args
	return args[len(args)-n+i]
}
