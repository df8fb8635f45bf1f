package xmlscan

import "unicode/utf8"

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
