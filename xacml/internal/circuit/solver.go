package circuit

import (
	"cmp"
	"slices"
)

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
	// These are indexed by node. defaults has the node's wire that is true while all inputs
	// are false, or False for a node that the solver does not know. preferred has the one
	// that a decision tries first.
	defaults, preferred []Wire
	level               []int32
	reason              []clauseID
	seen                []bool

	isTrue []bool // by wire
	// trail has the true wires in the order of assignment.
	trail []Wire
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
		defaults: make([]Wire, n), level: make([]int32, n), reason: make([]clauseID, n), seen: make([]bool, n),
	}
	s.defaults[0] = True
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
	if s.defaults[node] != False {
		return inputs
	}
	w, g := wireOf(node), s.circuit.gates[node]
	s.moveToFront(node)
	if g == (gate{}) {
		s.defaults[node] = w.Not()
		return append(inputs, node)
	}
	inputs = s.encode(g[1].node(), s.encode(g[0].node(), inputs))
	s.defaults[node] = w.If(s.defaults[g[0].node()] == g[0] && s.defaults[g[1].node()] == g[1])
	s.Forbid(w, g[0].Not())
	s.Forbid(w, g[1].Not())
	s.Forbid(w.Not(), g[0], g[1])
	return inputs
}

// Knows reports whether w is among the wires that s was made for, or below one.
func (s *Solver) Knows(w Wire) bool { return s.defaults[w.node()] != False }

// Holds reports whether w is true in the last solution.
func (s *Solver) Holds(w Wire) bool { return s.isTrue[w] }

// Forbid adds the constraint that the wires, which must be distinct, are not all true.
// It drops the last solution.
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
	s.preferred, s.steps = append(s.preferred[:0], s.defaults...), len(s.defaults)/16
	defer func() { *budget -= s.steps }()
	for conflicts, restart := 0, 100; s.steps < *budget; {
		if s.contradictory {
			return Impossible
		}
		if conflict := s.propagate(); conflict != noClause {
			s.learn(conflict)
			conflicts++
			if conflicts == restart {
				conflicts, restart = 0, restart+restart/4
				s.backtrack(0)
			}
		} else if verdict := s.decide(wanted); verdict != Undecided {
			return verdict
		}
	}
	return Undecided
}

