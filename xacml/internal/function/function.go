// Package function implements XACML's functions (A.3).
//
// Every argument and result is a value.Bag; a single value is a bag of one.
// Types are checked at load, so an implementation can rely on its signature.
package function

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// A Function is an identifier, a signature and an implementation.
type Function struct {
	ID     string
	Params []Type
	// Variadic lets the last parameter occur any number of times, or not at all.
	Variadic bool
	Result   Type
	// Call must not keep or change args.
	Call func(env *Env, args []value.Bag) (value.Bag, *status.Status)

	// Test, if set, is a faster Call for a predicate of two values that
	// cannot fail, and that does no more than compare them.
	Test func(a, b *value.Value) bool
	// Form marks the functions that the compiler treats specially.
	Form Form
	// Impure prevents constant folding: a call is never evaluated at load.
	Impure bool
	// Prepare, if set, is given each constant of argument i at load. It refuses
	// the constant, or returns it with an attachment, such as a compiled pattern.
	Prepare func(i int, constant *value.Value) (value.Value, error)
	// Over is set on a higher-order function, in place of a signature and Call.
	// It returns the function that applies inner to the remaining arguments.
	Over func(inner *Function, args []Type) (*Function, error)
	// Inner is set on a function that Over returned, to the function that it applies.
	Inner *Function
	// InScope is set on a function whose strings are XPath. It returns the
	// function for a place in a policy with these namespaces and XPathCategory.
	InScope func(namespaces map[string]string, category string) *Function
}

// A Form is a kind of function that the compiler knows.
type Form uint8

// The forms.
const (
	Ordinary   Form = iota
	And             // evaluates its arguments lazily
	Or              // likewise
	NOf             // likewise
	OneAndOnly      // its error can name the attribute
	Equality        // true only for values with the same key
	StartsWith      // true only if the second text starts with the first
	Matches         // the first argument is a regular expression for the second's Text
)

// Name returns the last part of the identifier.
func (f *Function) Name() string { return f.ID[strings.LastIndexByte(f.ID, ':')+1:] }

// The prefixes of the standard identifiers.
const (
	v1 = "urn:oasis:names:tc:xacml:1.0:function:"
	v2 = "urn:oasis:names:tc:xacml:2.0:function:"
	v3 = "urn:oasis:names:tc:xacml:3.0:function:"
)

// Bool returns b as a result.
func Bool(b bool) value.Bag {
	if b {
		return booleans[1:]
	}
	return booleans[:1:1]
}

var booleans = [...]value.Value{value.NewBoolean(false), value.NewBoolean(true)}

// predicate defines a function that has a Test.
func predicate(id string, a, b Type, test func(a, b *value.Value) bool) *Function {
	return &Function{
		ID: id, Params: []Type{a, b}, Result: boolean, Test: test,
		Call: func(env *Env, args []value.Bag) (value.Bag, *status.Status) {
			return Bool(env.Test(test, &args[0][0], &args[1][0])), nil
		},
	}
}

// meteredPredicate defines a predicate that counts its own work.
func meteredPredicate(id string, a, b Type, holds func(env *Env, a, b value.Bag) bool) *Function {
	return &Function{
		ID: id, Params: []Type{a, b}, Result: boolean,
		Call: func(env *Env, args []value.Bag) (value.Bag, *status.Status) {
			return Bool(holds(env, args[0], args[1])), nil
		},
	}
}

// unary defines a function from one value to another, which counts its own
// work. Its errors have the given status code.
func unary(id string, from, to Type, code string, convert func(*Env, *value.Value) (value.Value, error)) *Function {
	f := &Function{ID: id, Params: []Type{from}, Result: to}
	f.Call = func(env *Env, args []value.Bag) (value.Bag, *status.Status) {
		v, err := convert(env, &args[0][0])
		if err != nil {
			return nil, f.fail(code, err)
		}
		return env.One(v), nil
	}
	return f
}

// unaryInfallible is unary for a function that cannot fail.
func unaryInfallible(id string, from, to Type, convert func(*Env, *value.Value) value.Value) *Function {
	return unary(id, from, to, "", func(env *Env, v *value.Value) (value.Value, error) { return convert(env, v), nil })
}

