package jsonscan

import "strings"

// Kind is the kind of a value.
type Kind uint8

// The kinds of value (RFC 8259 §3).
const (
	Invalid Kind = iota
	Object
	Array
	String
	Number
	Bool
	Null
)

// String names the kind as a message would: "an object".
func (k Kind) String() string {
	switch k {
	case Object:
		return "an object"
	case Array:
		return "an array"
	case String:
		return "a string"
	case Number:
		return "a number"
	case Bool:
		return "a boolean"
	case Null:
		return "null"
	}
	return "an invalid value"
}

// kindOf returns the kind of the value that text begins with.
func kindOf(text string) Kind {
	if text == "" {
		return Invalid
	}
	switch c := text[0]; {
	case c == '"':
		return String
	case c == '{':
		return Object
	case c == '[':
		return Array
	case c == '-' || isDigit(c):
		return Number
	case strings.HasPrefix(text, "true") || strings.HasPrefix(text, "false"):
		return Bool
	case strings.HasPrefix(text, "null"):
		return Null
	}
	return Invalid
}
