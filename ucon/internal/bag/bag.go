// Package bag works on the values of one stored attribute, which XACML calls a bag.
package bag

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/trucon/trucon/xacml"
)

// ErrMixedTypes is the error for a bag with values of several data types.
var ErrMixedTypes = errors.New("its values must be of one type")

var standardEngine = sync.OnceValue(func() *xacml.Engine {
	engine, _ := xacml.New(xacml.Config{}) // only an extension can be refused
	return engine
})

// ParseValue reads a literal of a standard data type. No other type can be stored.
func ParseValue(dataType, literal string) (xacml.Value, error) {
	return standardEngine().ParseValue(dataType, literal)
}

// Strings returns a bag of strings.
func Strings(texts ...string) []xacml.Value {
	values := make([]xacml.Value, len(texts))
	for i, text := range texts {
		values[i] = xacml.String(text)
	}
	return values
}

// Equal reports whether two bags have the same values in the same order.
func Equal(a, b []xacml.Value) bool { return slices.EqualFunc(a, b, xacml.Value.Equal) }

// Size estimates the bytes that a bag takes in the store.
func Size(values []xacml.Value) (n int) {
	for _, value := range values {
		n += 8 + len(value.String())
	}
	return n
}

// Check makes sure that a bag can be stored and read back.
func Check(values []xacml.Value) error {
	for _, value := range values {
		if value.DataType() != values[0].DataType() {
			return ErrMixedTypes
		}
		if _, err := ParseValue(value.DataType(), value.String()); err != nil {
			return fmt.Errorf("it cannot be stored: %w", err)
		}
	}
	return nil
}
