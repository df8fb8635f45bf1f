// Package jsonscan is a strict pull scanner for JSON (RFC 8259).
//
// It also refuses what RFC 8259 leaves unpredictable: a key repeated in an
// object, and half a surrogate pair. The strings it returns are parts of the text
// unless they had to be unescaped, so a reused Scanner seldom allocates. A caller
// that keeps one keeps the whole text alive.
package jsonscan

import (
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml/internal/source"
)

// MaxDepth is the deepest nesting of objects and arrays that is accepted.
const MaxDepth = 256

// Scanner reads one document at a time. The first error is kept, and after it
// every method returns a zero value.
type Scanner struct {
	text string
	pos  int
	err  *source.Error
	open []container
	keys []string // the first fewKeys keys of each open object
	buf  []byte   // for unescaping
}

// Reset starts on a new document. Reset("") drops all references to the old one.
func (s *Scanner) Reset(text string) {
	clear(s.open[:cap(s.open)])
	clear(s.keys[:cap(s.keys)])
	if cap(s.buf) > 64<<10 {
		s.buf = nil
	}
	*s = Scanner{text: text, open: s.open[:0], keys: s.keys[:0], buf: s.buf}
}

// Err returns the first error, or nil.
func (s *Scanner) Err() *source.Error { return s.err }

// Failf records an error at a byte offset, unless there is one already.
func (s *Scanner) Failf(offset int, format string, args ...any) {
	if s.err == nil {
		s.err = source.Errorf(s.text, offset, format, args...)
	}
}

// Offset returns the byte offset of the next value.
func (s *Scanner) Offset() int {
	s.skipSpace()
	return s.pos
}

// Peek returns the kind of the next value. If no value is next, it records an
// error and returns Invalid.
func (s *Scanner) Peek() Kind {
	if s.err != nil {
		return Invalid
	}
	s.skipSpace()
	kind := kindOf(s.text[s.pos:])
	if kind == Invalid {
		s.failExpected("a value")
	}
	return kind
}

// Bool reads true or false.
func (s *Scanner) Bool() bool {
	if !s.expect(Bool) {
		return false
	}
	if s.text[s.pos] == 't' {
		s.pos += len("true")
		return true
	}
	s.pos += len("false")
	return false
}

// Raw checks and consumes a value of any kind, and returns it as it is written.
func (s *Scanner) Raw() string {
	start := s.Offset()
	switch s.Peek() {
	case Object:
		s.Object()
		for _, _, ok := s.Key(); ok; _, _, ok = s.Key() {
			s.Raw()
		}
	case Array:
		s.Array()
		for s.Element() {
			s.Raw()
		}
	case String:
		s.Str()
	case Number:
		s.Number()
	case Bool:
		s.Bool()
	case Null:
		s.pos += len("null")
	}
	if s.err != nil {
		return ""
	}
	return s.text[start:s.pos]
}

// End checks that nothing but white space is left.
func (s *Scanner) End() {
	if s.Offset() < len(s.text) {
		s.failExpected("nothing after the top-level value")
	}
}

// skipSpace passes over white space and returns the next byte, or 0 at the end.
func (s *Scanner) skipSpace() byte {
	text := s.text
	for i := s.pos; uint(i) < uint(len(text)); i++ {
		if c := text[i]; c > ' ' || c != ' ' && c != '\n' && c != '\t' && c != '\r' {
			s.pos = i
			return c
		}
	}
	s.pos = len(text)
	return 0
}

// expect reports whether the next value is of the given kind, and fails if not.
func (s *Scanner) expect(want Kind) bool {
	if s.err != nil {
		return false
	}
	s.skipSpace()
	found := kindOf(s.text[s.pos:])
	switch found {
	case want:
	case Invalid:
		s.failExpected(want.String())
	default:
		s.Failf(s.pos, "expected %s, found %s", want, found)
	}
	return found == want
}

