package circuit

// AtLeast returns a wire that is true if n or more of wires are.
func (c *Circuit) AtLeast(n int, wires []Wire) Wire {
	if n > len(wires) {
		return False
	}
	return c.tally(n, wires)[n]
}

// tally returns, for each i up to n and len(wires), whether i or more are true.
func (c *Circuit) tally(n int, wires []Wire) []Wire {
	if len(wires) <= 1 {
		return append([]Wire{True}, wires...)
	}
	left, right := c.tally(n, wires[:len(wires)/2]), c.tally(n, wires[len(wires)/2:])
	sum := make([]Wire, min(n, len(wires))+1)
	for i := 0; i < len(left) && !c.Full(); i++ {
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
