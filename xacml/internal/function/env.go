package function

import (
	"slices"

	"github.com/trucon/trucon/xacml/internal/regex"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/work"
	"github.com/trucon/trucon/xacml/internal/xpath"
)

// An Env is the environment of a function call: the work meter, memory
// for results that is reused from one decision to the next, and the request.
type Env struct {
	work.Meter
	// Request is nil at load, when only pure functions run.
	Request Request

	values []value.Value
	args   []value.Bag
	// lastPattern saves compiling a pattern again for each value of a bag.
	lastPattern struct {
		text string
		re   *regex.Regexp
	}
}

// Request is what the impure standard functions need.
type Request interface {
	// Content returns the document node of a category's Content, or nil.
	Content(category string) *xpath.Node
	// Permitted is the function access-permitted.
	Permitted(category, attributesXML string) (bool, *status.Status)
}

// maxPooledValues is the most Values that an Env keeps between decisions.
const maxPooledValues = 1024

// NewBag returns an empty bag with capacity for n values, which lasts until Reset.
func (e *Env) NewBag(n int) value.Bag {
	e.Charge(n * stepsPerValue)
	if n > maxPooledValues {
		return make(value.Bag, 0, n)
	}
	if cap(e.values)-len(e.values) < n {
		e.values = make([]value.Value, 0, min(2*cap(e.values)+n, maxPooledValues))
	}
	start := len(e.values)
	e.values = e.values[:start+n]
	return e.values[start : start : start+n]
}

// One returns v as a result.
func (e *Env) One(v value.Value) value.Bag { return append(e.NewBag(1), v) }

// Call calls f, and counts the work that any call takes.
func (e *Env) Call(f *Function, args []value.Bag) (value.Bag, *status.Status) {
	e.Charge(1 + len(args))
	result, failure := f.Call(e, args)
	if failure != nil {
		e.Charge(stepsPerError)
	}
	return result, failure
}

// Test calls a Function.Test and counts its work.
func (e *Env) Test(test func(a, b *value.Value) bool, a, b *value.Value) bool {
	e.Charge(1 + (a.Size()+b.Size())/bytesPerStep)
	return test(a, b)
}

// PushArgs returns a slice for the arguments of a call, to be released with
// PopArgs. It stays valid during nested calls.
func (e *Env) PushArgs(n int) []value.Bag {
	start := len(e.args)
	e.args = slices.Grow(e.args, n)[:start+n]
	return e.args[start : start+n : start+n]
}

// PopArgs undoes the last PushArgs.
func (e *Env) PopArgs(args []value.Bag) { e.args = e.args[:len(e.args)-len(args)] }

// Reset releases all results, which must not be used afterwards.
func (e *Env) Reset() {
	if len(e.values) > 0 {
		clear(e.values)
		e.values = e.values[:0]
	}
	e.args = e.args[:0]
	e.lastPattern.text, e.lastPattern.re = "", nil
}

// Worst-case costs, in the steps of package work.
const (
	stepsPerValue  = 8   // a Value takes 40 bytes
	stepsPerError  = 200 // for writing its message
	stepsPerFormat = 30  // for writing a number, instant or duration
	stepsPerHash   = 8   // for finding a value's place in a hash table
	bytesPerStep   = 16  // of comparing text
	// stepsPerBadPattern is for a pattern that fails to compile during a decision,
	// which can take as long as compiling the largest valid one.
	stepsPerBadPattern = 500_000
)

// textCost is the cost of copying s and putting it in normal form.
func textCost(s string) int {
	if value.IsASCII(s) {
		return len(s) / 2
	}
	return 10 * len(s)
}

// caseCost is the cost of putting s in lower case.
func caseCost(s string) int {
	if value.IsASCII(s) {
		return len(s) / 2
	}
	return 50 + 20*len(s)
}

// parseCost is the cost of reading a literal.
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
