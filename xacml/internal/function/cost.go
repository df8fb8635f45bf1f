package function

import "github.com/trucon/trucon/xacml/internal/value"

// What things cost at worst, in the steps of package work.
const (
	stepsPerValue  = 8   // a Value takes 40 bytes
	stepsPerError  = 200 // for writing its message
	stepsPerFormat = 30  // for writing a number, instant or duration
	stepsPerHash   = 8   // for finding a value's place in a hash table
	bytesPerStep   = 16  // of comparing text
	// stepsPerBadPattern is for a pattern that is refused at decision time, which
	// may have taken as long as the largest that is not.
	stepsPerBadPattern = 500_000
)

// textCost is that of copying s and putting it in normal form.
func textCost(s string) int {
	if value.IsASCII(s) {
		return len(s) / 2
	}
	return 10 * len(s)
}

// caseCost is that of putting s in lower case.
func caseCost(s string) int {
	if value.IsASCII(s) {
		return len(s) / 2
	}
	return 50 + 20*len(s)
}

// parseCost is that of reading a literal.
func parseCost(k value.Kind, literal string) int {
	switch k {
	case value.String:
		return textCost(literal)
	case value.Double:
		return 200 + 10*len(literal)
	case value.X500Name:
		return 20*len(literal) + caseCost(literal)
	case value.RFC822Name:
		return 2*len(literal) + caseCost(literal)
	default:
		return 2*len(literal) + textCost(literal)
	}
}

// Parse reads a literal, and counts the work.
func (e *Env) Parse(syntax value.Syntax, literal string) (value.Value, error) {
	e.Charge(parseCost(syntax.Type.Kind, literal))
	return syntax.Parse(literal)
}

func (e *Env) parse(k value.Kind, literal string) (value.Value, error) {
	return e.Parse(value.Syntax{Type: k.Type()}, literal)
}

// newString returns s as a value, and counts the work.
func (e *Env) newString(s string) value.Value {
	e.Charge(textCost(s))
	return value.NewString(s)
}

// chargeDigits counts the work of reading or making v, if it is an integer
// beyond 64 bits.
func (e *Env) chargeDigits(v *value.Value) {
	if _, fits := v.Int(); !fits && v.Kind() == value.Integer {
		e.Charge(20 + v.Size())
	}
}
