package explain

import (
	"slices"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/compile"
	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/status"
)

const (
	// No more policies are expanded once an explanation has maxSteps, or once those
	// of a request have maxShown steps and expressions together.
	maxSteps = 100
	maxShown = 20_000
)

// An Explainer explains one decision.
type Explainer struct {
	inspector *eval.Inspector
	hidden    map[*eval.Identity]bool

	// trees keeps each tree in use alive, so that its nodes can be told apart by pointer.
	trees     map[*eval.Identity]*compile.Tree
	distances map[*eval.Node]distance
	outcomes  map[eval.Expr]outcome
	hints     map[status.Designator]string
	steps     int
	// pending are the policies whose children have yet to be shown.
	pending []item
}

// New returns an Explainer that tells nothing but the decision of the hidden policies.
func New(inspector *eval.Inspector, hidden map[*eval.Identity]bool) *Explainer {
	return &Explainer{
		inspector: inspector, hidden: hidden, trees: map[*eval.Identity]*compile.Tree{},
		distances: map[*eval.Node]distance{}, outcomes: map[eval.Expr]outcome{}, hints: map[status.Designator]string{},
	}
}

// An item is a Visit that may be shown, with what ranks it among its siblings.
type item struct {
	*eval.Visit
	// position is its index among its parent's children.
	position int
	decisive bool
	distance distance
	step     *Step
}

// Tree returns the explanation. It expands the most relevant policies first, so
// that they are shown even if a limit is reached.
func (x *Explainer) Tree(root *eval.Visit) *Step {
	top := item{Visit: root, decisive: root.Decision != combining.NotApplicable}
	top.step = &Step{Kind: "Roots", Decision: decisionOf(root), Decisive: top.decisive}
	if root.State == eval.Stopped {
		top.step.Note = "the whole decision stopped: " + cut(root.Failure.Message, maxMessage)
	}
	x.pending = []item{top}
	for len(x.pending) > 0 {
		slices.SortStableFunc(x.pending, byRelevance)
		next := x.pending[0]
		x.pending = x.pending[1:]
		x.expand(next)
	}
	return top.step
}

