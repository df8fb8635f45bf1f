package compare

import (
	"slices"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/circuit"
	"github.com/trucon/trucon/xacml/internal/source"
)

// An algorithm is a standard combining algorithm. Its logic is not restated here. The
// children are reduced to a few that give the same result, and the algorithm's own code
// is run on every combination of decisions that those can give.
type algorithm struct {
	combining.Algorithm
	// stops is set for the decisions after which it looks at no further child.
	stops [len(decisions{})]bool
}

func (m *model) algorithm(typed *check.Algorithm) *algorithm {
	a := m.algorithms[typed]
	if a != nil {
		return a
	}
	a = &algorithm{Algorithm: typed.Algorithm}

	for d := range a.stops {
		_, unanswered := a.run(2, []int{d})
		a.stops[d] = unanswered == nil
	}
	m.algorithms[typed] = a
	return a
}

// combine returns an outcome whose obligations may still be for another effect than its decision.
func (m *model) combine(typed *check.Algorithm, children []*outcome, at location) *outcome {
	if !typed.IsStandard {
		m.giveUp(at, "the combining algorithm "+source.Quote(typed.ID)+" is not a standard one")
		return unresolved()
	}
	a := m.algorithm(typed)
	switch a.Ignores {
	case combining.Inapplicable:
		return m.combineByDecisions(a, children)
	case combining.Unmatched:
		return m.combineMatched(a, children)
	}
	o := &outcome{}
	o.decision = m.explore(a, children, nil, circuit.True, func(child *outcome, reached wire) {
		o.obligations = m.sum(o.obligations, m.masked(child.obligations, decisions{combining.Deny: reached, combining.Permit: reached}))
	})
	return o
}

// combineByDecisions is for the algorithms whose result depends only on the first
// decision that stops them, or else on which decisions occur. One child stands for each
// decision.
func (m *model) combineByDecisions(a *algorithm, children []*outcome) *outcome {
	seen := m.summary(a.stops, children)
	var representatives []*outcome
	for _, stopping := range []bool{true, false} {
		for d, w := range seen.decision {
			if w != circuit.False && a.stops[d] == stopping {
				child := &outcome{}
				child.decision[d], child.decision[combining.NotApplicable] = w, w.Not()
				representatives = append(representatives, child)
			}
		}
	}
	return &outcome{decision: m.explore(a, representatives, nil, circuit.True, nil), obligations: seen.obligations}
}

// combineMatched is for only-one-applicable. One child stands for the first whose
// Target matches, and one for the Targets of all others.
func (m *model) combineMatched(a *algorithm, children []*outcome) *outcome {
	matches := mapped(children, func(o *outcome) wire { return o.target.yes })
	failures := mapped(children, func(o *outcome) wire { return m.whereIndeterminate(o.target) })
	first := m.summary([len(decisions{})]bool{}, children)
	first.decision[combining.NotApplicable] = m.Any(first.decision[:]...).Not()
	first.target = definite(m.Any(matches...))
	others := always(combining.IndeterminateDP)
	others.target = m.indeterminateIf(m.Any(failures...), m.AtLeast(2, matches))
	return &outcome{decision: m.explore(a, []*outcome{first, others}, nil, circuit.True, nil), obligations: first.obligations}
}

// summary says which decisions other than NotApplicable some child gives. Of those
// that stop an algorithm it has only the first, and the obligations of that child.
func (m *model) summary(stops [len(decisions{})]bool, children []*outcome) *outcome {
	switch len(children) {
	case 0:
		return &outcome{}
	case 1:
		o := *children[0]
		o.decision[combining.NotApplicable] = circuit.False
		return &o
	}
	at := splitPoint(children)
	left, right := m.summary(stops, children[:at]), m.summary(stops, children[at:])
	var counts decisions
	for d := range counts {
		counts[d] = circuit.True
		preempted := circuit.False
		for other, w := range left.decision {
			if stops[d] && stops[other] && other != d {
				preempted = m.Or(preempted, w)
			}
		}
		if stops[d] && len(right.obligations) > 0 {
			counts[d] = m.Or(preempted, left.decision[d]).Not()
		}
		right.decision[d] = m.Or(left.decision[d], m.And(preempted.Not(), right.decision[d]))
	}
	return &outcome{decision: right.decision, obligations: m.sum(left.obligations, m.masked(right.obligations, counts))}
}

