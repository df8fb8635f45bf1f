package xmlscan

import (
	"unicode/utf8"

	"github.com/trucon/trucon/xacml/internal/source"
)

const whiteSpace = " \t\r\n"

// skipSpace returns the offset of the first byte from i on that is not white space.
func skipSpace(text string, i int) int {
	for uint(i) < uint(len(text)) {
		if c := text[i]; c > ' ' || c != ' ' && c != '\n' && c != '\t' && c != '\r' {
			break
		}
		i++
	}
	return i
}

// isChar reports whether XML can carry r (XML 1.0 §2.2).
func isChar(r rune) bool {
	return r >= 0x20 && r <= 0xD7FF || r == '\t' || r == '\n' || r == '\r' ||
		r >= 0xE000 && r <= 0xFFFD || r >= 0x10000 && r <= utf8.MaxRune
}

// char checks the character at offset i, and returns the offset after it.
func (s *Scanner) char(i int) int {
	r, size := utf8.DecodeRuneInString(s.text[i:])
	switch {
	case r == utf8.RuneError && size == 1:
		s.Failf(i, "invalid UTF-8")
	case !isChar(r):
		s.Failf(i, "character %U is not allowed in XML", r)
	}
	return i + size
}

// asciiNameChars is a read-only table of the ASCII characters that may continue a
// name, without the colon.
var asciiNameChars = func() (table [256]bool) {
	for c := range rune(utf8.RuneSelf) {
		table[c] = IsNameChar(c)
	}
	return table
}()

// IsNameStart is NameStartChar of XML 1.0 §2.3 without the colon.
func IsNameStart(r rune) bool {
	if r < utf8.RuneSelf {
		return isLetter(byte(r)) || r == '_'
	}
	return r >= 0xC0 && r <= 0x2FF && r != 0xD7 && r != 0xF7 ||
		r >= 0x370 && r <= 0x1FFF && r != 0x37E ||
		r == 0x200C || r == 0x200D || r >= 0x2070 && r <= 0x218F ||
		r >= 0x2C00 && r <= 0x2FEF || r >= 0x3001 && r <= 0xD7FF ||
		r >= 0xF900 && r <= 0xFDCF || r >= 0xFDF0 && r <= 0xFFFD ||
		r >= 0x10000 && r <= 0xEFFFF
}

// IsNameChar is NameChar of XML 1.0 §2.3 without the colon.
func IsNameChar(r rune) bool {
	return IsNameStart(r) || r >= '0' && r <= '9' || r == '-' || r == '.' ||
		r == 0xB7 || r >= 0x300 && r <= 0x36F || r == 0x203F || r == 0x2040
}

func isLetter(c byte) bool { return (c|0x20)-'a' < 26 }

// skipNCName returns the end of the name without a colon (an NCName) that begins
// at start, or start if none does.
func skipNCName(text string, start int) int {
	i := start
	if i < len(text) && isLetter(text[i]) {
		for uint(i) < uint(len(text)) && asciiNameChars[text[i]] {
			i++
		}
		if i < len(text) && text[i] < utf8.RuneSelf {
			return i
		}
	}
	for i < len(text) {
		r, size := utf8.DecodeRuneInString(text[i:])
		if r == utf8.RuneError && size == 1 || !IsNameChar(r) || i == start && !IsNameStart(r) {
			break
		}
		i += size
	}
	return i
}

// qualifiedName reads a QName (Namespaces in XML §4), and returns it as written,
// with the index of its colon or -1. what names it in an error.
func (s *Scanner) qualifiedName(start int, what string) (raw string, colon int) {
	end := skipNCName(s.text, start)
	if end == start {
		s.failExpected(start, what)
	}
	if s.at(end) != ':' {
		return s.text[start:end], -1
	}
	local := end + 1
	end = skipNCName(s.text, local)
	switch {
	case end == local:
		s.failExpected(end, "a name after the prefix "+source.Quote(s.text[start:local]))
	case s.at(end) == ':':
		s.Failf(end, "a name may contain only one colon")
	}
	return s.text[start:end], local - 1 - start
}

// split sets the prefix and local part from a result of qualifiedName.
func (n *Name) split(raw string, colon int) {
	n.Prefix, n.Local = raw[:max(colon, 0)], raw[colon+1:]
}

// quoted returns the name as it was written, for a message.
func (n *Name) quoted() string {
	if n.Prefix == "" {
		return source.Quote(n.Local)
	}
	return source.Quote(n.Prefix + ":" + n.Local)
}
