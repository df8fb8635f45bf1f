package compare

import (
	"slices"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/circuit"
)

// A question is what an algorithm asks about a child: its Target, or its decision.
type question struct {
	child    int
	ofTarget bool
}

// A script plays the children of an algorithm.
type script struct {
	children int
	answers  []int
	// open is the first question that there was no answer for.
	open *question
}

func (s *script) Len() int { return s.children }

func (s *script) Parameters() []combining.Parameter { return nil }

func (s *script) Evaluate(i int) combining.Decision {
	return combining.Decision(s.answer(question{i, false}))
}

func (s *script) Target(i int) combining.TargetValue {
	return combining.TargetValue(s.answer(question{i, true}))
}

func (s *script) answer(q question) (answer int) {
	if len(s.answers) > 0 {
		answer, s.answers = s.answers[0], s.answers[1:]
	} else if s.open == nil {
		s.open = &q
	}
	return answer
}

// run returns the decision that follows from some answers, unless a question is open.
func (a *algorithm) run(children int, answers []int) (combining.Decision, *question) {
	s := script{children: children, answers: answers}
	decision, err := a.Combine(&s)
	if err != nil {
		decision = combining.IndeterminateDP
	}
	return decision, s.open
}

// explore tries every way that an algorithm can go on after some answers, which
// it gets where reached is true. It tells evaluated, if any, of each child whose
// decision is asked for.
func (m *model) explore(a *algorithm, children []*outcome, answers []int, reached wire, evaluated func(*outcome, wire)) decisions {
	decision, open := a.run(len(children), answers)
	if open == nil {
		return always(decision).decision
	}
	child := children[open.child]
	ways := child.decision[:]
	if t := child.target; open.ofTarget {
		ways = []wire{combining.TargetIndeterminate: m.neither(t), combining.NoMatch: t.no, combining.Match: t.yes}
	} else if evaluated != nil {
		evaluated(child, reached)
	}
	var conditions []wire
	var results []decisions
	for answer, w := range ways {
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
