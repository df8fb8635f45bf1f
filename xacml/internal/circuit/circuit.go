// Package circuit builds Boolean circuits, and finds inputs that make a wire true
// or proves that there are none.
//
// A circuit has only And gates and negation. Equal gates are made once, so what
// two formulas have in common costs nothing to compare.
package circuit

import "slices"

// A Wire is the output of an input or a gate, or the negation of one.
type Wire uint32

// The constant wires.
const (
	False Wire = iota
	True
)

// Not returns the negation of w.
func (w Wire) Not() Wire { return w ^ 1 }

// If returns w if holds is set, and otherwise its negation.
func (w Wire) If(holds bool) Wire {
	if holds {
		return w
	}
	return w.Not()
}

func (w Wire) node() int32 { return int32(w >> 1) }

func (w Wire) negated() bool { return w&1 == 1 }

func wireOf(node int32) Wire { return Wire(node) << 1 }

// A gate is the conjunction of two wires. The zero gate stands for an input.
type gate [2]Wire

// isInput is also true for an input that has been defined.
func (g gate) isInput() bool { return g[0] <= True }

// A Circuit grows up to a limit. Past it, [Circuit.Full] is true and its wires
// mean nothing.
type Circuit struct {
	gates []gate
	known map[gate]Wire
	room  int
}

// stepsPerGate is what a new gate costs, where one that is not needed costs 1.
const stepsPerGate = 16

// New returns a Circuit with room for about so many gates.
func New(gates int) *Circuit {
	return &Circuit{gates: make([]gate, 1), known: map[gate]Wire{}, room: gates * stepsPerGate}
}

// Full reports whether c has passed its limit.
func (c *Circuit) Full() bool { return c.room < 0 }

func (c *Circuit) add(g gate) Wire {
	if c.room -= stepsPerGate; c.Full() {
		return False
	}
	c.gates = append(c.gates, g)
	return wireOf(int32(len(c.gates) - 1))
}

// Input returns a new input.
func (c *Circuit) Input() Wire { return c.add(gate{}) }

// Define ties an input to a wire, which must not depend on it.
func (c *Circuit) Define(input, as Wire) { c.gates[input.node()] = gate{True, as} }

// And returns the conjunction of two wires.
func (c *Circuit) And(a, b Wire) Wire {
	c.room--
	g := gate{min(a, b), max(a, b)}
	switch {
	case g[0] == False || a == b.Not() || c.Full():
		return False
	case g[0] == True || a == b || slices.Contains(c.factors(g[1]), g[0]):
		return g[1]
	}
	w, known := c.known[g]
	if !known {
		w = c.add(g)
		c.known[g] = w
	}
	return w
}

func (c *Circuit) factors(w Wire) []Wire {
	if w.negated() {
		return nil
	}
	return c.gates[w.node()][:]
}

// Or returns the disjunction of two wires.
func (c *Circuit) Or(a, b Wire) Wire { return c.And(a.Not(), b.Not()).Not() }

// xor returns a wire that is true where a and b differ. It takes out a factor
// that they share, so that many such pairs come down to one question.
func (c *Circuit) xor(a, b Wire) Wire {
	if g, h := c.gates[a.node()], c.gates[b.node()]; a != b && a.negated() == b.negated() && !g.isInput() && !h.isInput() {
		for i, factor := range g {
			if j := slices.Index(h[:], factor); j >= 0 {
				return c.And(factor, c.xor(g[1-i], h[1-j]))
			}
		}
	}
	return c.Or(c.And(a, b.Not()), c.And(a.Not(), b))
}

// All returns the conjunction of wires, which is the same in any order.
func (c *Circuit) All(wires ...Wire) Wire {
	return c.balanced(slices.Compact(slices.Sorted(slices.Values(wires))))
}

func (c *Circuit) balanced(wires []Wire) Wire {
	switch len(wires) {
	case 0:
		return True
	case 1:
		return wires[0]
	}
	return c.And(c.balanced(wires[:len(wires)/2]), c.balanced(wires[len(wires)/2:]))
}

// Any returns the disjunction of wires, which is the same in any order.
func (c *Circuit) Any(wires ...Wire) Wire {
	negated := make([]Wire, len(wires))
	for i, w := range wires {
		negated[i] = w.Not()
	}
	return c.All(negated...).Not()
}
