// Package jsonscan is a strict pull scanner for JSON (RFC 8259).
//
// It also refuses what RFC 8259 leaves unpredictable: a key repeated in an
// object, and half a surrogate pair. The strings it returns are parts of the text
// unless they had to be unescaped, so a reused Scanner seldom allocates. A caller
// that keeps one keeps the whole text alive.
package jsonscan

import (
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
	keys []string // the first few of each open object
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
		for s.Array(); s.Element(); {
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

// failExpected reports that something else stands where what should be, and
// names the habits of other languages that JSON does not share.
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
