package value

import (
	"encoding/base64"
	"encoding/hex"
	"errors"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"
	"golang.org/x/text/unicode/norm"
)

// NewString returns a string value. Functions see it in Normalization Form C
// (§7.1.1); a Response returns it as it was written.
func NewString(s string) Value { return newTextValue(String, Normalize(s), s) }

// Text returns the normalised characters of a string, anyURI or rfc822Name.
func (v *Value) Text() string { return v.text }

// Normalize returns s in Unicode Normalization Form C.
func Normalize(s string) string {
	if IsASCII(s) {
		return s
	}
	return norm.NFC.String(s)
}

// Lower is XPath's fn:lower-case, without tailoring for any language.
func Lower(s string) string {
	if IsASCII(s) {
		return strings.ToLower(s)
	}
	return Normalize(cases.Lower(language.Und).String(s))
}

// EqualIgnoringCase reports whether a and b are the same in lower case.
func EqualIgnoringCase(a, b string) bool {
	if IsASCII(a) && IsASCII(b) {
		return strings.EqualFold(a, b)
	}
	return Lower(a) == Lower(b)
}

// IsASCII reports whether s has only ASCII characters.
func IsASCII(s string) bool {
	for i := range len(s) {
		if s[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

// TrimSpace drops XML's white space from both ends of s.
func TrimSpace(s string) string {
	for s != "" && isSpace(rune(s[0])) {
		s = s[1:]
	}
	for s != "" && isSpace(rune(s[len(s)-1])) {
		s = s[:len(s)-1]
	}
	return s
}

func isSpace(r rune) bool { return r == ' ' || r == '\t' || r == '\n' || r == '\r' }

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' }

func isHex(c byte) bool { return isDigit(c) || 'a' <= c|0x20 && c|0x20 <= 'f' }

// collapseSpace turns each run of white space in s into one space, and trims it.
func collapseSpace(s string) string {
	s = TrimSpace(s)
	if !strings.ContainsAny(s, "\t\n\r") && !strings.Contains(s, "  ") {
		return s
	}
	var b strings.Builder
	b.Grow(len(s))
	for word := range strings.FieldsFuncSeq(s, isSpace) {
		if b.Len() > 0 {
			b.WriteByte(' ')
		}
		b.WriteString(word)
	}
	return b.String()
}

// parseAnyURI is as lax as XML Schema, which takes spaces and other characters
// that a URI would have escaped. It refuses only what escaping cannot make valid.
func parseAnyURI(s string) (Value, error) {
	if strings.Count(s, "#") > 1 {
		return Value{}, errors.New("it has more than one '#'")
	}
	for _, rest, found := strings.Cut(s, "%"); found; _, rest, found = strings.Cut(rest, "%") {
		if len(rest) < 2 || !isHex(rest[0]) || !isHex(rest[1]) {
			return Value{}, errors.New("'%' must be followed by two hexadecimal digits")
		}
	}
	if i := strings.IndexAny(s, ":/?#"); i >= 0 && s[i] == ':' && !isScheme(s[:i]) {
		return Value{}, errors.New("what precedes the first ':' is no scheme")
	}
	return newTextValue(AnyURI, Normalize(collapseSpace(s)), s), nil
}

func isScheme(s string) bool {
	for i := range len(s) {
		if c := s[i]; !isLetter(c) && (i == 0 || !isDigit(c) && c != '+' && c != '-' && c != '.') {
			return false
		}
	}
	return s != ""
}

func parseHexBinary(s string) (Value, error) {
	octets, err := hex.DecodeString(s)
	if err != nil {
		return Value{}, errors.New("expected pairs of hexadecimal digits")
	}
	return newTextValue(HexBinary, string(octets), s), nil
}

func parseBase64Binary(s string) (Value, error) {
	octets, err := base64.StdEncoding.Strict().DecodeString(strings.ReplaceAll(collapseSpace(s), " ", ""))
	if err != nil {
		return Value{}, errors.New("expected padded Base64")
	}
	return newTextValue(Base64Binary, string(octets), s), nil
}