// decide starts a decision level. The first levels assume the wanted wires, and the
// later ones pick the next unassigned node.
func (s *Solver) decide(wanted []Wire) Verdict {
	var w Wire
	if len(s.levels) < len(wanted) {
		w = wanted[len(s.levels)]
		if s.isTrue[w.Not()] {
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
		s.markUnassigned(w.node())
	}
	s.trail, s.levels, s.propagated = s.trail[:keep], s.levels[:level], keep
}

// A clause is a disjunction of wires. Its clauseID is where it starts in the arena.
type clauseID int32

const noClause clauseID = 0

// clauses stores clauses with two watched literals: a clause is looked at only when one
// of its first two wires becomes false.
type clauses struct {
	// arena has each clause's wires after its length.
	arena    []Wire
	watchers [][]clauseID // by wire
}

func newClauses(nodes int) clauses { return clauses{watchers: make([][]clauseID, 2*nodes)} }

func (c *clauses) attach(clause []Wire) clauseID {
	id := clauseID(len(c.arena) + 1)
	c.arena = append(append(c.arena, Wire(len(clause))), clause...)
	for _, w := range clause[:2] {
		c.watchers[w] = append(c.watchers[w], id)
	}
	return id
}

func (c *clauses) clause(id clauseID) []Wire { return c.arena[id:][:c.arena[id-1]] }

// propagate does unit propagation from the trail. It returns a clause that has become
// false, or noClause.
func (s *Solver) propagate() clauseID {
	for ; s.propagated < len(s.trail); s.propagated++ {
		falsified := s.trail[s.propagated].Not()
		watchers, kept := s.watchers[falsified], s.watchers[falsified][:0]
		s.steps += 1 + len(watchers)
		for i, id := range watchers {
			if s.rewatch(id, falsified) {
				continue
			}
			kept = append(kept, id)
			last := s.arena[id]
			if s.isTrue[last.Not()] {
				s.watchers[falsified] = append(kept, watchers[i+1:]...)
				return id
			}
			if !s.isTrue[last] {
				s.assign(last, id)
			}
		}
		s.watchers[falsified] = kept
	}
	return noClause
}

// rewatch has a clause watch another wire in place of one that has become false. It
// returns false if the clause is true already or has no other wire to watch; the
// clause's first wire then decides it.
func (s *Solver) rewatch(id clauseID, falsified Wire) bool {
	clause := s.clause(id)
	if clause[0] == falsified {
		clause[0], clause[1] = clause[1], falsified
	}
	for i := 2; i < len(clause) && !s.isTrue[clause[0]]; i++ {
		s.steps++
		if w := clause[i]; !s.isTrue[w.Not()] {
			clause[1], clause[i] = w, falsified
			s.watchers[w] = append(s.watchers[w], id)
			return true
		}
	}
	return false
}

// learn adds a clause that prevents a conflict, and backtracks to where that clause
// forces a wire.
func (s *Solver) learn(conflict clauseID) {
	if len(s.levels) == 0 {
		s.contradictory = true
		return
	}
	learnt, involved := s.analyse(conflict)
	slices.SortFunc(involved, func(a, b int32) int { return cmp.Compare(s.stamp[a], s.stamp[b]) })
	for _, node := range involved {
		s.seen[node] = false
		s.moveToFront(node)
	}
	slices.SortFunc(learnt, func(a, b Wire) int { return cmp.Compare(s.level[b.node()], s.level[a.node()]) })
	s.steps += 8 * len(involved)
	if len(learnt) == 1 {
		s.backtrack(0)
		s.assign(learnt[0], noClause)
		return
	}
	s.backtrack(int(s.level[learnt[1].node()]))
	s.assign(learnt[0], s.attach(learnt))
}

// analyse resolves a conflict until one wire of the current decision level is left (the
// first unique implication point).
func (s *Solver) analyse(conflict clauseID) (learnt []Wire, involved []int32) {
	for unresolved, i := 0, len(s.trail)-1; ; i-- {
		s.steps += len(s.clause(conflict))
		for _, w := range s.clause(conflict) {
			node := w.node()
			if s.seen[node] || s.level[node] == 0 {
				continue
			}
			s.seen[node] = true
			involved = append(involved, node)
			if int(s.level[node]) == len(s.levels) {
				unresolved++
			} else {
				learnt = append(learnt, w)
			}
		}
		for !s.seen[s.trail[i].node()] {
			i--
		}
		unresolved--
		if unresolved == 0 {
			return append(learnt, s.trail[i].Not()), involved
		}
		conflict = s.reason[s.trail[i].node()]
	}
}

// A queue orders the nodes for decisions by move-to-front: those of the latest conflicts
// come first. It is a doubly linked list, whose end is node 0.
type queue struct {
	ahead, behind []int32
	// A node's stamp is greater than those of the nodes behind it.
	stamp []int
	front int32
	// All nodes ahead of the cursor are assigned.
	cursor int32
}

func newQueue(nodes int) queue {
	return queue{ahead: make([]int32, nodes), behind: make([]int32, nodes), stamp: make([]int, nodes)}
}

func (q *queue) moveToFront(node int32) {
	q.cursor = node
	if node == q.front {
		return
	}
	if q.stamp[node] != 0 {
		q.behind[q.ahead[node]], q.ahead[q.behind[node]] = q.behind[node], q.ahead[node]
	}
	q.behind[node], q.ahead[q.front], q.stamp[node] = q.front, node, q.stamp[q.front]+1
	q.front = node
}

// markUnassigned notes that a node is no longer assigned.
func (q *queue) markUnassigned(node int32) {
	if q.stamp[node] > q.stamp[q.cursor] {
		q.cursor = node
	}
}