// leftFold defines a function that combines its arguments from left to right.
func leftFold(id string, first, second Type, combine func(a, b *value.Value) (value.Value, error)) *Function {
	f := &Function{ID: id, Params: []Type{first, second}, Result: first}
	f.Call = func(env *Env, args []value.Bag) (value.Bag, *status.Status) {
		result := env.One(args[0][0])
		for _, arg := range args[1:] {
			env.chargeDigits(&result[0])
			env.chargeDigits(&arg[0])
			var err error
			if result[0], err = combine(&result[0], &arg[0]); err != nil {
				return nil, f.fail(status.ProcessingError, err)
			}
			env.chargeDigits(&result[0])
		}
		return result, nil
	}
	return f
}

func (f *Function) fail(code string, err error) *status.Status {
	return &status.Status{Code: code, Message: f.Name() + ": " + err.Error()}
}

// variadic lets f take any number of further arguments of its last parameter's type.
func (f *Function) variadic() *Function {
	f.Params, f.Variadic = append(f.Params, f.Params[len(f.Params)-1]), true
	return f
}

func (f *Function) withForm(form Form) *Function {
	f.Form = form
	return f
}

// A Type is the type of an expression: a data type, or a bag of one.
type Type struct {
	value.Type
	Bag bool
}

// String names t in a message.
func (t Type) String() string {
	if t.Bag {
		return "bag of " + t.Name()
	}
	return t.Name()
}

func singleOf(k value.Kind) Type { return Type{Type: k.Type()} }

func (t Type) bag() Type { return Type{t.Type, true} }

var (
	boolean = singleOf(value.Boolean)
	integer = singleOf(value.Integer)
	double  = singleOf(value.Double)
	str     = singleOf(value.String)
	anyURI  = singleOf(value.AnyURI)
)

// An ArgumentError is an argument of the wrong type.
type ArgumentError struct {
	Function  *Function
	Index     int
	Got, Want Type
}

func (e *ArgumentError) Error() string {
	message := fmt.Sprintf("type error: argument %d of %s must be %s, not %s", e.Index+1, e.Function.Name(), e.Want, e.Got)
	switch {
	case e.Got == e.Want.bag():
		message += fmt.Sprintf("; take its only value with %s-one-and-only, or test each with any-of", e.Want.Name())
	case e.Want == e.Got.bag():
		message += fmt.Sprintf("; make it a bag with %s-bag", e.Want.Name())
	}
	return message
}

// Check reports whether f takes arguments of these types.
func (f *Function) Check(args []Type) error {
	switch n := len(f.Params); {
	case f.Over != nil:
		return fmt.Errorf("type error: the first argument of %s must be a Function element", f.Name())
	case f.Variadic && len(args) < n-1:
		return fmt.Errorf("type error: %s takes at least %s, not %d", f.Name(), arguments(n-1), len(args))
	case !f.Variadic && len(args) != n:
		return fmt.Errorf("type error: %s takes %s, not %d", f.Name(), arguments(n), len(args))
	}
	for i, got := range args {
		if want := f.Params[min(i, len(f.Params)-1)]; got != want {
			return &ArgumentError{f, i, got, want}
		}
	}
	return nil
}

func arguments(n int) string {
	if n == 1 {
		return "1 argument"
	}
	return fmt.Sprintf("%d arguments", n)
}

// A Registry holds the functions of one engine.
type Registry struct {
	byID map[string]*Function
	// legacy has the internal functions that 1.x and 2.0 policies are upgraded to.
	// IDs leaves them out.
	legacy map[string]*Function
}

// NewRegistry returns a Registry of the standard functions.
func NewRegistry() *Registry {
	r := &Registry{byID: map[string]*Function{}, legacy: legacyFunctions()}
	for _, f := range slices.Concat(
		typeFunctions(), comparisonFunctions(), arithmeticFunctions(), dateFunctions(), logicalFunctions(),
		stringFunctions(), conversionFunctions(), matchFunctions(), higherOrderFunctions(), requestFunctions(),
	) {
		r.byID[f.ID] = f
	}
	return r
}

// Add registers an extension function.
func (r *Registry) Add(f *Function) error {
	if r.byID[f.ID] != nil {
		return fmt.Errorf("function %q is already registered", f.ID)
	}
	r.byID[f.ID] = f
	return nil
}

// Lookup returns the function with the given identifier, or nil.
func (r *Registry) Lookup(id string) *Function { return cmp.Or(r.byID[id], r.legacy[id]) }

// IDs returns the registered identifiers, sorted.
func (r *Registry) IDs() []string { return slices.Sorted(maps.Keys(r.byID)) }
