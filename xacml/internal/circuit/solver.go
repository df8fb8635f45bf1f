package circuit

import "slices"

// A Verdict is the outcome of [Solver.Solve].
type Verdict uint8

// The verdicts.
const (
	// Undecided means that the budget ran out.
	Undecided Verdict = iota
	Possible
	Impossible
)

// A Solver searches for inputs by conflict-driven clause learning. It tries
// false first for every input, so its answers tend to have few that are true.
type Solver struct {
	circuit *Circuit
	clauses
	queue
	// These are by node. An idle wire is the one that is true while all inputs are
	// false, and is False for a node that the solver does not know.
	idle, preferred []Wire
	level           []int32
	reason          []clauseID
	seen            []bool

	isTrue []bool // by wire
	trail  []Wire
	// levels has the length of the trail before each decision.
	levels        []int
	propagated    int
	contradictory bool
	steps         int
}

// NewSolver returns a Solver that knows the given wires and all that they depend
// on. c must not change any more.
func NewSolver(c *Circuit, wires ...Wire) *Solver {
	n := len(c.gates)
	s := &Solver{
		circuit: c, clauses: newClauses(n), queue: newQueue(n), isTrue: make([]bool, 2*n),
		idle: make([]Wire, n), level: make([]int32, n), reason: make([]clauseID, n), seen: make([]bool, n),
	}
	s.idle[0] = True
	s.assign(True, noClause)
	var inputs []int32
	for _, w := range wires {
		inputs = s.encode(w.node(), inputs)
	}
	for _, input := range slices.Backward(inputs) {
		s.moveToFront(input)
	}
	return s
}

// encode adds the clauses of a node and of those below it, and appends their inputs.
func (s *Solver) encode(node int32, inputs []int32) []int32 {
	if s.idle[node] != False {
		return inputs
	}
	w, g := wireOf(node), s.circuit.gates[node]
	s.moveToFront(node)
	if g == (gate{}) {
		s.idle[node] = w.Not()
		return append(inputs, node)
	}
	inputs = s.encode(g[1].node(), s.encode(g[0].node(), inputs))
	s.idle[node] = w.If(s.idle[g[0].node()] == g[0] && s.idle[g[1].node()] == g[1])
	s.Forbid(w, g[0].Not())
	s.Forbid(w, g[1].Not())
	s.Forbid(w.Not(), g[0], g[1])
	return inputs
}

// Knows reports whether w is among the wires that s was made for, or below one.
func (s *Solver) Knows(w Wire) bool { return s.idle[w.node()] != False }

// Holds reports whether w is true in the last solution.
func (s *Solver) Holds(w Wire) bool { return s.isTrue[w] }

// Forbid rules out that some different wires are all true. It drops the last solution.
func (s *Solver) Forbid(wires ...Wire) {
	s.backtrack(0)
	clause := make([]Wire, 0, 3)
	for _, w := range wires {
		if s.isTrue[w.Not()] {
			return
		}
		if !s.isTrue[w] {
			clause = append(clause, w.Not())
		}
	}
	switch len(clause) {
	case 0:
		s.contradictory = true
	case 1:
		s.assign(clause[0], noClause)
	default:
		s.attach(clause)
	}
}

// Solve looks for inputs that make all the wanted wires true. It takes the steps
// that it uses from budget.
func (s *Solver) Solve(budget *int, wanted ...Wire) Verdict {
	s.backtrack(0)
	s.preferred, s.steps = append(s.preferred[:0], s.idle...), len(s.idle)/16
	defer func() { *budget -= s.steps }()
	for conflicts, restart := 0, 100; s.steps < *budget; {
		if s.contradictory {
			return Impossible
		}
		if conflict := s.propagate(); conflict != noClause {
			s.learn(conflict)
			if conflicts++; conflicts == restart {
				conflicts, restart = 0, restart+restart/4
				s.backtrack(0)
			}
		} else if verdict := s.decide(wanted); verdict != Undecided {
			return verdict
		}
	}
	return Undecided
}

// decide opens a level: for each wanted wire in turn, and then for any other.
func (s *Solver) decide(wanted []Wire) Verdict {
	var w Wire
	if len(s.levels) < len(wanted) {
		if w = wanted[len(s.levels)]; s.isTrue[w.Not()] {
			return Impossible
		}
	} else {
		for ; s.cursor != 0 && s.isAssigned(s.cursor); s.steps++ {
			s.cursor = s.behind[s.cursor]
		}
		if s.cursor == 0 {
			return Possible
		}
		w = s.preferred[s.cursor]
	}
	s.levels = append(s.levels, len(s.trail))
	if !s.isTrue[w] {
		s.assign(w, noClause)
	}
	return Undecided
}

func (s *Solver) isAssigned(node int32) bool {
	return s.isTrue[wireOf(node)] || s.isTrue[wireOf(node).Not()]
}

func (s *Solver) assign(w Wire, reason clauseID) {
	s.isTrue[w], s.level[w.node()], s.reason[w.node()] = true, int32(len(s.levels)), reason
	s.trail = append(s.trail, w)
}

func (s *Solver) backtrack(level int) {
	if len(s.levels) <= level {
		return
	}
	keep := s.levels[level]
	for _, w := range s.trail[keep:] {
		s.isTrue[w], s.preferred[w.node()] = false, w
		s.revisit(w.node())
	}
	s.trail, s.levels, s.propagated = s.trail[:keep], s.levels[:level], keep
}
