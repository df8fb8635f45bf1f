package function

import (
	"slices"

	"github.com/trucon/trucon/xacml/internal/regex"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/work"
	"github.com/trucon/trucon/xacml/internal/xpath"
)

// An Env is what a function has beside its arguments: the work meter, memory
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

// chunk is the most Values that an idle Env holds on to.
const chunk = 1024

// NewBag returns an empty bag with room for n values, which lasts until Reset.
func (e *Env) NewBag(n int) value.Bag {
	e.Charge(n * stepsPerValue)
	if n > chunk {
		return make(value.Bag, 0, n)
	}
	if cap(e.values)-len(e.values) < n {
		e.values = make([]value.Value, 0, min(2*cap(e.values)+n, chunk))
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

// PushArgs returns room for the arguments of a call, to be given back with
// PopArgs. It stays valid while calls nest within.
func (e *Env) PushArgs(n int) []value.Bag {
	start := len(e.args)
	e.args = slices.Grow(e.args, n)[:start+n]
	return e.args[start : start+n : start+n]
}

// PopArgs undoes the last PushArgs.
func (e *Env) PopArgs(args []value.Bag) { e.args = e.args[:len(e.args)-len(args)] }

// Reset ends the life of all results.
func (e *Env) Reset() {
	if len(e.values) > 0 {
		clear(e.values)
		e.values = e.values[:0]
	}
	e.args = e.args[:0]
	e.lastPattern.text, e.lastPattern.re = "", nil
}
