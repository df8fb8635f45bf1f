// Package circuit builds Boolean circuits, and finds inputs that make a wire true
// or proves that there are none.
//
// A circuit has only And gates and negation. Equal gates are made once, so what
// two formulas have in common costs nothing to compare.
package circuit

import (
	"slices"
)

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

// A gate is the conjunction of two wires. The zero gate is an input, and {True, w} is an
// input that has been defined as w.
type gate [2]Wire

// isInput is also true for an input that has been defined.
func (g gate) isInput() bool { return g[0] <= True }

// A Circuit grows up to a limit. Past it, [Circuit.Full] is true and its wires
// mean nothing.
type Circuit struct {
	gates []gate
	// known finds the wire of a gate that exists already.
	known  map[gate]Wire
	budget int
}

// stepsPerGate is what a new gate takes from the budget. A call of And that needs no
// new gate takes 1.
const stepsPerGate = 16

// New returns a Circuit whose limit is about the given number of gates.
func New(gates int) *Circuit {
	return &Circuit{gates: make([]gate, 1), known: map[gate]Wire{}, budget: gates * stepsPerGate}
}

// Full reports whether c has passed its limit.
func (c *Circuit) Full() bool { return c.budget < 0 }

func (c *Circuit) add(g gate) Wire {
	c.budget -= stepsPerGate
	if c.Full() {
		return False
	}
	c.gates = append(c.gates, g)
	return wireOf(int32(len(c.gates) - 1))
}

// Input returns a new input.
func (c *Circuit) Input() Wire { return c.add(gate{}) }

// Define makes an input equal to a wire, which must not depend on it.
func (c *Circuit) Define(input, as Wire) { c.gates[input.node()] = gate{True, as} }

// And returns the conjunction of two wires.
func (c *Circuit) And(a, b Wire) Wire {
	c.budget--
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

// factors returns the wires that w is the conjunction of, if it is not negated.
func (c *Circuit) factors(w Wire) []Wire {
	if w.negated() {
		return nil
	}
	return c.gates[w.node()][:]
}

// Or returns the disjunction of two wires.
func (c *Circuit) Or(a, b Wire) Wire { return c.And(a.Not(), b.Not()).Not() }

// xor returns a wire that is true where a and b differ. It takes out a factor
// that they share, so that many such pairs reduce to the same gate.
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

// AtLeast returns a wire that is true if n or more of wires are.
func (c *Circuit) AtLeast(n int, wires []Wire) Wire {
	if n > len(wires) {
		return False
	}
	return c.unaryCount(n, wires)[n]
}

// unaryCount returns, for each i up to the lesser of n and len(wires), a wire that is
// true if i or more of wires are.
func (c *Circuit) unaryCount(n int, wires []Wire) []Wire {
	if len(wires) <= 1 {
		return append([]Wire{True}, wires...)
	}
	left, right := c.unaryCount(n, wires[:len(wires)/2]), c.unaryCount(n, wires[len(wires)/2:])
	sum := make([]Wire, min(n, len(wires))+1)
	for i := range left {
		if c.Full() {
			break
		}
		for j := 0; j < len(right) && i+j < len(sum); j++ {
			sum[i+j] = c.Or(sum[i+j], c.And(left[i], right[j]))
		}
	}
	return sum
}

// A Number is binary, with its lowest bit first. The empty Number is 0.
type Number []Wire

func (n Number) bit(i int) Wire {
	if i < len(n) {
		return n[i]
	}
	return False
}

func (n Number) trimmed() Number {
	for len(n) > 0 && n[len(n)-1] == False {
		n = n[:len(n)-1]
	}
	return n
}

// Add returns a + b.
func (c *Circuit) Add(a, b Number) (sum Number) {
	carry := False
	for i := range max(len(a), len(b)) {
		half := c.xor(a.bit(i), b.bit(i))
		sum = append(sum, c.xor(half, carry))
		carry = c.Or(c.And(a.bit(i), b.bit(i)), c.And(half, carry))
	}
	return append(sum, carry).trimmed()
}

// Mask returns n where w is true, and 0 elsewhere.
func (c *Circuit) Mask(n Number, w Wire) Number {
	masked := make(Number, len(n))
	for i := range n {
		masked[i] = c.And(n[i], w)
	}
	return masked.trimmed()
}

// Differ returns a wire that is true where a ≠ b.
func (c *Circuit) Differ(a, b Number) Wire {
	differ := False
	for i := range max(len(a), len(b)) {
		differ = c.Or(differ, c.xor(a.bit(i), b.bit(i)))
	}
	return differ
}
