package explain

import (
	"cmp"
	"slices"
	"strings"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/eval"
)

const (
	// Up to fewChildren are all shown. More are grouped by decision and reason, and up to
	// maxPerGroup are shown of each of the first maxGroups groups.
	fewChildren = 8
	maxGroups   = 6
	maxPerGroup = 3
)

// byRelevance puts first what decided, then what else applied, then the near misses.
func byRelevance(a, b item) int {
	return cmp.Or(trueFirst(a.decisive, b.decisive), trueFirst(a.State != eval.Unreached, b.State != eval.Unreached),
		trueFirst(a.Decision != combining.NotApplicable, b.Decision != combining.NotApplicable), a.distance.compare(b.distance))
}

// choose returns the children to show, in document order, and folds the others.
// If the explanation is full, it folds them all.
func (x *Explainer) choose(policy item, canShowMore bool) (shown []item, folded []Fold) {
	children := make([]item, len(policy.Children))
	for i := range children {
		child := &policy.Children[i]
		children[i] = item{Visit: child, position: i, decisive: policy.decisive && becameDecision(policy.Visit, child)}
		if canShowMore && child.Decision == combining.NotApplicable {
			children[i].distance = x.distance(child.Node)
		}
	}
	if canShowMore && len(children) <= fewChildren {
		return children, nil
	}
	slices.SortStableFunc(children, byRelevance)
	var folds foldList
	taken := map[Fold]int{}
	for _, child := range children {
		group := Fold{Decision: decisionOf(child.Visit), Reason: child.distance.reason}
		n, known := taken[group]
		switch {
		case !canShowMore || !known && len(taken) == maxGroups:
			folds.add(Fold{Decision: group.Decision})
		case n < quota(child):
			shown = append(shown, child)
			taken[group] = n + 1
		default:
			folds.add(group)
		}
	}
	slices.SortFunc(shown, func(a, b item) int { return a.position - b.position })
	return shown, folds
}

// quota is how many of a child's group may be shown with it.
func quota(child item) int {
	if child.State == eval.Unreached || child.distance.noMatch && child.distance.hits == 0 {
		return 1
	}
	return maxPerGroup
}

type foldList []Fold

func (f *foldList) add(group Fold) {
	i := slices.IndexFunc(*f, func(known Fold) bool { return known.Decision == group.Decision && known.Reason == group.Reason })
	if i < 0 {
		i, *f = len(*f), append(*f, group)
	}
	(*f)[i].Count++
}

// A distance is how far a rule or policy is from applying. It only ranks what to show.
// It is measured on the compiled form, since thousands of siblings may be ranked and
// only the few that are shown need their typed trees.
type distance struct {
	// misses and hits count Matches. A policy adds those of its nearest child.
	misses, hits int
	// noMatch is set if its own Target is No-match.
	noMatch bool
	// similarity is how much the first false Match's literal has in common with the request's value.
	similarity int
	// reason is shown for a group of children that are folded.
	reason string
}

func (d distance) compare(e distance) int {
	return cmp.Or(trueFirst(!d.noMatch, !e.noMatch), d.misses-e.misses, e.hits-d.hits, e.similarity-d.similarity)
}

// trueFirst orders true before false.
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
		return distance{noMatch: true}
	}
	d, known := x.distances[n]
	if known {
		return d
	}
	d = x.targetDistance(n.Target)
	switch {
	case d.noMatch:
	case n.Policy == nil:
		d.reason = "the Condition is false"
	default:
		nearest := x.nearest(n.Policy.Children)
		d = distance{misses: d.misses + nearest.misses, hits: d.hits + nearest.hits, similarity: nearest.similarity, reason: "nothing in them applies"}
	}
	x.distances[n] = d
	return d
}

func (x *Explainer) nearest(children []*eval.Node) (nearest distance) {
	if !x.inspector.Reserve(len(children)) {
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
		results, i := evaluateAnyOf(anyOf, x.outcome)
		best := results[i]
		d.misses, d.hits = d.misses+best.misses, d.hits+best.hits
		if best.outcome != isFalse || d.noMatch {
			continue
		}
		args := eval.ShapeOf(anyOf[i][best.first]).Args
		d.noMatch, d.reason = true, "no match on an AttributeSelector"
		if a := eval.ShapeOf(args[1]).Attribute; a != nil {
			d.reason = "no match on " + attributeName(a.Category, a.ID)
		}
		literal := eval.ShapeOf(args[0]).Constant
		if bag, _ := x.inspector.Value(args[1]); len(bag) > 0 {
			d.similarity = similarity(literal[0].Literal(), bag[0].Literal())
		}
	}
	return d
}

// similarity counts the bytes that two texts share at their ends, less those that they do not.
func similarity(a, b string) int {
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
