package xpath

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/trucon/trucon/xacml/internal/source"
)

type tokenKind uint8

const (
	endToken     tokenKind = iota
	nameToken              // name, prefix:name, prefix:* or *
	numberToken            // 1.5
	literalToken           // 'text', with its quotes
	symbolToken            // punctuation
)

// token is a token of §3.7. Whether "div" or "*" is an operator is left to
// the parser, which knows if an operand came before it.
type token struct {
	kind   tokenKind
	text   string
	offset int
}

// lexer holds the current token of an expression. After an error that is the
// end token, so the parser winds down without checks of its own.
type lexer struct {
	text   string
	token  token
	tokens int // how many have been read
	err    error
}

// failf records the first error, at a byte offset.
func (l *lexer) failf(offset int, format string, args ...any) {
	if l.err == nil {
		l.err = l.errorf(offset, format, args...)
	}
	l.token = token{offset: len(l.text)}
}

func (l *lexer) errorf(offset int, format string, args ...any) error {
	return fmt.Errorf("at character %d: %w", utf8.RuneCountInString(l.text[:offset])+1, fmt.Errorf(format, args...))
}

// rest returns what follows the current token and the white space after it.
func (l *lexer) rest() string {
	return strings.TrimLeftFunc(l.text[l.token.offset+len(l.token.text):], isSpace)
}

// before reports whether s comes next after the current token.
func (l *lexer) before(s string) bool {
	return strings.HasPrefix(l.rest(), s)
}

// accept moves past the current token if it is the given symbol.
func (l *lexer) accept(symbol string) bool {
	if l.token.text != symbol {
		return false
	}
	l.advance()
	return true
}

// advance moves to the next token, and returns the one that was current.
func (l *lexer) advance() token {
	current, rest := l.token, l.rest()
	offset := len(l.text) - len(rest)
	kind, length := scanToken(rest)
	l.token = token{kind: kind, text: rest[:length], offset: offset}
	l.tokens++
	switch {
	case kind == literalToken && length == 0:
		l.failf(offset, "the string has no closing quote")
	case !utf8.ValidString(l.token.text):
		l.failf(offset, "%s is not valid UTF-8", source.Quote(l.token.text))
	}
	return current
}

// scanToken returns the kind and length of the token that s starts with. Any
// stray character is a symbol, for the parser to refuse.
func scanToken(s string) (tokenKind, int) {
	if s == "" {
		return endToken, 0
	}
	if n := numberLength(s); n > 0 {
		return numberToken, n
	}
	if n := nameTestLength(s); n > 0 {
		return nameToken, n
	}
	if s[0] == '"' || s[0] == '\'' {
		if n := strings.IndexByte(s[1:], s[0]); n >= 0 {
			return literalToken, n + 2
		}
		return literalToken, 0
	}
	switch s[:min(2, len(s))] {
	case "//", "::", "..", "!=", "<=", ">=", "(:", "<<", ">>":
		return symbolToken, 2
	}
	_, n := utf8.DecodeRuneInString(s)
	return symbolToken, n
}

// nameTestLength returns the length of the NameTest that s starts with.
func nameTestLength(s string) int {
	if s[0] == '*' {
		return 1
	}
	n := ncNameLength(s)
	if local, ok := strings.CutPrefix(s[n:], ":"); ok && n > 0 {
		if strings.HasPrefix(local, "*") {
			return n + 2
		}
		if m := ncNameLength(local); m > 0 {
			return n + 1 + m
		}
	}
	return n
}

// ncNameLength returns the length of the NCName that s starts with.
func ncNameLength(s string) int {
	for i, r := range s {
		if !isNameStart(r) && (i == 0 || !isNameRest(r)) {
			return i
		}
	}
	return len(s)
}

// isNameStart is NameStartChar of XML 1.0 §2.3, without the colon.
func isNameStart(r rune) bool {
	return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || r == '_' ||
		0xC0 <= r && r <= 0x2FF && r != 0xD7 && r != 0xF7 ||
		0x370 <= r && r <= 0x1FFF && r != 0x37E || r == 0x200C || r == 0x200D ||
		0x2070 <= r && r <= 0x218F || 0x2C00 <= r && r <= 0x2FEF || 0x3001 <= r && r <= 0xD7FF ||
		0xF900 <= r && r <= 0xFDCF || 0xFDF0 <= r && r <= 0xFFFD || 0x10000 <= r && r <= 0xEFFFF
}

// isNameRest is what NameChar adds to NameStartChar.
func isNameRest(r rune) bool {
	return '0' <= r && r <= '9' || r == '-' || r == '.' || r == 0xB7 ||
		0x300 <= r && r <= 0x36F || r == 0x203F || r == 0x2040
}
