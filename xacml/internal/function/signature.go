package function

import (
	"fmt"

	"github.com/trucon/trucon/xacml/internal/value"
)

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

func one(k value.Kind) Type { return Type{Type: k.Type()} }

func (t Type) bag() Type { return Type{t.Type, true} }

var (
	boolean = one(value.Boolean)
	integer = one(value.Integer)
	double  = one(value.Double)
	str     = one(value.String)
	anyURI  = one(value.AnyURI)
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
