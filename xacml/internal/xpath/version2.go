package xpath

import "strings"

// version2 ends the message of an error that XPath 2.0 would explain.
const version2 = "; this looks like XPath 2.0, and only XPath 1.0 is supported"

// syntaxHint returns version2 if XPath 2.0 could have the current token, which
// XPath 1.0 cannot.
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
		return version2
	}
	return ""
}

// functionHint returns version2 for the commoner names that XPath 2.0 allows
// before a parenthesis.
func functionHint(name string) string {
	switch name {
	case "if", "element", "attribute", "document-node", "abs", "avg", "compare", "current-date",
		"current-dateTime", "current-time", "data", "deep-equal", "distinct-values", "doc", "empty",
		"ends-with", "exists", "index-of", "lower-case", "matches", "max", "min", "replace", "reverse",
		"root", "string-join", "subsequence", "tokenize", "upper-case":
		return version2
	}
	if strings.HasPrefix(name, "fn:") || strings.HasPrefix(name, "xs:") {
		return version2
	}
	return ""
}
