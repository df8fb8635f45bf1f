package xmlscan

import (
	"unicode/utf8"

	"github.com/trucon/trucon/xacml/internal/source"
)

// AppendText appends s as character data that reads back as s, except that
// invalid UTF-8 and characters that XML cannot carry become U+FFFD.
func AppendText(dst []byte, s string) []byte {
	return appendEscaped(dst, s, '>')
}

// AppendAttr is like [AppendText] for an attribute value between double quotes,
// which the caller writes.
func AppendAttr(dst []byte, s string) []byte {
	return appendEscaped(dst, s, '"')
}

// appendEscaped escapes "<", "&" and closer, the character that could end the
// text: a quote in an attribute, and the last of "]]>" elsewhere.
func appendEscaped(dst []byte, s string, closer byte) []byte {
	start := 0
	for i := 0; ; {
		i = source.SkipPlain(s, i, '<', '&', closer)
		if i == len(s) {
			return append(dst, s[start:]...)
		}
		r, size := utf8.DecodeRuneInString(s[i:])
		if escaped := escape(r, closer == '"'); escaped != "" {
			dst = append(append(dst, s[start:i]...), escaped...)
			start = i + size
		}
		i += size
	}
}

// escape returns what to write for r, or "" if r needs no escape.
func escape(r rune, inAttr bool) string {
	switch {
	case r == '<':
		return "&lt;"
	case r == '>':
		return "&gt;"
	case r == '&':
		return "&amp;"
	case r == '"':
		return "&quot;"
	case r == '\r':
		return "&#13;"
	case r == '\n' && inAttr:
		return "&#10;"
	case r == '\t' && inAttr:
		return "&#9;"
	case r == utf8.RuneError || !isChar(r):
		return "\uFFFD"
	}
	return ""
}
