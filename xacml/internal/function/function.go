// Package function implements XACML's functions (A.3).
//
// Every argument and result is a value.Bag; a single value is a bag of one.
// Types are checked at load, so an implementation can rely on its signature.
package function

import (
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

	// Test, if set, is a quicker Call for a predicate of two values that
	// cannot fail, and that does no more than compare them.
	Test func(a, b *value.Value) bool
	// Form marks the functions that the compiler treats specially.
	Form Form
	// Impure keeps a call on constants from being made at load.
	Impure bool
	// Prepare, if set, is given each constant of argument i at load. It refuses
	// the constant, or returns it with whatever speeds up Call.
	Prepare func(i int, constant *value.Value) (value.Value, error)
	// Over is set on a higher-order function, in place of a signature and Call.
	// It returns the function that applies inner to the remaining arguments.
	Over func(inner *Function, args []Type) (*Function, error)
	// Inner is that function's inner.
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
		return truths[1:]
	}
	return truths[:1:1]
}

var truths = [...]value.Value{value.NewBoolean(false), value.NewBoolean(true)}

// predicate defines a function that has a Test.
func predicate(id string, a, b Type, test func(a, b *value.Value) bool) *Function {
	return &Function{
		ID: id, Params: []Type{a, b}, Result: boolean, Test: test,
		Call: func(env *Env, args []value.Bag) (value.Bag, *status.Status) {
			return Bool(env.Test(test, &args[0][0], &args[1][0])), nil
		},
	}
}

// relation defines a predicate that counts its own work.
func relation(id string, a, b Type, holds func(env *Env, a, b value.Bag) bool) *Function {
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

// total is unary for a function that cannot fail.
func total(id string, from, to Type, convert func(*Env, *value.Value) value.Value) *Function {
	return unary(id, from, to, "", func(env *Env, v *value.Value) (value.Value, error) { return convert(env, v), nil })
}

// fold defines a function that combines its arguments from left to right.
func fold(id string, first, second Type, combine func(a, b *value.Value) (value.Value, error)) *Function {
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

// orMore lets f take any number of further arguments like its last.
func (f *Function) orMore() *Function {
	f.Params, f.Variadic = append(f.Params, f.Params[len(f.Params)-1]), true
	return f
}

func (f *Function) as(form Form) *Function {
	f.Form = form
	return f
}