// splitPoint divides children by a hash of their wires and not at the middle, so that
// the versions share nearly all gates even if one has a child more.
func splitPoint(children []*outcome) int {
	const odd = 0x9e3779b97f4a7c15
	margin := max(1, len(children)/8)
	at, least := 0, uint64(0)
	for i := margin; i <= len(children)-margin; i++ {
		hash := uint64(0)
		for _, w := range children[i].decision {
			hash = (hash ^ hash>>32 ^ uint64(w)) * odd
		}
		if at == 0 || hash < least {
			at, least = i, hash
		}
	}
	return at
}

// A question is what an algorithm asks about a child: its Target, or its decision.
type question struct {
	child    int
	ofTarget bool
}

// scriptedChildren gives an algorithm a fixed sequence of answers in place of children.
type scriptedChildren struct {
	children int
	answers  []int
	// unanswered is the first question that there was no answer for.
	unanswered *question
}

func (s *scriptedChildren) Len() int { return s.children }

func (s *scriptedChildren) Parameters() []combining.Parameter { return nil }

func (s *scriptedChildren) Evaluate(i int) combining.Decision {
	return combining.Decision(s.answer(question{i, false}))
}

func (s *scriptedChildren) Target(i int) combining.TargetValue {
	return combining.TargetValue(s.answer(question{i, true}))
}

func (s *scriptedChildren) answer(q question) (answer int) {
	if len(s.answers) > 0 {
		answer, s.answers = s.answers[0], s.answers[1:]
	} else if s.unanswered == nil {
		s.unanswered = &q
	}
	return answer
}

// run returns the decision that follows from some answers, or else the first unanswered question.
func (a *algorithm) run(children int, answers []int) (combining.Decision, *question) {
	s := scriptedChildren{children: children, answers: answers}
	decision, err := a.Combine(&s)
	if err != nil {
		decision = combining.IndeterminateDP
	}
	return decision, s.unanswered
}

// explore runs an algorithm with every sequence of answers that starts with the given
// ones, and returns the wires of its decision. reached is true where the children give
// those answers. evaluated, if not nil, is told each child whose decision is asked for.
func (m *model) explore(a *algorithm, children []*outcome, answers []int, reached wire, evaluated func(*outcome, wire)) decisions {
	decision, unanswered := a.run(len(children), answers)
	if unanswered == nil {
		return always(decision).decision
	}
	child := children[unanswered.child]
	answerWires := child.decision[:]
	if t := child.target; unanswered.ofTarget {
		answerWires = []wire{combining.TargetIndeterminate: m.whereIndeterminate(t), combining.NoMatch: t.no, combining.Match: t.yes}
	} else if evaluated != nil {
		evaluated(child, reached)
	}
	var conditions []wire
	var results []decisions
	for answer, w := range answerWires {
		if w == circuit.False {
			continue
		}
		further := reached
		if evaluated != nil {
			further = m.And(reached, w)
		}
		conditions = append(conditions, w)
		results = append(results, m.explore(a, children, append(slices.Clip(answers), answer), further, evaluated))
	}
	var chosen decisions
	for d := range chosen {
		chosen[d] = m.choose(conditions, mapped(results, func(r decisions) wire { return r[d] }))
	}
	return chosen
}

// choose returns the one of wires whose condition is true.
func (m *model) choose(conditions, wires []wire) wire {
	if len(wires) > 0 && slices.Min(wires) == slices.Max(wires) {
		return wires[0]
	}
	chosen := circuit.False
	for i, w := range wires {
		chosen = m.Or(chosen, m.And(conditions[i], w))
	}
	return chosen
}
