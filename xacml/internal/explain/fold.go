package explain

import (
	"cmp"
	"slices"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/eval"
)

const (
	// So few children are all shown. Of more, some are shown of each of the first
	// maxGroups groups that fared alike.
	fewChildren = 8
	maxGroups   = 6
	maxPerGroup = 3
)

// byInterest puts first what decided, then what else applied, then the near misses.
func byInterest(a, b item) int {
	return cmp.Or(trueFirst(a.decisive, b.decisive), trueFirst(a.State != eval.Unreached, b.State != eval.Unreached),
		trueFirst(a.Decision != combining.NotApplicable, b.Decision != combining.NotApplicable), a.distance.compare(b.distance))
}

// choose returns the children to show, in document order, and folds the others.
// Without room, it folds them all.
func (x *Explainer) choose(policy item, hasRoom bool) (shown []item, folded []Fold) {
	children := make([]item, len(policy.Children))
	for i := range children {
		child := &policy.Children[i]
		children[i] = item{Visit: child, position: i, decisive: policy.decisive && carries(policy.Visit, child)}
		if hasRoom && child.Decision == combining.NotApplicable {
			children[i].distance = x.distance(child.Node)
		}
	}
	if hasRoom && len(children) <= fewChildren {
		return children, nil
	}
	slices.SortStableFunc(children, byInterest)
	var folds folder
	taken := map[Fold]int{}
	for _, child := range children {
		group := Fold{Decision: decisionOf(child.Visit), Reason: child.distance.reason}
		n, known := taken[group]
		switch {
		case !hasRoom || !known && len(taken) == maxGroups:
			folds.add(Fold{Decision: group.Decision})
		case n < quota(child):
			shown, taken[group] = append(shown, child), n+1
		default:
			folds.add(group)
		}
	}
	slices.SortFunc(shown, func(a, b item) int { return a.position - b.position })
	return shown, folds
}

// quota is how many of a child's group may be shown with it.
func quota(child item) int {
	if child.State == eval.Unreached || child.distance.shut && child.distance.hits == 0 {
		return 1
	}
	return maxPerGroup
}

type folder []Fold

func (f *folder) add(group Fold) {
	i := slices.IndexFunc(*f, func(known Fold) bool { return known.Decision == group.Decision && known.Reason == group.Reason })
	if i < 0 {
		i, *f = len(*f), append(*f, group)
	}
	(*f)[i].Count++
}
