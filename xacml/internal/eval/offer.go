package eval

import (
	"slices"

	"github.com/trucon/trucon/combining"
)

// An offer is the guards that a node gives to its parent's index.
type offer struct {
	// own are those of its Target, and all has those that it inherits as well.
	own, all []guard
	keys     int
}

// A reference of a few bytes can bring a policy with thousands of keys into an
// index. So a policy with more than fewKeys pays for them from an allowance, to
// which each policy adds enough for its first two uses. Past that it is evaluated
// whatever the request, which only takes more work.
const (
	fewKeys   = 16
	spareKeys = 1 << 20
)

func (x *Indexer) offerOf(n *Node) offer {
	if n.Policy == nil {
		guards := n.Target.guards()
		return offer{own: guards, all: guards}
	}
	o, known := x.offers[n.Policy]
	if !known {
		o = x.newOffer(n)
		x.offers[n.Policy] = o
		x.allowance += 2 * o.keys
	}
	if o.keys > fewKeys {
		if o.keys > x.allowance {
			return offer{}
		}
		x.allowance -= o.keys
	}
	return o
}

func (x *Indexer) newOffer(n *Node) offer {
	own := slices.Clip(n.Target.guards())
	o := offer{own: own, all: own}
	for _, g := range x.inherit(n.Policy) {
		if findGuard(o.all, g.attribute) == nil && len(o.all) < maxGuards {
			o.all = append(o.all, g)
		}
	}
	for _, g := range o.all {
		o.keys += len(g.keys)
	}
	return o
}

// maxInheritedKeys bounds a guard that a policy takes over from its children.
const maxInheritedKeys = 256

// inherit returns a guard for each attribute that guards all of p's children,
// provided that p is NotApplicable when they all are. So policies with empty
// Targets are indexed by the Targets of their rules.
func (x *Indexer) inherit(p *Policy) (common []guard) {
	if len(p.Children) == 0 || !p.Algorithm.foreseen || p.Algorithm.ofSole[combining.NotApplicable] != combining.NotApplicable {
		return nil
	}
	for _, g := range x.offerOf(p.Children[0]).all {
		common = append(common, guard{g.attribute, slices.Clone(g.keys), g.required})
	}
	for i := 1; i < len(p.Children) && len(common) > 0; i++ {
		guards, kept := x.offerOf(p.Children[i]).all, common[:0]
		for _, g := range common {
			if other := findGuard(guards, g.attribute); other != nil && len(g.keys)+len(other.keys) <= maxInheritedKeys {
				kept = append(kept, guard{g.attribute, distinct(append(g.keys, other.keys...)), g.required || other.required})
			}
		}
		common = kept
	}
	return common
}
