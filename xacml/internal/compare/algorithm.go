package compare

import (
	"slices"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/circuit"
	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/source"
)

// standard starts the standard identifiers.
const standard = "urn:oasis:names:tc:xacml:"

// An algorithm is not restated here, but run: any number of children are summed up
// in a few, and it is tried on all that those can give.
type algorithm struct {
	combining.Algorithm
	isStandard bool
	// stops is set for the decisions after which it looks at no further child.
	stops [len(decisions{})]bool
}

func (m *model) algorithm(compiled *eval.Algorithm) *algorithm {
	a := m.algorithms[compiled]
	if a != nil {
		return a
	}
	a = &algorithm{Algorithm: compiled.Algorithm}
	a.isStandard = slices.ContainsFunc(append(combining.RuleAlgorithms(), combining.PolicyAlgorithms()...),
		func(s combining.Algorithm) bool { return s.ID == a.ID })
	for d := 0; d < len(a.stops) && a.isStandard; d++ {
		_, open := a.run(2, []int{d})
		a.stops[d] = open == nil
	}
	m.algorithms[compiled] = a
	return a
}

// combine returns an outcome whose notices may still disagree with its decision.
func (m *model) combine(compiled *eval.Algorithm, children []*outcome, at place) *outcome {
	a := m.algorithm(compiled)
	switch {
	case !a.isStandard:
		m.refuse(at, "the combining algorithm "+source.Quote(a.ID)+" is not a standard one")
		return unresolved()
	case a.Ignores == combining.Inapplicable:
		return m.combineSeen(a, children)
	case a.Ignores == combining.Unmatched:
		return m.combineMatched(a, children)
	}
	o := &outcome{}
	o.decision = m.explore(a, children, nil, circuit.True, func(child *outcome, reached wire) {
		o.notices = m.sum(o.notices, m.masked(child.notices, decisions{combining.Deny: reached, combining.Permit: reached}))
	})
	return o
}

// combineSeen is for the algorithms that go by the first decision that stops
// them, or else by which decisions there were. One child stands for each.
func (m *model) combineSeen(a *algorithm, children []*outcome) *outcome {
	seen := m.summary(a.stops, children)
	var few []*outcome
	for _, stopping := range []bool{true, false} {
		for d, w := range seen.decision {
			if w != circuit.False && a.stops[d] == stopping {
				child := &outcome{}
				child.decision[d], child.decision[combining.NotApplicable] = w, w.Not()
				few = append(few, child)
			}
		}
	}
	return &outcome{decision: m.explore(a, few, nil, circuit.True, nil), notices: seen.notices}
}

// combineMatched is for only-one-applicable. One child stands for the first whose
// Target matches, and one for the Targets of all others.
func (m *model) combineMatched(a *algorithm, children []*outcome) *outcome {
	matches := mapped(children, func(o *outcome) wire { return o.target.yes })
	failures := mapped(children, func(o *outcome) wire { return m.neither(o.target) })
	first := m.summary([len(decisions{})]bool{}, children)
	first.decision[combining.NotApplicable] = m.Any(first.decision[:]...).Not()
	first.target = certain(m.Any(matches...))
	others := always(combining.IndeterminateDP)
	others.target = m.unless(m.Any(failures...), m.AtLeast(2, matches))
	return &outcome{decision: m.explore(a, []*outcome{first, others}, nil, circuit.True, nil), notices: first.notices}
}

// summary says which decisions other than NotApplicable some child gives. Of those
// that stop an algorithm it has only the first, and the notices of that child.
func (m *model) summary(stops [len(decisions{})]bool, children []*outcome) *outcome {
	switch len(children) {
	case 0:
		return &outcome{}
	case 1:
		o := *children[0]
		o.decision[combining.NotApplicable] = circuit.False
		return &o
	}
	cut := cutOf(children)
	left, right := m.summary(stops, children[:cut]), m.summary(stops, children[cut:])
	var counts decisions
	for d := range counts {
		counts[d] = circuit.True
		preempted := circuit.False
		for other, w := range left.decision {
			if stops[d] && stops[other] && other != d {
				preempted = m.Or(preempted, w)
			}
		}
		if stops[d] && len(right.notices) > 0 {
			counts[d] = m.Or(preempted, left.decision[d]).Not()
		}
		right.decision[d] = m.Or(left.decision[d], m.And(preempted.Not(), right.decision[d]))
	}
	return &outcome{decision: right.decision, notices: m.sum(left.notices, m.masked(right.notices, counts))}
}

// cutOf splits children by what they are and not by their number, so that the
// versions share nearly all gates even if one has a child more.
func cutOf(children []*outcome) int {
	const odd = 0x9e3779b97f4a7c15
	margin := max(1, len(children)/8)
	cut, least := 0, uint64(0)
	for i := margin; i <= len(children)-margin; i++ {
		hash := uint64(0)
		for _, w := range children[i].decision {
			hash = (hash ^ hash>>32 ^ uint64(w)) * odd
		}
		if cut == 0 || hash < least {
			cut, least = i, hash
		}
	}
	return cut
}
