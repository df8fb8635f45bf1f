package explain

import (
	"slices"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/outline"
	"github.com/trucon/trucon/xacml/internal/status"
)

const (
	// No more policies are unfolded once an explanation has maxSteps, or once those
	// of a request have maxShown steps and expressions together.
	maxSteps = 100
	maxShown = 20_000
)

// An Explainer explains one decision.
type Explainer struct {
	inquiry *eval.Inquiry
	hidden  map[*eval.Identity]bool

	outlines  map[*eval.Identity]*outline.Policy
	distances map[*eval.Node]distance
	outcomes  map[eval.Expr]outcome
	hints     map[*status.Designator]string
	steps     int
	// waiting are the policies whose children have yet to be shown.
	waiting []item
}

// New returns an Explainer that tells nothing but the decision of the hidden policies.
func New(inquiry *eval.Inquiry, hidden map[*eval.Identity]bool) *Explainer {
	return &Explainer{
		inquiry: inquiry, hidden: hidden, outlines: map[*eval.Identity]*outline.Policy{},
		distances: map[*eval.Node]distance{}, outcomes: map[eval.Expr]outcome{}, hints: map[*status.Designator]string{},
	}
}

// An item is a Visit on its way into the tree.
type item struct {
	*eval.Visit
	// position is that among its parent's children.
	position int
	decisive bool
	distance distance
	step     *Step
}

// Tree returns the explanation. It unfolds what matters most first, so that this
// is there however soon the room runs out.
func (x *Explainer) Tree(root *eval.Visit) *Step {
	top := item{Visit: root, decisive: root.Decision != combining.NotApplicable}
	top.step = &Step{Kind: "Roots", Decision: decisionOf(root), Decisive: top.decisive}
	if root.State == eval.Stopped {
		top.step.Note = "the whole decision stopped: " + cut(root.Failure.Message, maxMessage)
	}
	for x.waiting = []item{top}; len(x.waiting) > 0; {
		slices.SortStableFunc(x.waiting, byInterest)
		next := x.waiting[0]
		x.waiting = x.waiting[1:]
		x.unfold(next)
	}
	return top.step
}

func (x *Explainer) unfold(policy item) {
	if policy.State == eval.RuledOut && x.inquiry.Open(policy.Visit) {
		// Its Target lets it in, so the index went by those of its children.
		policy.Combined = combining.NotApplicable
		for i := range policy.Children {
			policy.Children[i].RuleOut()
		}
	}
	if policy.Children == nil {
		policy.step.note("the request has involved too many rules and policies to follow these")
		return
	}
	policy.step.Algorithm = algorithmOf(policy.Visit)
	var shown []item
	shown, policy.step.Folded = x.choose(policy, x.steps < maxSteps && x.inquiry.Shown < maxShown)
	for _, child := range shown {
		policy.step.Children = append(policy.step.Children, x.step(child, policy.Node.Policy.Identity))
	}
	isCause := func(child eval.Visit) bool { return child.Failure == policy.Failure }
	if policy.Failure != nil && policy.Combined.IsIndeterminate() && !slices.ContainsFunc(policy.Children, isCause) && !x.hides(policy.Children) {
		policy.step.note(cut(policy.Failure.Message, maxMessage))
	}
}

func (s *Step) note(text string) {
	if s.Note == "" {
		s.Note = text
	}
}

func (x *Explainer) isHidden(n *eval.Node) bool {
	return n.Policy != nil && x.hidden[n.Policy.Identity]
}

func (x *Explainer) hides(children []eval.Visit) bool {
	return slices.ContainsFunc(children, func(child eval.Visit) bool { return x.isHidden(child.Node) })
}

func (x *Explainer) outline(policy *eval.Identity) *outline.Policy {
	if x.outlines[policy] == nil {
		x.outlines[policy] = policy.Outline.Unpack()
	}
	return x.outlines[policy]
}

func decisionOf(v *eval.Visit) string {
	switch v.State {
	case eval.Unreached:
		return notReached
	case eval.TargetOnly:
		return notEvaluated
	}
	return v.Decision.String()
}

func algorithmOf(policy *eval.Visit) *Algorithm {
	a := &Algorithm{ID: policy.Node.Policy.Algorithm.ID, Given: map[string]int{}, Decision: policy.Combined.String()}
	for i := range policy.Children {
		a.Given[decisionOf(&policy.Children[i])]++
	}
	return a
}

// carries reports whether a child's decision became its parent's.
func carries(parent, child *eval.Visit) bool {
	switch {
	case child.State == eval.Stopped:
		return true
	case child.State != eval.Evaluated || parent.State == eval.Stopped:
		return false
	case parent.Decision.IsIndeterminate():
		return parent.Combined.IsIndeterminate() && child.Decision.IsIndeterminate()
	}
	return child.Decision == parent.Decision
}

// Decided calls visit for each rule that gave the
// Permit or Deny of v, as did all the policies between them.
func (x *Explainer) Decided(v *eval.Visit, visit func(policy *eval.Identity, rule *outline.Part)) {
	if v.Decision != combining.Permit && v.Decision != combining.Deny {
		return
	}
	for i := range v.Children {
		switch child := &v.Children[i]; {
		case !carries(v, child) || x.isHidden(child.Node):
		case child.Node.Policy != nil:
			x.Decided(child, visit)
		default:
			visit(v.Node.Policy.Identity, &x.outline(v.Node.Policy.Identity).Children[i])
		}
	}
}
