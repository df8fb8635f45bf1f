package xpath

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/xmlscan"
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
// end token, so the parser stops without checks of its own.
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

// followedBy reports whether s comes next after the current token.
func (l *lexer) followedBy(s string) bool {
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
		if !xmlscan.IsNameChar(r) || i == 0 && !xmlscan.IsNameStart(r) {
			return i
		}
	}
	return len(s)
}

// xpath2Hint is appended to an error in what may be valid XPath 2.0.
const xpath2Hint = "; this looks like XPath 2.0, and only XPath 1.0 is supported"

// syntaxHint returns xpath2Hint if the current token, which is an error in
// XPath 1.0, may be valid in 2.0.
func (l *lexer) syntaxHint() string {
	t, behind := l.token, l.text[:l.token.offset]
	after := func(chars string) bool {
		return behind != "" && strings.IndexByte(chars, behind[len(behind)-1]) >= 0
	}
	var likely bool
	switch t.text {
	case "eq", "ne", "lt", "le", "gt", "ge", "is", "to", "idiv", "union", "intersect", "except",
		"instance", "cast", "castable", "treat", "(:", "<<", ">>",
		"$": // after for, some or every
		likely = true
	case ":": // *:name
		likely = after("*")
	case "(": // a/(b|c)
		likely = after("/")
	case "[": // .[1]
		likely = after(".")
	default: // 1e3, 'it''s'
		likely = strings.ContainsAny(t.text[:1], "eE") && after("0123456789") ||
			t.kind == literalToken && after(t.text[:1])
	}
	if likely {
		return xpath2Hint
	}
	return ""
}

// functionHint returns xpath2Hint for the commoner names that XPath 2.0 allows
// before a parenthesis.
func functionHint(name string) string {
	switch name {
	case "if", "element", "attribute", "document-node", "abs", "avg", "compare", "current-date",
		"current-dateTime", "current-time", "data", "deep-equal", "distinct-values", "doc", "empty",
		"ends-with", "exists", "index-of", "lower-case", "matches", "max", "min", "replace", "reverse",
		"root", "string-join", "subsequence", "tokenize", "upper-case":
		return xpath2Hint
	}
	if strings.HasPrefix(name, "fn:") || strings.HasPrefix(name, "xs:") {
		return xpath2Hint
	}
	return ""
}
