package lint

import (
	"slices"

	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/outline"
	"github.com/trucon/trucon/xacml/internal/source"
)

// A part is a rule or a policy.
type part struct {
	*eval.Node
	place *outline.Part
	// needs must be true for it to give Permit or Deny. If isSure is set, that is
	// also enough for it not to be NotApplicable.
	needs  formula
	isSure bool
}

func (p *part) String() string {
	if p.Policy == nil {
		return "the rule " + source.Quote(p.place.ID)
	}
	return "the policy " + source.Quote(p.Policy.Identity.ID)
}

// part looks at a rule, or at a policy apart from its children.
func (d *document) part(n *eval.Node, place *outline.Part) *part {
	p := &part{Node: n, place: place, needs: formulaOf(n, place), isSure: n.Policy == nil}
	d.expressions(p)
	d.obligations(p)
	return p
}

// policy returns nil for one that has been reported as out of reach.
func (d *document) policy(n *eval.Node, outer *scope) *part {
	place := n.Policy.Identity.Outline.Unpack()
	d.walked = map[*outline.Expr]bool{}
	d.algorithm(n.Policy, place)
	p := d.part(n, &place.Part)
	inner := d.enter(p, outer)
	children := d.children(n.Policy, place, inner)
	a, known := algorithmOf(n.Policy.Algorithm.ID)
	switch {
	case inner.isVoid:
		return nil
	case !known:
		return p
	case !n.Policy.Identity.IsSet:
		d.shadows(children, a)
		d.failsOpen(p, children, a, inner)
	case a.isFirst:
		d.shadows(children, a)
	}
	p.inherit(children, a)
	return p
}

// children leaves out references, and what has been reported as out of reach.
func (d *document) children(p *eval.Policy, place *outline.Policy, within *scope) (children []*part) {
	for i, n := range p.Children {
		var child *part
		if n.Policy == nil {
			if child = d.part(n, &place.Children[i]); d.enter(child, within).isVoid {
				child = nil
			}
		} else if n.Policy.Reference == nil {
			child = d.policy(n, within)
		}
		if child != nil {
			children = append(children, child)
		}
	}
	return children
}

// inherit takes over from a policy's children when it applies. Legacy deny-overrides
// makes a Deny of an Indeterminate policy, so only rules pass on their needs.
func (p *part) inherit(children []*part, a algorithm) {
	isCatchAll := func(child *part) bool { return child.isSure && len(child.needs) == 0 }
	switch {
	case a.hasDefault || slices.ContainsFunc(children, isCatchAll):
		p.isSure = true
	case len(p.Policy.Children) == 1 && len(children) == 1 && children[0].Policy == nil:
		p.needs, p.isSure = slices.Concat(p.needs, children[0].needs), true
	}
}
