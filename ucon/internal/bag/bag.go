// Package bag works on the values of one stored attribute, which XACML calls a bag.
package bag

import (
	"errors"
	"fmt"
	"math/big"
	"slices"
	"sync"
	"unsafe"

	"golang.org/x/text/unicode/norm"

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

// Memory estimates the bytes that a bag takes on the heap.
func Memory(values []xacml.Value) int {
	// A value that is compared in a normal form keeps that beside its literal.
	const perNormalForm = 48
	n := cap(values) * int(unsafe.Sizeof(xacml.Value{}))
	for _, value := range values {
		literal := value.String()
		n += TextMemory(literal)
		if hasNormalForm(value.DataType(), literal) {
			n += perNormalForm + TextMemory(literal)
		}
	}
	return n
}

// hasNormalForm reports whether a value may be compared by another text than its literal.
func hasNormalForm(dataType, literal string) bool {
	switch dataType {
	case xacml.TypeString:
		return !norm.NFC.IsNormalString(literal)
	case xacml.TypeBoolean, xacml.TypeInteger, xacml.TypeDouble, xacml.TypeDateTime:
		return false
	}
	return true
}

// TextMemory estimates the bytes that the characters of a string take on the heap.
func TextMemory(text string) int { return (len(text) + 7) &^ 7 }

// StableSize is like Size, and stays the same once a bag has been stored and read back. That
// spells numbers and booleans anew, so their literals do not count.
func StableSize(values []xacml.Value) (n int) {
	for _, value := range values {
		switch value.DataType() {
		case xacml.TypeBoolean, xacml.TypeDouble, xacml.TypeInteger:
			n += 16
			if large, isLarge := value.Native().(*big.Int); isLarge {
				n += large.BitLen() / 3
			}
		default:
			n += 8 + len(value.String())
		}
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
