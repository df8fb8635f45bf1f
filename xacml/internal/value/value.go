// Package value implements XACML's data types (A.2): their literals, equality
// and order.
package value

import (
	"cmp"
	"hash/maphash"
	"strings"
)

// A Value is an immutable value of any data type.
//
// Every Value has a 64-bit key that equal values share: the number itself for
// numbers and instants, and a hash for text. Comparing keys rejects nearly all
// unequal values without following a pointer, and the Target index needs
// nothing else.
type Value struct {
	kind  Kind
	flags flags
	zone  int16 // minutes east of UTC, if flags has hasZone
	nanos int32 // of an instant or dayTimeDuration; never negative
	key   int64
	// text is what equality compares, if flags has comparedByText. Otherwise it is the
	// literal that the value was read from, if any.
	text  string
	extra *extra
}

type flags uint8

const (
	comparedByText flags = 1 << iota
	hasZone
	deprecatedID
	element // the literal is XML; see CustomElement
)

// extra holds the fields that few values need, to keep Value small.
type extra struct {
	literal string // where it differs from Value.text
	typeID  string // of an Extension
	native  any
}

// A Bag is a bag of values of one data type (§7.3.2). A Bag is never changed
// once it has been passed on.
type Bag []Value

var seed = maphash.MakeSeed()

// Hash returns the key of a string value with the normalised text s.
func Hash(s string) uint64 { return maphash.String(seed, s) }

// newTextValue returns a value that is equal to those with the same normal form.
func newTextValue(kind Kind, normal, literal string) Value {
	v := Value{kind: kind, flags: comparedByText, key: int64(Hash(normal)), text: normal}
	if normal != literal {
		v.extra = &extra{literal: literal}
	}
	return v
}

// Kind returns the kind of v's data type.
func (v *Value) Kind() Kind { return v.kind }

// Type returns v's data type.
func (v *Value) Type() Type {
	if v.kind == Extension {
		return extensionType(v.extra.typeID)
	}
	return v.kind.Type()
}

// Is reports whether v is of data type t.
func (v *Value) Is(t Type) bool {
	return v.kind == t.Kind && (v.kind != Extension || v.extra.typeID == t.id)
}

// TypeID returns the identifier that v's data type was given by, which may be
// a deprecated one.
func (v *Value) TypeID() string {
	if v.flags&deprecatedID != 0 {
		return deprecatedSchema + v.Type().Name()
	}
	return v.Type().ID()
}

// IsElement reports whether v's data type was made by [CustomElement].
func (v *Value) IsElement() bool { return v.flags&element != 0 }

// Key returns a number that is the same for equal values.
func (v *Value) Key() uint64 { return uint64(v.key) }

// TableHash is like Key, but for a hash table: its bits are evenly spread, and a
// request cannot choose values that collide.
func (v *Value) TableHash() uint64 { return maphash.Comparable(seed, [2]int64{v.key, int64(v.nanos)}) }

// Equal is the type-equal function of A.3.1, for two values of one data type.
func (v *Value) Equal(w *Value) bool { return v.key == w.key && v.equalGivenSameKey(w) }

func (v *Value) equalGivenSameKey(w *Value) bool {
	switch {
	case (v.flags|w.flags)&comparedByText != 0:
		return v.flags&w.flags&comparedByText != 0 && v.text == w.text
	case v.kind == Extension:
		return v.extra.native == w.extra.native
	default:
		return v.nanos == w.nanos
	}
}

// Compare orders two strings, integers, times, dates or dateTimes.
// Doubles have no total order; use Float.
func (v *Value) Compare(w *Value) int {
	if (v.flags|w.flags)&comparedByText == 0 {
		return cmp.Or(cmp.Compare(v.key, w.key), cmp.Compare(v.nanos, w.nanos))
	}
	if v.kind == Integer {
		return v.compareBig(w)
	}
	return strings.Compare(v.text, w.text) // UTF-8 sorts by code point
}

// Size returns the number of bytes that comparing v may touch.
func (v *Value) Size() int { return len(v.text) }

// LiteralSize returns the length of the longer of v's literal and its normal form.
func (v *Value) LiteralSize() int {
	if v.extra == nil {
		return len(v.text)
	}
	return max(len(v.text), len(v.extra.literal))
}

// Attach returns a copy of the string v that carries something derived from
// it at load, such as a compiled pattern.
func (v *Value) Attach(derived any) Value {
	w := *v
	w.extra = &extra{literal: v.Literal(), native: derived}
	return w
}

// Attachment returns what Attach attached, or nil.
func (v *Value) Attachment() any {
	if v.extra == nil {
		return nil
	}
	return v.extra.native
}
