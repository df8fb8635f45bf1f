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
	// flushSteps is how many steps a meter counts before it reports them to the Budget.
	flushSteps = 256
)

// meter counts the work of one evaluation. Once the budget has run out every
// loop stops at its next spend, and Select discards the partial result.
type meter struct {
	budget     Budget
	unreported int
	exhausted  bool
}

// spend counts steps, and reports whether evaluation may go on.
func (m *meter) spend(steps int) bool {
	m.unreported += steps
	if m.unreported >= flushSteps {
		return m.flush()
	}
	return !m.exhausted
}

// flush reports the counted steps to the Budget, and returns whether it allows them.
func (m *meter) flush() bool {
	m.exhausted = m.exhausted || !m.budget.Spend(m.unreported)
	m.unreported = 0
	return !m.exhausted
}

// chargeBytes counts the work of copying, hashing or comparing s, and returns s.
// Past the budget it returns "", so that the caller has nothing to work on.
func (m *meter) chargeBytes(s string) string {
	if !m.spend(1 + len(s)/bytesPerStep) {
		return ""
	}
	return s
}

// chargeChars is like chargeBytes, for work that goes through s character by character.
func (m *meter) chargeChars(s string) string {
	if !m.spend(1 + len(s)/2) {
		return ""
	}
	return s
}
