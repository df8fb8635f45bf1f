package circuit

import (
	"cmp"
	"slices"
)

// A clause is a disjunction of wires. Its clauseID is where it starts in the arena.
type clauseID int32

const noClause clauseID = 0

// clauses are looked at only when one of their first two wires becomes false.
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

// propagate assigns what follows from the trail, up to a clause that is false.
func (s *Solver) propagate() clauseID {
	for ; s.propagated < len(s.trail); s.propagated++ {
		lost := s.trail[s.propagated].Not()
		watchers, kept := s.watchers[lost], s.watchers[lost][:0]
		s.steps += 1 + len(watchers)
		for i, id := range watchers {
			if s.rewatch(id, lost) {
				continue
			}
			kept = append(kept, id)
			if last := s.arena[id]; s.isTrue[last.Not()] {
				s.watchers[lost] = append(kept, watchers[i+1:]...)
				return id
			} else if !s.isTrue[last] {
				s.assign(last, id)
			}
		}
		s.watchers[lost] = kept
	}
	return noClause
}

// rewatch has a clause watch another wire in place of one that is false. If it
// need not or cannot, the clause's first wire is the one that it hangs on.
func (s *Solver) rewatch(id clauseID, lost Wire) bool {
	clause := s.clause(id)
	if clause[0] == lost {
		clause[0], clause[1] = clause[1], lost
	}
	for i := 2; i < len(clause) && !s.isTrue[clause[0]]; i++ {
		s.steps++
		if w := clause[i]; !s.isTrue[w.Not()] {
			clause[1], clause[i] = w, lost
			s.watchers[w] = append(s.watchers[w], id)
			return true
		}
	}
	return false
}

// learn adds a clause that prevents a conflict, and goes back to where it applies.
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

// analyse resolves a conflict until one wire of the present level is left.
func (s *Solver) analyse(conflict clauseID) (learnt []Wire, involved []int32) {
	for open, i := 0, len(s.trail)-1; ; i-- {
		s.steps += len(s.clause(conflict))
		for _, w := range s.clause(conflict) {
			node := w.node()
			if s.seen[node] || s.level[node] == 0 {
				continue
			}
			s.seen[node], involved = true, append(involved, node)
			if int(s.level[node]) == len(s.levels) {
				open++
			} else {
				learnt = append(learnt, w)
			}
		}
		for !s.seen[s.trail[i].node()] {
			i--
		}
		if open--; open == 0 {
			return append(learnt, s.trail[i].Not()), involved
		}
		conflict = s.reason[s.trail[i].node()]
	}
}