// failExpected records the error "expected what, found …". It has a message of its
// own for comments and single quotes, which are common mistakes.
func (s *Scanner) failExpected(what string) {
	rest := s.text[s.pos:]
	found := source.Found(s.text, s.pos)
	switch word := leadingWord(rest); {
	case strings.HasPrefix(rest, "//") || strings.HasPrefix(rest, "/*"):
		found = "a comment, which JSON does not allow"
	case strings.HasPrefix(rest, "'"):
		found = "a single quote: JSON strings take double quotes"
	case word != "":
		found = source.Quote(word)
	}
	s.Failf(s.pos, "expected %s, found %s", what, found)
}

// leadingWord returns the ASCII letters, digits, signs and points at the start of text.
func leadingWord(text string) string {
	for i := range len(text) {
		if c := text[i]; (c|0x20)-'a' >= 26 && !isDigit(c) && c != '+' && c != '-' && c != '.' {
			return text[:i]
		}
	}
	return text
}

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

// fewKeys is the number of keys up to which searching a list is faster than a map.
const fewKeys = 16

// container is an object or array that has not been closed yet.
type container struct {
	started  bool                // it has a member or element, so the next needs a comma
	firstKey int                 // where its keys begin in Scanner.keys
	moreKeys map[string]struct{} // its keys after the first few
}

// Object consumes the "{" of an object, or fails and returns false.
func (s *Scanner) Object() bool { return s.enter(Object) }

// Array consumes the "[" of an array, or fails and returns false.
func (s *Scanner) Array() bool { return s.enter(Array) }

// Key reads the next key of the current object, whose value the caller must then
// read. After consuming the "}", and on an error, ok is false.
func (s *Scanner) Key() (key string, offset int, ok bool) {
	if !s.nextItem('}') {
		return "", 0, false
	}
	if s.skipSpace() != '"' {
		s.failExpected("a key in double quotes")
		return "", 0, false
	}
	offset = s.pos
	key = s.quoted()
	switch {
	case !s.addKey(key):
		s.Failf(offset, "key %s is repeated in this object", source.Quote(key))
	case s.skipSpace() != ':':
		s.failExpected(`":" after key ` + source.Quote(key))
	}
	if s.err != nil {
		return "", 0, false
	}
	s.pos++
	return key, offset, true
}

// Element reports whether the current array has another element, which the caller
// must then read. After consuming the "]", and on an error, it returns false.
func (s *Scanner) Element() bool { return s.nextItem(']') }

func (s *Scanner) enter(kind Kind) bool {
	if !s.expect(kind) {
		return false
	}
	if len(s.open) == MaxDepth {
		s.Failf(s.pos, "objects and arrays are nested more than %d deep", MaxDepth)
		return false
	}
	s.open = append(s.open, container{firstKey: len(s.keys)})
	s.pos++
	return true
}

// nextItem consumes the comma before the next item and returns true, or consumes closer.
func (s *Scanner) nextItem(closer byte) bool {
	if s.err != nil || len(s.open) == 0 {
		return false
	}
	top := &s.open[len(s.open)-1]
	switch c := s.skipSpace(); {
	case c == closer:
		s.keys, s.open = s.keys[:top.firstKey], s.open[:len(s.open)-1]
		s.pos++
	case !top.started:
		top.started = true
		return true
	case c == ',':
		comma := s.pos
		s.pos++
		if s.skipSpace() != closer {
			return true
		}
		s.Failf(comma, `a trailing comma before "%c" is not allowed`, closer)
	default:
		s.failExpected(`"," or "` + string(closer) + `"`)
	}
	return false
}

// addKey records a key of the current object, and reports whether it is new.
func (s *Scanner) addKey(key string) bool {
	top := &s.open[len(s.open)-1]
	first := s.keys[top.firstKey:]
	if slices.Contains(first, key) {
		return false
	}
	if len(first) < fewKeys {
		s.keys = append(s.keys, key)
		return true
	}
	if top.moreKeys == nil {
		top.moreKeys = make(map[string]struct{})
	}
	before := len(top.moreKeys)
	top.moreKeys[key] = struct{}{}
	return len(top.moreKeys) > before
}
