package eval

import (
	"unsafe"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/status"
)

// A Node is a rule, a policy or a policy set.
type Node struct {
	Target Target
	// Policy is nil for a rule.
	Policy      *Policy
	Obligations *ObligationExprs
	// Condition (which may be nil) and Effect are those of a rule.
	Condition Expr
	Effect    combining.Decision
}

// A Policy is what a policy or policy set has beyond a Node. The fields that every
// decision reads come first, so that they share cache lines.
type Policy struct {
	// Algorithm is nil for a reference, which linking replaces.
	Algorithm *Algorithm
	Children  []*Node
	// A policy has an index, or masks, or neither.
	index *index
	masks maskIndex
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
	// Digest tells policies with one ID and Version apart by their content.
	Digest uint64
	// Source is the document that it was compiled from, which only package compile reads.
	Source any
	// Size is the bytes that its ID and Version add to a Response.
	Size int
}

// A Reference is a PolicyIdReference or a PolicySetIdReference.
type Reference struct {
	IsSet                                   bool
	ID                                      string
	Version, EarliestVersion, LatestVersion string
	Position                                diagnostic.Position
}

// Broken returns the Node that replaces a reference which cannot be resolved. It is
// IndeterminateDP, and its Target is Indeterminate.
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
	if n.Obligations != nil {
		if failure := e.addObligations(n.Obligations, n.Effect, len(e.obligations)); failure != nil {
			return n.Effect.Uncertain(), failure
		}
	}
	return n.Effect, nil
}

// policy evaluates a policy whose Target has matched or, if failure is set, is Indeterminate.
func (e *Evaluator) policy(n *Node, failure *status.Status) (combining.Decision, *status.Status) {
	mark := len(e.obligations)
	decision, cause := e.combine(n.Policy)
	if failure != nil && decision != combining.NotApplicable { // §7.14
		decision, cause = decision.Uncertain(), failure
	}
	if len(e.obligations) > mark {
		e.filterObligations(mark, decision)
	}
	if decision != combining.Permit && decision != combining.Deny {
		return decision, cause
	}
	if n.Obligations != nil {
		if failure := e.addObligations(n.Obligations, decision, mark); failure != nil {
			return decision.Uncertain(), failure
		}
	}
	if e.listPolicies && n.Policy.Identity != nil {
		e.Charge(stepsPerResponseElement + n.Policy.Identity.Size)
		e.applied = append(e.applied, Applied{n.Policy.Identity, decision})
	}
	return decision, nil
}

// IsBroken reports whether n was made by [Broken].
func (n *Node) IsBroken() bool { return n.Policy == nil && n.Effect.IsIndeterminate() }

// A packed holds all that a decision reads of a typical policy in one allocation, in the
// order in which it is read. Among thousands of policies each separate allocation would
// cost a cache miss, which takes as long as a whole decision.
type packed struct {
	node     Node
	target   [1]flatMatch
	text     [16]byte
	children [maxMasked]*Node
	policy   Policy
}

// pack returns a copy of a policy's Node, with what fits moved next to it.
func pack(n Node) *Node {
	p := &packed{node: n, policy: *n.Policy}
	p.node.Policy = &p.policy
	if children := n.Policy.Children; len(children) <= len(p.children) {
		p.policy.Children = append(p.children[:0], children...)
	}
	if len(n.Target) == len(p.target) {
		p.node.Target = append(p.target[:0], n.Target...)
		if text := &p.target[0].text; len(*text) <= len(p.text) {
			*text = unsafe.String(&p.text[0], copy(p.text[:], *text))
		}
	}
	return &p.node
}
