package circuit

import (
	"math/bits"
	"math/rand/v2"
	"testing"
)

// A table is a wire with its value for each of the 64 settings of six inputs.
type table struct {
	Wire
	rows uint64
}

func sixInputs(c *Circuit) (inputs []table) {
	for i := range 6 {
		input := table{Wire: c.Input()}
		for row := range 64 {
			input.rows |= uint64(row>>i&1) << row
		}
		inputs = append(inputs, input)
	}
	return inputs
}

func rowOf(s *Solver, inputs []table) (row int) {
	for i, input := range inputs {
		if s.Holds(input.Wire) {
			row |= 1 << i
		}
	}
	return row
}

func TestSolverAgreesWithTruthTables(t *testing.T) {
	for seed := range uint64(200) {
		random, c := rand.New(rand.NewPCG(seed, 0)), New(1000)
		all, wires := sixInputs(c), []Wire(nil)
		for range 60 {
			a, b := all[random.IntN(len(all))], all[random.IntN(len(all))]
			all = append(all, []table{
				{c.And(a.Wire, b.Not()), a.rows &^ b.rows}, {c.Or(a.Wire, b.Wire), a.rows | b.rows}, {c.xor(a.Wire, b.Wire), a.rows ^ b.rows},
			}[random.IntN(3)])
		}
		for _, w := range all {
			wires = append(wires, w.Wire)
		}
		s, allowed := NewSolver(c, wires...), ^uint64(0)
		for i := 1; i < len(all); i++ {
			a, b, budget := all[i], all[i-1], 1<<20
			want := a.rows &^ b.rows & allowed
			switch verdict := s.Solve(&budget, a.Wire, b.Not()); {
			case want == 0 && verdict == Impossible:
			case verdict != Possible || want>>rowOf(s, all[:6])&1 == 0:
				t.Fatalf("seed %d, wire %d: verdict %d for the rows %b", seed, i, verdict, want)
			default:
				checkJustification(t, s, a, all[:6])
			}
			if i%16 == 0 && a.Wire != b.Wire {
				s.Forbid(a.Wire, b.Wire)
				allowed &^= a.rows & b.rows
			}
		}
	}
}

func checkJustification(t *testing.T, s *Solver, goal table, inputs []table) {
	t.Helper()
	rows := ^uint64(0)
	for _, w := range s.Justify(goal.Wire, func(Wire) float32 { return 1 }) {
		if input := inputs[w.node()-1]; w.negated() {
			rows &^= input.rows
		} else {
			rows &= input.rows
		}
	}
	if rows == 0 || rows&^goal.rows != 0 {
		t.Fatalf("the rows %b do not justify %b", rows, goal.rows)
	}
}

func TestCounting(t *testing.T) {
	c := New(1000)
	var wires, atLeast []Wire
	var sum Number
	for range 6 {
		wires = append(wires, c.Input())
		sum = c.Add(sum, wires[len(wires)-1:])
	}
	for n := range 8 {
		atLeast = append(atLeast, c.AtLeast(n, wires))
	}
	notFive := c.Differ(sum, Number{True, False, True})
	s := NewSolver(c, append(atLeast, notFive)...)
	for row := range uint(64) {
		budget, setting := 1<<20, make([]Wire, 6)
		for i, w := range wires {
			setting[i] = w.If(row>>i&1 == 1)
		}
		s.Solve(&budget, setting...)
		for n, w := range atLeast {
			if count := bits.OnesCount(row); s.Holds(w) != (count >= n) || s.Holds(notFive) != (count != 5) {
				t.Errorf("%06b: at least %d is %t, and not five is %t", row, n, s.Holds(w), s.Holds(notFive))
			}
		}
	}
}

func TestLimits(t *testing.T) {
	// Seven pigeons do not fit in six holes, which takes some work to see.
	c := New(1000)
	holes, demands := make([][]Wire, 6), []Wire(nil)
	for pigeon := range 7 {
		var places []Wire
		for hole := range holes {
			holes[hole] = append(holes[hole], c.Input())
			places = append(places, holes[hole][pigeon])
		}
		demands = append(demands, c.Any(places...))
	}
	for _, hole := range holes {
		demands = append(demands, c.AtLeast(2, hole).Not())
	}
	fit := c.All(demands...)
	for budget, want := range map[int]Verdict{1000: Undecided, 1 << 26: Impossible} {
		if got := NewSolver(c, fit).Solve(&budget, fit); got != want {
			t.Errorf("got verdict %d, want %d", got, want)
		}
	}
	if c.Full() {
		t.Error("the circuit is full too soon")
	}
	for range 1000 {
		c.Input()
	}
	if !c.Full() {
		t.Error("the circuit has no limit")
	}
}
