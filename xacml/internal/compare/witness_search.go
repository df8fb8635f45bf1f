package compare

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/xacml/internal/circuit"
)

// maxFailedAttempts is how many solutions may fail to become a request, for one Change.
const maxFailedAttempts = 16

// A witnessSearch turns solutions of the circuit into requests that show a Change.
type witnessSearch struct {
	*model
	Findings
	solver  *circuit.Solver
	changed []changedPolicy
	judge   Judge
	random  *rand.Rand
	// start is where a Gap points that has no better location.
	start location
	known map[string]bool // the keys of the Requests

	// These are about the current goal.
	goal                          goal
	budget, found, failedAttempts int
}

func newWitnessSearch(m *model, goals []goal, changed []changedPolicy, start location, judge Judge) *witnessSearch {
	if len(changed) > 0 {
		start = changed[0].at
	}
	wires := append(mapped(goals, func(g goal) wire { return g.wire }), mapped(changed, func(p changedPolicy) wire { return p.wire })...)
	return &witnessSearch{
		model: m, solver: circuit.NewSolver(m.Circuit, wires...), changed: changed, start: start, judge: judge,
		random: rand.New(rand.NewPCG(1, 1)), known: map[string]bool{},
	}
}

// searchFor finds up to limit requests for a goal. It asks for a difference in each
// changed policy in turn, so that one with many examples cannot crowd out the others.
// The last turn asks for no particular policy, and only that turn can rule the goal out.
func (ws *witnessSearch) searchFor(g goal, limit int) {
	ws.goal, ws.budget, ws.found, ws.failedAttempts = g, stepsPerChange, 0, 0
	verdict := ws.solver.Solve(&ws.budget, g.wire)
	turns := append(slices.Clone(ws.changed), changedPolicy{wire: circuit.True})
	for verdict == circuit.Possible && ws.found < limit && ws.failedAttempts < maxFailedAttempts && fair.Pace(ws.ctx) == nil {
		turn := turns[0]
		turns = turns[1:]
		if next := ws.solver.Solve(&ws.budget, g.wire, turn.wire); next == circuit.Possible {
			ws.trySolution()
			turns = append(turns, turn)
		} else if turn.wire == circuit.True {
			verdict = next
		}
	}
	switch {
	case ws.found > 0 || verdict == circuit.Impossible:
	case verdict == circuit.Undecided:
		ws.gap(ws.start, fmt.Sprintf("the search passed its limit of %d steps", stepsPerChange))
	default:
		ws.gap(ws.start, fmt.Sprintf("the search gave up after %d attempts", maxFailedAttempts))
	}
}

// trySolution makes a request of the solver's solution or records a Gap, and then
// forbids that solution.
func (ws *witnessSearch) trySolution() {
	s := ws.newRequestSearch()
	request, found := s.run()
	ws.budget, ws.steps = ws.budget-ws.steps, 0
	if !found {
		ws.recordFailure(s)
		return
	}
	request = request.minimal(ws.confirms).sorted()
	if ws.known[request.key()] {
		ws.failedAttempts++
		ws.solver.Forbid(append(mapped(s.constraints, constraint.wanted), ws.goal.wire)...)
		return
	}
	ws.known[request.key()] = true
	ws.Requests = append(ws.Requests, request)
	ws.found++
	ws.solver.Forbid(append(ws.factsOf(request), ws.goal.wire)...)
}

// recordFailure forbids a solution for which no request was found. It always records a
// Gap, because that solution has not been shown to be impossible.
func (ws *witnessSearch) recordFailure(s *requestSearch) {
	const maxNamed = 3
	obstacles := s.obstacles()
	for _, c := range obstacles[:min(len(obstacles), maxNamed)] {
		what, at := c.describe()
		ws.gap(at, "it hangs on "+what+", and no example was found")
	}
	if len(obstacles) == 0 {
		ws.gap(ws.start, "no example was confirmed")
	}
	ws.failedAttempts++
	ws.solver.Forbid(append(s.withRelated(obstacles), ws.goal.wire)...)
}

// stepsPerJudgement is charged for each call of the Judge, and again for each value.
const stepsPerJudgement = 500

func (ws *witnessSearch) confirms(r Request) bool {
	if ws.steps > stepsPerChange || fair.Pace(ws.ctx) != nil {
		return false
	}
	ws.steps += stepsPerJudgement * (1 + len(r))
	change, differs := ws.judge(r)
	return differs && change == ws.goal.Change
}

// factsOf returns the atoms that a request makes true and the empty request does not.
// Another solution with all of them would give much the same example.
func (ws *witnessSearch) factsOf(r Request) (facts []wire) {
	ws.setRequest(r)
	atoms := slices.DeleteFunc(slices.Clone(ws.atoms), func(a *atom) bool { return !ws.solver.Knows(a.wire) || !ws.atomHolds(a) })
	ws.setRequest(nil)
	for _, a := range atoms {
		if !ws.atomHolds(a) {
			facts = append(facts, a.wire)
		}
	}
	return facts
}

func (ws *witnessSearch) gap(at location, reason string) {
	g := Gap{new(ws.goal.Change), at.position(), reason}
	if !slices.ContainsFunc(ws.Gaps, func(o Gap) bool { return *o.Change == *g.Change && o.Position == g.Position && o.Reason == reason }) {
		ws.Gaps = append(ws.Gaps, g)
	}
}
