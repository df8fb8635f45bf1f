package eval

import (
	"slices"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/request"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/work"
)

// A Visit records how a decision evaluated a Node.
type Visit struct {
	Node  *Node
	State State
	// Combined is what a policy's algorithm made of its Children, if they are set.
	// They are not if it never ran, or if the Inspector's budget was used up.
	Combined combining.Decision
	Decision combining.Decision
	Failure  *status.Status
	Children []Visit
}

// A State tells how far a decision went into a Node.
type State uint8

// The states.
const (
	Unreached  State = iota
	RuledOut         // NotApplicable, by the index or by its Target alone
	TargetOnly       // the algorithm asked only for its Target, which is not No-match
	Stopped          // the whole decision stopped within it
	Evaluated
)

// Trace is Decide, and also returns the Visit of the root. It runs the same code, on
// copies of the policies whose algorithms record what they evaluate. So tracing costs
// Decide nothing.
func (e *Evaluator) Trace(p *Program, categories []request.Category, outcome *Outcome) (root *Visit) {
	e.begin(p, categories)
	root = &Visit{Node: p.Root}
	defer func() {
		if cause := e.Stopped(recover()); cause != nil {
			*outcome, root.Failure = Outcome{Status: cause}, cause
			e.restoreRequest(categories)
		}
	}()
	e.visit(root)
	*outcome = Outcome{root.Decision, root.Failure, e.obligations, e.applied}
	if outcome.Status != nil {
		e.chargeStatus(outcome.Status)
	}
	return root
}

func (e *Evaluator) visit(v *Visit) {
	n := v.Node
	if n.Policy != nil {
		node, policy := *n, *n.Policy
		policy.Algorithm = &Algorithm{Algorithm: n.Policy.Algorithm.Algorithm}
		policy.Algorithm.Combine = func(c combining.Children) (combining.Decision, error) { return e.combineTraced(v, c) }
		node.Policy, n = &policy, &node
	}
	v.State = Stopped
	v.Decision, v.Failure = e.node(n)
	v.State = Evaluated
}

func (e *Evaluator) combineTraced(v *Visit, candidates combining.Children) (_ combining.Decision, err error) {
	algorithm := v.Node.Policy.Algorithm
	if !e.Inspector().Expand(v) {
		return algorithm.Combine(candidates)
	}
	v.Combined, err = algorithm.Combine(tracedChildren{e, v})
	if err != nil {
		v.Combined = combining.IndeterminateDP
	}
	return v.Combined, err
}

// tracedChildren shows an algorithm all the children, to learn which of them it reaches.
// For those that the index has left out, it answers NotApplicable without evaluating.
type tracedChildren struct {
	e      *Evaluator
	policy *Visit
}

func (c tracedChildren) Len() int { return len(c.policy.Children) }

func (c tracedChildren) Parameters() []combining.Parameter { return c.policy.Node.Policy.Parameters }

func (c tracedChildren) Evaluate(i int) combining.Decision {
	child := &c.policy.Children[i]
	if _, isCandidate := slices.BinarySearch(c.e.frame.candidates, int32(i)); isCandidate {
		c.e.visit(child)
		(*children)(c.e).recordFailure(child.Failure)
	} else {
		child.RuleOut()
	}
	return child.Decision
}

func (c tracedChildren) Target(i int) combining.TargetValue {
	child, value := &c.policy.Children[i], combining.NoMatch
	if candidate, isCandidate := slices.BinarySearch(c.e.frame.candidates, int32(i)); isCandidate {
		value = (*children)(c.e).Target(candidate)
	}
	switch {
	case child.State != Unreached:
	case value == combining.NoMatch:
		child.RuleOut()
	default:
		child.State = TargetOnly
	}
	return value
}

// RuleOut marks v as NotApplicable without having been evaluated.
func (v *Visit) RuleOut() { v.State, v.Decision = RuledOut, combining.NotApplicable }

// An Inspector evaluates expressions after a traced decision, with the attributes that
// it had. It has budgets of its own, for all the decisions of a request together, so
// that explaining one decision cannot change the next.
type Inspector struct {
	e      *Evaluator
	meter  work.Meter
	visits int
	// Shown counts the parts of the request's explanations.
	Shown int
}

const maxVisits = 500_000

// Inspector returns the request's Inspector.
func (e *Evaluator) Inspector() *Inspector {
	if e.inspector == nil {
		e.inspector = &Inspector{e: e}
		e.inspector.meter.StartRequest(e.Context())
		e.inspector.meter.StartDecision()
	}
	return e.inspector
}

// Reserve reports whether the budget allows looking at n more rules and policies, and
// spends that much if so.
func (in *Inspector) Reserve(n int) bool {
	if in.visits+n > maxVisits {
		return false
	}
	in.visits += n
	return true
}

// Expand gives a policy's Visit its Children, all Unreached. It returns false if the
// budget does not allow that.
func (in *Inspector) Expand(v *Visit) bool {
	children := v.Node.Policy.Children
	if !in.Reserve(len(children)) {
		return false
	}
	v.Children = make([]Visit, len(children))
	for i, child := range children {
		v.Children[i].Node = child
	}
	return true
}

// Value evaluates an expression or a Match.
func (in *Inspector) Value(x Expr) (bag value.Bag, failure *status.Status) {
	defer in.leave(in.enter(), &failure)
	return x.eval(in.e)
}

// Target evaluates a Target, which is Indeterminate if there is a failure.
func (in *Inspector) Target(t Target) (matches bool, failure *status.Status) {
	defer in.leave(in.enter(), &failure)
	in.e.Charge(1 + len(t))
	return in.e.target(t)
}

// Categories returns the individual request.
func (in *Inspector) Categories() []request.Category { return in.e.categories }

// Supplied returns what the Handler, if any, has for an attribute that a request lacks.
func (in *Inspector) Supplied(d status.Designator, t value.Type) (bag value.Bag, failure *status.Status) {
	defer in.leave(in.enter(), &failure)
	if in.e.Handler == nil {
		return nil, nil
	}
	bag, err := in.e.Handler.Bag(&d, t, nil)
	if err != nil {
		return nil, status.Processing("%v", err)
	}
	return bag, nil
}

// enter puts the Inspector's meter in place of the decision's.
func (in *Inspector) enter() []request.Category {
	in.e.Meter, in.meter, in.e.reentries = in.meter, in.e.Meter, 0
	return in.e.categories
}

// leave undoes enter. What would stop a decision is an ordinary failure here.
func (in *Inspector) leave(categories []request.Category, failure **status.Status) {
	if cause := in.e.Stopped(recover()); cause != nil {
		*failure = cause
		in.e.restoreRequest(categories)
		in.e.StartDecision()
	}
	in.e.Meter, in.meter = in.meter, in.e.Meter
}

// restoreRequest goes back to the request if evaluation has stopped within access-permitted.
func (e *Evaluator) restoreRequest(categories []request.Category) {
	if len(e.replaced) > 0 {
		e.categories, e.slots, e.replaced = categories, newSlotTable(), nil
	}
}
