package xacml

import (
	"errors"
	"fmt"
	"time"
	"unsafe"

	"github.com/trucon/trucon/xacml/internal/suggest"
	"github.com/trucon/trucon/xacml/internal/value"
)

// A Value is an immutable attribute value. The zero Value is not valid.
type Value struct{ v value.Value }

// String returns a value of type string.
func String(s string) Value { return Value{value.NewString(s)} }

// Boolean returns a value of type boolean.
func Boolean(b bool) Value { return Value{value.NewBoolean(b)} }

// Integer returns a value of type integer.
func Integer(n int64) Value { return Value{value.NewInteger(n)} }

// Double returns a value of type double.
func Double(f float64) Value { return Value{value.NewDouble(f)} }

// DateTime returns a value of type dateTime, in the time zone of t.
func DateTime(t time.Time) Value { return Value{value.NewInstant(value.DateTime, t)} }

// ParseValue reads a literal of any data type that e knows, which it takes by
// its identifier or its JSON Profile shorthand, such as "anyURI".
// For an xpathExpression, use [XPath].
func (e *Engine) ParseValue(dataType, literal string) (Value, error) {
	types := e.env.Types
	syntax, known := types.Lookup(dataType)
	if !known {
		syntax, known = types.LookupName(dataType)
	}
	if !known {
		return Value{}, fmt.Errorf("unknown data type %q%s", dataType, suggest.Hint(dataType, types.IDs()))
	}
	v, err := syntax.Parse(literal)
	return Value{v}, err
}

// XPath returns a value of type xpathExpression, which applies to the Content of
// a category. namespaces maps the prefixes that it uses to their URIs.
func XPath(expression, category string, namespaces map[string]string) (Value, error) {
	v, err := value.NewXPath(expression, category, namespaces)
	return Value{v}, err
}

// DataType returns the identifier of v's data type.
func (v Value) DataType() string { return v.v.TypeID() }

// String returns v's literal.
func (v Value) String() string { return v.v.Literal() }

// Equal reports whether v and w are of one data type, and equal by its rules.
func (v Value) Equal(w Value) bool { return v.v.Is(w.v.Type()) && v.v.Equal(&w.v) }

// Native returns v as a Go value:
//
//	boolean                  bool
//	integer                  int64, or *big.Int if it does not fit
//	double                   float64
//	time, date, dateTime     time.Time
//	hexBinary, base64Binary  []byte
//	a custom DataType        what its Parse or ParseElement returned
//	any other                string
func (v Value) Native() any { return v.v.Native() }

var errZeroValue = errors.New("a zero Value is not valid")

// asValues and asBag convert without copying, which is safe because a Value has the
// layout of a value.Value. Neither side may change the slice afterwards.
func asValues(bag value.Bag) []Value {
	return unsafe.Slice((*Value)(unsafe.Pointer(unsafe.SliceData(bag))), len(bag))
}

func asBag(values []Value) value.Bag {
	return unsafe.Slice((*value.Value)(unsafe.Pointer(unsafe.SliceData(values))), len(values))
}

func exportBag(bag value.Bag) []Value {
	values := make([]Value, len(bag))
	for i := range bag {
		values[i].v = bag[i]
	}
	return values
}

func importBag(values []Value) (value.Bag, error) {
	bag := make(value.Bag, len(values))
	for i := range values {
		bag[i] = values[i].v
		if bag[i].Kind() == 0 {
			return nil, errZeroValue
		}
	}
	return bag, nil
}

func importBagOf(t value.Type, values []Value) (value.Bag, error) {
	for i := range values {
		if !values[i].v.Is(t) {
			return nil, fmt.Errorf("it gave a value of type %q in place of %q", values[i].DataType(), t.ID())
		}
	}
	return importBag(values)
}
