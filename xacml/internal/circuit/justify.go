package circuit

// Justify returns wires that are true in the last solution, and that are enough
// to make goal true. Each is an input, defined or not, or the negation of one.
// Where there is a choice, it takes the inputs that cost less.
func (s *Solver) Justify(goal Wire, cost func(input Wire) float32) []Wire {
	j := justifier{Solver: s, inputCost: cost, costs: make([]float32, len(s.defaults)), done: make([]bool, len(s.defaults))}
	j.collect(goal.node())
	return j.wires
}

type justifier struct {
	*Solver
	inputCost func(Wire) float32
	// costs has each cost plus 1, or 0 where it is not yet known.
	costs []float32
	done  []bool
	wires []Wire
}

// causes returns the wires that determine a gate's value: both if it is true, and else
// the cheaper of those that are false.
func (j *justifier) causes(node int32) []Wire {
	g := j.circuit.gates[node][:]
	switch {
	case j.Holds(wireOf(node)):
		return g
	case j.Holds(g[0]), !j.Holds(g[1]) && j.cost(g[1].node()) < j.cost(g[0].node()):
		return g[1:]
	}
	return g[:1]
}

func (j *justifier) cost(node int32) float32 {
	if j.circuit.gates[node].isInput() {
		return j.inputCost(wireOf(node))
	}
	if j.costs[node] == 0 {
		j.costs[node] = 1
		for _, w := range j.causes(node) {
			j.costs[node] += j.cost(w.node())
		}
	}
	return j.costs[node] - 1
}

func (j *justifier) collect(node int32) {
	if j.done[node] || node == 0 {
		return
	}
	j.done[node] = true
	if w := wireOf(node); j.circuit.gates[node].isInput() {
		j.wires = append(j.wires, w.If(j.Holds(w)))
		return
	}
	for _, w := range j.causes(node) {
		j.collect(w.node())
	}
}
