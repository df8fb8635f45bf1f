package jsonscan

import (
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/trucon/trucon/xacml/internal/source"
)

// The escapes of one letter (RFC 8259 §7), and what each stands for.
const (
	escapeLetters = `"\/bfnrt`
	escapedChars  = "\"\\/\b\f\n\r\t"
)

// unitSize is the length of an escaped UTF-16 unit.
const unitSize = len(`\u0000`)

// Str reads a string and returns it unescaped.
func (s *Scanner) Str() string {
	if !s.expect(String) {
		return ""
	}
	return s.quoted()
}

// quoted reads the string whose opening quote is next.
func (s *Scanner) quoted() string {
	s.buf = s.buf[:0]
	start := s.pos + 1
	for i := start; s.err == nil; {
		i = source.SkipPlain(s.text, i, '"', '\\', 0)
		switch {
		case i == len(s.text):
			s.Failf(s.pos, "the string has no closing quote")
		case s.text[i] == '"':
			s.pos = i + 1
			if len(s.buf) == 0 {
				return s.text[start:i]
			}
			s.buf = append(s.buf, s.text[start:i]...)
			return string(s.buf)
		case s.text[i] == '\\':
			r, size := s.escape(i)
			s.buf = utf8.AppendRune(append(s.buf, s.text[start:i]...), r)
			i += size
			start = i
		case s.text[i] < ' ':
			s.Failf(i, "control character %U in a string: escape it, or add the closing quote", s.text[i])
		default:
			r, size := utf8.DecodeRuneInString(s.text[i:])
			if r == utf8.RuneError && size == 1 {
				s.Failf(i, "invalid UTF-8")
			}
			i += size
		}
	}
	return ""
}

// escape returns the character that the escape at offset i stands for, and the
// length of the escape.
func (s *Scanner) escape(i int) (r rune, size int) {
	rest := s.text[i:]
	if len(rest) > 1 {
		if n := strings.IndexByte(escapeLetters, rest[1]); n >= 0 {
			return rune(escapedChars[n]), 2
		}
	}
	r, ok := escapedUnit(rest)
	switch {
	case !ok && strings.HasPrefix(rest, `\u`):
		s.Failf(i, `invalid escape: four hexadecimal digits must follow \u`)
	case !ok:
		s.Failf(i, `invalid escape: a backslash before %s; write \\ for a backslash`, source.Found(rest, 1))
	case utf16.IsSurrogate(r):
		low, _ := escapedUnit(rest[unitSize:])
		r = utf16.DecodeRune(r, low)
		if r == utf8.RuneError {
			s.Failf(i, "%s is a lone surrogate, not a character", rest[:unitSize])
		}
		return r, 2 * unitSize
	}
	return r, unitSize
}

// escapedUnit reads the \uXXXX at the start of text.
func escapedUnit(text string) (rune, bool) {
	if len(text) < unitSize || !strings.HasPrefix(text, `\u`) {
		return 0, false
	}
	unit, err := strconv.ParseUint(text[len(`\u`):unitSize], 16, 16)
	return rune(unit), err == nil
}

// AppendString appends s as a JSON string. Invalid UTF-8 becomes U+FFFD.
func AppendString(dst []byte, s string) []byte {
	dst = append(dst, '"')
	for {
		i := source.SkipPlain(s, 0, '"', '\\', 0)
		dst = append(dst, s[:i]...)
		if i == len(s) {
			return append(dst, '"')
		}
		r, size := utf8.DecodeRuneInString(s[i:])
		dst, s = appendChar(dst, r), s[i+size:]
	}
}

// appendChar appends a character that is not plain ASCII.
func appendChar(dst []byte, r rune) []byte {
	const hex = "0123456789abcdef"
	if r >= utf8.RuneSelf {
		return utf8.AppendRune(dst, r)
	}
	if n := strings.IndexByte(escapedChars, byte(r)); n >= 0 {
		return append(dst, '\\', escapeLetters[n])
	}
	return append(dst, '\\', 'u', '0', '0', hex[r>>4], hex[r&0xF])
}

// Number reads a number (RFC 8259 §6) and returns it as it is written.
func (s *Scanner) Number() string {
	if !s.expect(Number) {
		return ""
	}
	// Taking the whole word makes "0x1F" and "1.2.3" bad numbers, not good
	// ones with something unexpected after them.
	literal := leadingWord(s.text[s.pos:])
	if problem := checkNumber(literal); problem != "" {
		s.Failf(s.pos, "invalid number %s: %s", source.Quote(literal), problem)
		return ""
	}
	s.pos += len(literal)
	return literal
}

// checkNumber returns why literal is not a number, or "" if it is one.
func checkNumber(literal string) string {
	if literal[0] == '-' {
		literal = literal[1:]
	}
	rest, ok := cutDigits(literal)
	if !ok {
		return "a digit must follow the sign"
	}
	if literal[0] == '0' && len(literal)-len(rest) > 1 {
		return "a leading zero is not allowed"
	}
	if rest != "" && rest[0] == '.' {
		rest, ok = cutDigits(rest[1:])
		if !ok {
			return "a digit must follow the decimal point"
		}
	}
	if rest != "" && (rest[0] == 'e' || rest[0] == 'E') {
		rest = rest[1:]
		if rest != "" && (rest[0] == '+' || rest[0] == '-') {
			rest = rest[1:]
		}
		rest, ok = cutDigits(rest)
		if !ok {
			return "the exponent has no digits"
		}
	}
	if rest != "" {
		return "unexpected " + source.Found(rest, 0)
	}
	return ""
}

// cutDigits removes the digits at the start of text, and reports whether there were any.
func cutDigits(text string) (rest string, found bool) {
	i := 0
	for i < len(text) && isDigit(text[i]) {
		i++
	}
	return text[i:], i > 0
}

func isDigit(c byte) bool { return c-'0' < 10 }
