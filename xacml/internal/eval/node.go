package eval

import (
	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/outline"
	"github.com/trucon/trucon/xacml/internal/status"
)

// A Node is a rule, a policy or a policy set.
type Node struct {
	Target Target
	// Policy is nil for a rule.
	Policy  *Policy
	Notices *Notices
	// Condition (which may be nil) and Effect are those of a rule.
	Condition Expr
	Effect    combining.Decision
}

// A Policy is what a policy or policy set has beyond a Node. What every decision
// needs comes first, and lies together.
type Policy struct {
	// Algorithm is nil for a reference, which linking replaces.
	Algorithm *Algorithm
	Children  []*Node
	// A policy has a sieve or an index or neither.
	index *index
	sieve sieve
	all   []int32 // the positions of all children

	// Identity is nil for the policy set that stands for the PDP (§7.17).
	Identity   *Identity
	Parameters []combining.Parameter
	Reference  *Reference
	// Unlinked is set if this is a reference, or holds one at any depth.
	Unlinked bool
	// Height is how many levels of policies lie below it, once it is linked.
	Height int32
}

// An Identity names a policy or policy set, and tells where it is defined.
type Identity struct {
	IsSet       bool
	ID, Version string
	Position    diagnostic.Position
	Digest      uint64
	Outline     outline.Packed
	// Size is what its ID and Version add to a Response.
	Size int
}

// A Reference is a PolicyIdReference or a PolicySetIdReference.
type Reference struct {
	IsSet                                   bool
	ID                                      string
	Version, EarliestVersion, LatestVersion string
	Position                                diagnostic.Position
}

// Broken returns a Node that is IndeterminateDP, and whose Target is too.
func Broken(cause *status.Status) *Node {
	return &Node{Target: Target{{Match: &Match{source: &failed{cause}}, allOfEnd: 1, anyOfEnd: 1}}, Effect: combining.IndeterminateDP}
}

// node evaluates a rule (§7.11), policy (§7.12) or policy set (§7.13). The
// status is set if the decision is Indeterminate.
func (e *Evaluator) node(n *Node) (combining.Decision, *status.Status) {
	e.Charge(1 + len(n.Target))
	// Reading this first lets its cache miss overlap those of the Target.
	var algorithm *Algorithm
	if n.Policy != nil {
		algorithm = n.Policy.Algorithm
	}
	matches, failure := true, (*status.Status)(nil)
	if len(n.Target) > 0 {
		matches, failure = e.target(n.Target)
	}
	switch {
	case !matches && failure == nil:
		return combining.NotApplicable, nil
	case algorithm != nil:
		return e.policy(n, failure)
	case failure != nil:
		return n.Effect.Uncertain(), failure
	}
	if n.Condition != nil {
		holds, failure := n.Condition.eval(e)
		if failure != nil {
			return n.Effect.Uncertain(), failure
		}
		if !holds[0].Bool() {
			return combining.NotApplicable, nil
		}
	}
	if n.Notices != nil {
		if failure := e.addNotices(n.Notices, n.Effect, len(e.notices)); failure != nil {
			return n.Effect.Uncertain(), failure
		}
	}
	return n.Effect, nil
}

// policy evaluates a policy whose Target matched, or else failed.
func (e *Evaluator) policy(n *Node, failure *status.Status) (combining.Decision, *status.Status) {
	mark := len(e.notices)
	decision, cause := e.combine(n.Policy)
	if failure != nil && decision != combining.NotApplicable { // §7.14
		decision, cause = decision.Uncertain(), failure
	}
	if len(e.notices) > mark {
		e.keepNotices(mark, decision)
	}
	if decision != combining.Permit && decision != combining.Deny {
		return decision, cause
	}
	if n.Notices != nil {
		if failure := e.addNotices(n.Notices, decision, mark); failure != nil {
			return decision.Uncertain(), failure
		}
	}
	if e.listPolicies && n.Policy.Identity != nil {
		e.Charge(stepsPerNotice + n.Policy.Identity.Size)
		e.applied = append(e.applied, Applied{n.Policy.Identity, decision})
	}
	return decision, nil
}
