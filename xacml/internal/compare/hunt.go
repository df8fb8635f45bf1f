package compare

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/trucon/trucon/xacml/internal/circuit"
)

// maxMisses is how many solutions may fail to become a request, for one Change.
const maxMisses = 16

// A hunt turns solutions of the circuit into requests.
type hunt struct {
	*model
	Findings
	solver *circuit.Solver
	edits  []edit
	judge  Judge
	random *rand.Rand
	// start is where a gap is that has no better place.
	start place
	known map[string]bool // the keys of the Requests

	// These are of the goal that is being pursued.
	goal                  goal
	budget, found, misses int
}

func newHunt(m *model, goals []goal, edits []edit, start place, judge Judge) *hunt {
	if len(edits) > 0 {
		start = edits[0].at
	}
	wires := append(mapped(goals, func(g goal) wire { return g.wire }), mapped(edits, func(e edit) wire { return e.wire })...)
	return &hunt{
		model: m, solver: circuit.NewSolver(m.Circuit, wires...), edits: edits, start: start, judge: judge,
		random: rand.New(rand.NewPCG(1, 1)), known: map[string]bool{},
	}
}

// pursue takes the edits in turn, so that one with many examples cannot crowd
// out the others. Only the turn that is tied to none can rule the goal out.
func (h *hunt) pursue(g goal, limit int) {
	h.goal, h.budget, h.found, h.misses = g, stepsPerChange, 0, 0
	verdict := h.solver.Solve(&h.budget, g.wire)
	turns := append(slices.Clone(h.edits), edit{wire: circuit.True})
	for verdict == circuit.Possible && h.found < limit && h.misses < maxMisses && h.ctx.Err() == nil {
		turn := turns[0]
		turns = turns[1:]
		if next := h.solver.Solve(&h.budget, g.wire, turn.wire); next == circuit.Possible {
			h.realise()
			turns = append(turns, turn)
		} else if turn.wire == circuit.True {
			verdict = next
		}
	}
	switch {
	case h.found > 0 || verdict == circuit.Impossible:
	case verdict == circuit.Undecided:
		h.gap(h.start, fmt.Sprintf("the search passed its limit of %d steps", stepsPerChange))
	default:
		h.gap(h.start, fmt.Sprintf("the search gave up after %d attempts", maxMisses))
	}
}

// realise makes a request of the present solution or notes a gap, and has the
// solver look elsewhere.
func (h *hunt) realise() {
	s := h.newSearch()
	request, found := s.run()
	h.budget, h.steps = h.budget-h.steps, 0
	if !found {
		h.giveUp(s)
		return
	}
	request = request.minimal(h.confirms).sorted()
	if h.known[request.key()] {
		h.misses++
		h.solver.Forbid(append(mapped(s.wishes, wish.wanted), h.goal.wire)...)
		return
	}
	h.known[request.key()], h.Requests = true, append(h.Requests, request)
	h.found++
	h.solver.Forbid(append(h.factsOf(request), h.goal.wire)...)
}

// giveUp always leaves a gap, as what it forbids has not been ruled out.
func (h *hunt) giveUp(s *search) {
	const named = 3
	obstacles := s.obstacles()
	for _, w := range obstacles[:min(len(obstacles), named)] {
		what, at := w.describe()
		h.gap(at, "it hangs on "+what+", and no example was found")
	}
	if len(obstacles) == 0 {
		h.gap(h.start, "no example was confirmed")
	}
	h.misses++
	h.solver.Forbid(append(s.entangled(obstacles), h.goal.wire)...)
}

// stepsPerJudgement is for a request without values, and again for each value.
const stepsPerJudgement = 500

func (h *hunt) confirms(r Request) bool {
	if h.steps > stepsPerChange || h.ctx.Err() != nil {
		return false
	}
	h.steps += stepsPerJudgement * (1 + len(r))
	change, differs := h.judge(r)
	return differs && change == h.goal.Change
}

// factsOf returns the atoms that a request makes true, and would not if it were
// empty. A solution with all of them would be more of the same.
func (h *hunt) factsOf(r Request) (facts []wire) {
	h.use(r)
	atoms := slices.DeleteFunc(slices.Clone(h.atoms), func(a *atom) bool { return !h.solver.Knows(a.wire) || !h.test(a) })
	h.use(nil)
	for _, a := range atoms {
		if !h.test(a) {
			facts = append(facts, a.wire)
		}
	}
	return facts
}

func (h *hunt) gap(at place, reason string) {
	g := Gap{new(h.goal.Change), at.position(), reason}
	if !slices.ContainsFunc(h.Gaps, func(o Gap) bool { return *o.Change == *g.Change && o.Position == g.Position && o.Reason == reason }) {
		h.Gaps = append(h.Gaps, g)
	}
}
