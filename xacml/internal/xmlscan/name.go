package xmlscan

import (
	"unicode/utf8"

	"github.com/trucon/trucon/xacml/internal/source"
)

// asciiNameChars tells the ASCII characters that may continue a name, but for
// the colon. It is never written after its initialisation.
var asciiNameChars = func() (table [256]bool) {
	for c := range rune(utf8.RuneSelf) {
		table[c] = isNameChar(c)
	}
	return table
}()

// isNameStart is NameStartChar of XML 1.0 §2.3 without the colon.
func isNameStart(r rune) bool {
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

// isNameChar is NameChar of XML 1.0 §2.3 without the colon.
func isNameChar(r rune) bool {
	return isNameStart(r) || r >= '0' && r <= '9' || r == '-' || r == '.' ||
		r == 0xB7 || r >= 0x300 && r <= 0x36F || r == 0x203F || r == 0x2040
}

func isLetter(c byte) bool { return (c|0x20)-'a' < 26 }

// skipName returns the end of the name without a colon (an NCName) that begins
// at start, or start if none does.
func skipName(text string, start int) int {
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
		if r == utf8.RuneError && size == 1 || !isNameChar(r) || i == start && !isNameStart(r) {
			break
		}
		i += size
	}
	return i
}

// qualifiedName reads a QName (Namespaces in XML §4), which what describes. It
// returns the name as written, and the index of its colon or -1.
func (s *Scanner) qualifiedName(start int, what string) (raw string, colon int) {
	end := skipName(s.text, start)
	if end == start {
		s.failExpected(start, what)
	}
	if s.at(end) != ':' {
		return s.text[start:end], -1
	}
	local := end + 1
	end = skipName(s.text, local)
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
