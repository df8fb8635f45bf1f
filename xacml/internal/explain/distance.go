package explain

import (
	"cmp"
	"strings"

	"github.com/trucon/trucon/xacml/internal/eval"
)

// A distance is how far a rule or policy is from applying. It only chooses what
// to show.
type distance struct {
	// misses and hits count Matches. A policy adds those of its nearest child.
	misses, hits int
	// shut is set if its own Target is No-match.
	shut bool
	// likeness is how much the first false Match's literal has in common with the request's value.
	likeness int
	reason   string
}

func (d distance) compare(e distance) int {
	return cmp.Or(trueFirst(!d.shut, !e.shut), d.misses-e.misses, e.hits-d.hits, e.likeness-d.likeness)
}

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}

func (x *Explainer) distance(n *eval.Node) distance {
	if n.IsBroken() || x.isHidden(n) {
		return distance{shut: true}
	}
	d, known := x.distances[n]
	if known {
		return d
	}
	switch d = x.targetDistance(n.Target); {
	case d.shut:
	case n.Policy == nil:
		d.reason = "the Condition is false"
	default:
		nearest := x.nearest(n.Policy.Children)
		d = distance{misses: d.misses + nearest.misses, hits: d.hits + nearest.hits, likeness: nearest.likeness, reason: "nothing in them applies"}
	}
	x.distances[n] = d
	return d
}

func (x *Explainer) nearest(children []*eval.Node) (nearest distance) {
	if !x.inquiry.Afford(len(children)) {
		return nearest
	}
	for i, child := range children {
		if d := x.distance(child); i == 0 || d.compare(nearest) < 0 {
			nearest = d
		}
	}
	return nearest
}

func (x *Explainer) targetDistance(t eval.Target) (d distance) {
	for _, anyOf := range t.AnyOfs() {
		best := x.best(t, anyOf)
		d.misses, d.hits = d.misses+best.misses, d.hits+best.hits
		if best.outcome != isFalse || d.shut {
			continue
		}
		args := eval.ShapeOf(t.At(best.first)).Args
		d.shut, d.reason = true, "no match on an AttributeSelector"
		if a := eval.ShapeOf(args[1]).Attribute; a != nil {
			d.reason = "no match on " + attributeName(a.Category, a.ID)
		}
		literal, _ := eval.ConstantOf(args[0])
		if bag, _ := x.inquiry.Value(args[1]); len(bag) > 0 {
			d.likeness = likeness(literal[0].Literal(), bag[0].Literal())
		}
	}
	return d
}

// likeness counts the bytes that two texts share at their ends, less those that they do not.
func likeness(a, b string) int {
	a, b = strings.ToLower(cut(a, maxValue)), strings.ToLower(cut(b, maxValue))
	shorter, start, end := min(len(a), len(b)), 0, 0
	for start < shorter && a[start] == b[start] {
		start++
	}
	for start+end < shorter && a[len(a)-1-end] == b[len(b)-1-end] {
		end++
	}
	return 2*(start+end) - max(len(a), len(b))
}
