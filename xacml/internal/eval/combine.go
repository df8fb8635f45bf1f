package eval

import (
	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/status"
)

// An Algorithm is a combining algorithm, with results that were computed in advance.
type Algorithm struct {
	combining.Algorithm
	// hasShortcut is set for a standard algorithm that ignores inapplicable children.
	// resultFor then has its result for each decision of an only child, which is what
	// the index usually leaves.
	hasShortcut bool
	resultFor   [combining.Permit + 1]combining.Decision
}

// Standard returns a standard algorithm with its shortcut. A custom one gets none, since
// it must see every call.
func Standard(algorithm combining.Algorithm) *Algorithm {
	a := &Algorithm{Algorithm: algorithm, hasShortcut: algorithm.Ignores == combining.Inapplicable}
	for d := range a.resultFor {
		a.resultFor[d], _ = a.Combine(onlyChild(d)) // those with a shortcut return no errors
	}
	return a
}

// An onlyChild is the children of an algorithm when there is one, which gives this
// decision.
type onlyChild combining.Decision

func (c onlyChild) Len() int                          { return 1 }
func (c onlyChild) Evaluate(int) combining.Decision   { return combining.Decision(c) }
func (c onlyChild) Target(int) combining.TargetValue  { return combining.Match }
func (c onlyChild) Parameters() []combining.Parameter { return nil }

// A frame is the policy whose children are being combined.
type frame struct {
	policy     *Policy
	candidates []int32
	// failure is the status of the first child that was Indeterminate.
	failure *status.Status
}

// combine runs a policy's algorithm on the children that can apply.
func (e *Evaluator) combine(p *Policy) (combining.Decision, *status.Status) {
	mark := len(e.candidates)
	candidates := e.lookup(p)
	if a := p.Algorithm; len(candidates) <= 1 && a.hasShortcut {
		decision, failure := combining.NotApplicable, (*status.Status)(nil)
		if len(candidates) == 1 {
			child := p.Children[candidates[0]]
			e.candidates = e.candidates[:mark]
			decision, failure = e.node(child)
		}
		decision = a.resultFor[decision]
		if !decision.IsIndeterminate() {
			failure = nil
		}
		return decision, failure
	}
	outer := e.frame
	e.frame = frame{policy: p, candidates: candidates}
	decision, err := p.Algorithm.Combine((*children)(e))
	failure := e.frame.failure
	e.frame, e.candidates = outer, e.candidates[:mark]
	switch {
	case err != nil:
		e.Charge(stepsPerMessage)
		return combining.IndeterminateDP, status.Processing("%v", err)
	case decision > combining.Permit:
		return combining.IndeterminateDP, status.Processing("%s gave no valid decision", p.Algorithm.ID)
	case !decision.IsIndeterminate():
		return decision, nil
	case failure == nil:
		return decision, status.Processing("%s gave Indeterminate", p.Algorithm.ID)
	}
	return decision, failure
}

// children is an Evaluator as a combining algorithm sees it.
type children Evaluator

func (c *children) Len() int { return len(c.frame.candidates) }

func (c *children) Parameters() []combining.Parameter { return c.frame.policy.Parameters }

func (c *children) Evaluate(i int) combining.Decision {
	decision, failure := (*Evaluator)(c).node(c.at(i))
	c.recordFailure(failure)
	return decision
}

func (c *children) Target(i int) combining.TargetValue {
	target := c.at(i).Target
	c.Charge(1 + len(target))
	matches, failure := (*Evaluator)(c).target(target)
	c.recordFailure(failure)
	switch {
	case matches:
		return combining.Match
	case failure != nil:
		return combining.TargetIndeterminate
	}
	return combining.NoMatch
}

func (c *children) at(i int) *Node { return c.frame.policy.Children[c.frame.candidates[i]] }

func (c *children) recordFailure(failure *status.Status) {
	if failure != nil && c.frame.failure == nil {
		c.frame.failure = failure
	}
}
