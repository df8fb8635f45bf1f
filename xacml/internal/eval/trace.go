package eval

import (
	"slices"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/request"
	"github.com/trucon/trucon/xacml/internal/status"
)

// A Visit is what became of a Node in a decision.
type Visit struct {
	Node  *Node
	State State
	// Combined is what a policy's algorithm made of its Children, if they are set.
	// They are not if it never ran, or if the allowance of Visits was used up.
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
	TargetOnly       // the algorithm asked for its Target, which is not No-match
	Stopped          // the whole decision stopped within it
	Evaluated
)

// Trace is Decide, and also returns the Visit of the root. It is the same
// evaluation, step for step, on stand-ins for the policies whose algorithms take
// notes. So Decide pays nothing for it.
func (e *Evaluator) Trace(p *Program, categories []request.Category, outcome *Outcome) (root *Visit) {
	e.begin(p, categories)
	root = &Visit{Node: p.Root}
	defer func() {
		if cause := e.Stopped(recover()); cause != nil {
			*outcome, root.Failure = Outcome{Status: cause}, cause
			e.resume(categories)
		}
	}()
	e.visit(root)
	*outcome = Outcome{root.Decision, root.Failure, e.notices, e.applied}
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
		policy.Algorithm.Combine = func(c combining.Children) (combining.Decision, error) { return e.combineNoting(v, c) }
		node.Policy, n = &policy, &node
	}
	v.State = Stopped
	v.Decision, v.Failure = e.node(n)
	v.State = Evaluated
}

func (e *Evaluator) combineNoting(v *Visit, candidates combining.Children) (_ combining.Decision, err error) {
	algorithm := v.Node.Policy.Algorithm
	if !e.Inquiry().Open(v) {
		return algorithm.Combine(candidates)
	}
	v.Combined, err = algorithm.Combine(noting{e, v})
	if err != nil {
		v.Combined = combining.IndeterminateDP
	}
	return v.Combined, err
}

// noting shows an algorithm all the children, to learn which of them it reaches.
// It answers for those that the index has left out, which the algorithm ignores.
type noting struct {
	e      *Evaluator
	policy *Visit
}

func (n noting) Len() int { return len(n.policy.Children) }

func (n noting) Parameters() []combining.Parameter { return n.policy.Node.Policy.Parameters }

func (n noting) Evaluate(i int) combining.Decision {
	child := &n.policy.Children[i]
	if _, isCandidate := slices.BinarySearch(n.e.frame.candidates, int32(i)); isCandidate {
		n.e.visit(child)
		(*children)(n.e).note(child.Failure)
	} else {
		child.RuleOut()
	}
	return child.Decision
}

func (n noting) Target(i int) combining.TargetValue {
	child, value := &n.policy.Children[i], combining.NoMatch
	if candidate, isCandidate := slices.BinarySearch(n.e.frame.candidates, int32(i)); isCandidate {
		value = (*children)(n.e).Target(candidate)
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