func (x *Explainer) expand(policy item) {
	if policy.State == eval.RuledOut && x.inspector.Expand(policy.Visit) {
		// Its own Target matches, so the index ruled it out by its children's Targets.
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
	shown, policy.step.Folded = x.choose(policy, x.steps < maxSteps && x.inspector.Shown < maxShown)
	for _, child := range shown {
		policy.step.Children = append(policy.step.Children, x.step(child, policy.Node.Policy.Identity))
	}
	isCause := func(child eval.Visit) bool { return child.Failure == policy.Failure }
	if policy.Failure != nil && policy.Combined.IsIndeterminate() && !slices.ContainsFunc(policy.Children, isCause) && !x.anyHidden(policy.Children) {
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

func (x *Explainer) anyHidden(children []eval.Visit) bool {
	return slices.ContainsFunc(children, func(child eval.Visit) bool { return x.isHidden(child.Node) })
}

// typed returns the typed form of a policy, and the tree that it is in.
func (x *Explainer) typed(policy *eval.Identity) (*check.Policy, *compile.Tree, error) {
	tree := x.trees[policy]
	if tree == nil {
		var err error
		if tree, err = compile.TreeOf(policy); err != nil {
			return nil, nil, err
		}
		x.trees[policy] = tree
	}
	return tree.Policy(policy), tree, nil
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

// becameDecision reports whether a child's decision became its parent's.
func becameDecision(parent, child *eval.Visit) bool {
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

// A DecidingRule is a rule that gave the decision, as did all the policies above it.
type DecidingRule struct {
	Policy *eval.Identity
	ID     string
	Line   int
}

// DecidingRules returns the rules that gave the Permit or Deny of root, each once.
func (x *Explainer) DecidingRules(root *eval.Visit) (rules []DecidingRule) {
	if root.Decision != combining.Permit && root.Decision != combining.Deny {
		return nil
	}
	seen := map[check.Child]bool{}
	var collect func(*eval.Visit)
	collect = func(policy *eval.Visit) {
		for i := range policy.Children {
			child := &policy.Children[i]
			if !becameDecision(policy, child) || x.isHidden(child.Node) {
				continue
			}
			if child.Node.Policy != nil {
				collect(child)
				continue
			}
			identity := policy.Node.Policy.Identity
			typed, tree, err := x.typed(identity)
			if err != nil { // the rule's Step has it as its Note
				continue
			}
			if rule := typed.Children[i]; !seen[rule] {
				seen[rule] = true
				rules = append(rules, DecidingRule{identity, rule.ID(), tree.File.Position(rule.Offset()).Line})
			}
		}
	}
	collect(root)
	return rules
}

// step shows a child, apart from its own children. parent is nil for a root.
func (x *Explainer) step(child item, parent *eval.Identity) *Step {
	x.steps++
	x.inspector.Shown++
	child.step = &Step{Decision: decisionOf(child.Visit), Decisive: child.decisive}
	var err error
	switch n := child.Node; {
	case n.Policy != nil && !x.isHidden(n):
		err = x.showPolicy(child)
	case parent == nil:
		child.step.Kind = "Reference"
	default:
		err = x.showRuleOrReference(child, parent)
	}
	if err != nil {
		child.step.note(cut(err.Error(), maxMessage))
	}
	return child.step
}

func (x *Explainer) showPolicy(it item) error {
	s, identity := it.step, it.Node.Policy.Identity
	s.Kind, s.ID, s.Version = "Policy", cut(identity.ID, maxID), cut(identity.Version, maxID)
	if identity.IsSet {
		s.Kind = "PolicySet"
	}
	s.File, s.Line = identity.Position.File, identity.Position.Line
	if it.State == eval.Unreached {
		return nil
	}
	policy, tree, err := x.typed(identity)
	if err != nil {
		return err
	}
	matches, goesOn := x.showTarget(it, policy.Target, tree)
	if !goesOn {
		return nil
	}
	x.pending = append(x.pending, it)
	if matches && it.Decision.IsIndeterminate() {
		s.Assignment = x.failedAssignment(policy.Obligations, it.Combined, tree)
	}
	return nil
}

// showRuleOrReference shows a child by what its parent's document says of it. For a
// reference to a hidden policy or to none, that is all that is shown.
func (x *Explainer) showRuleOrReference(it item, parent *eval.Identity) error {
	s := it.step
	s.Kind, s.File = "Reference", parent.Position.File
	if !parent.IsSet {
		s.Kind, s.Effect = "Rule", it.Node.Effect.String()
	}
	policy, tree, err := x.typed(parent)
	if err != nil {
		return err
	}
	child := policy.Children[it.position]
	s.ID, s.Line = cut(child.ID(), maxID), tree.File.Position(child.Offset()).Line
	if it.Node.IsBroken() {
		s.Note = "it resolves to nothing"
	}
	if rule, isRule := child.(*check.Rule); isRule && it.State != eval.Unreached {
		x.showRule(it, rule, tree)
	}
	return nil
}

func (x *Explainer) showRule(it item, rule *check.Rule, tree *compile.Tree) {
	if matches, goesOn := x.showTarget(it, rule.Target, tree); !matches || !goesOn {
		return
	}
	if rule.Condition != nil {
		it.step.Condition = x.describe(rule.Condition, tree)
		if it.step.Condition.Error != "" {
			return
		}
	}
	if it.Decision.IsIndeterminate() {
		it.step.Assignment = x.failedAssignment(rule.Obligations, rule.Effect, tree)
	}
}

// showTarget reports whether a Target matches, and whether the decision went on past it.
func (x *Explainer) showTarget(it item, target check.Target, tree *compile.Tree) (matches, goesOn bool) {
	matches, failure := x.inspector.Target(it.Node.Target)
	if len(target) > 0 {
		it.step.Target = x.target(target, matches, failure != nil, tree)
	}
	return matches, (matches || failure != nil) && it.State != eval.TargetOnly
}

// failedAssignment shows the first assignment for an effect that is Indeterminate, if any.
func (x *Explainer) failedAssignment(obligations []check.Obligation, effect combining.Decision, tree *compile.Tree) *Expr {
	for _, o := range obligations {
		if o.Syntax.Effect != effect {
			continue
		}
		for _, a := range o.Assignments {
			if _, failure := x.inspector.Value(tree.Compiled(a.Expr)); failure != nil {
				return x.describe(a.Expr, tree)
			}
		}
	}
	return nil
}
