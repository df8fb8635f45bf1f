package xpath

import "errors"

// Budget limits work. A step is about 10 ns of work, or 8 bytes produced.
type Budget interface {
	// Spend takes steps from the budget, and is false once the limit is passed.
	Spend(steps int) bool
}

// ErrBudget reports that evaluation stopped because its [Budget] ran out.
var ErrBudget = errors.New("the XPath evaluation passed the work limit")

const (
	bytesPerStep = 8
	// comparedPerStep is how many bytes one step can test for equality.
	comparedPerStep = 128
	// batch is how many steps a meter runs up before it goes to the Budget.
	batch = 256
)

// meter counts the work of one evaluation. Once the budget has run out every
// loop stops at its next spend, and Select discards the partial result.
type meter struct {
	budget    Budget
	owed      int
	exhausted bool
}

// spend reports whether evaluation may go on to do steps more work.
func (m *meter) spend(steps int) bool {
	m.owed += steps
	if m.owed >= batch {
		return m.settle()
	}
	return !m.exhausted
}

// settle pays the Budget what is owed.
func (m *meter) settle() bool {
	m.exhausted = m.exhausted || !m.budget.Spend(m.owed)
	m.owed = 0
	return !m.exhausted
}

// bulk pays for copying, hashing or comparing s, and returns it. Past the
// budget it returns "", so that the caller has nothing to work on.
func (m *meter) bulk(s string) string {
	if !m.spend(1 + len(s)/bytesPerStep) {
		return ""
	}
	return s
}

// chars is like bulk, for work that goes through s character by character.
func (m *meter) chars(s string) string {
	if !m.spend(1 + len(s)/2) {
		return ""
	}
	return s
}
