package regex

import "strings"

// foreignGroup names the construct of another dialect that continues with rest
// after its "(".
func foreignGroup(rest string) string {
	begins := func(text string) bool { return strings.HasPrefix(rest, text) }
	switch {
	case begins("?="), begins("?!"), begins("?<="), begins("?<!"):
		return "look-around is not supported"
	case begins("?P="):
		return backReference
	case begins("?<"), begins("?P<"), begins("?'"):
		return "named groups are not supported"
	case begins("?>"):
		return "atomic groups are not supported"
	case len(rest) > 1 && strings.IndexByte("-dimsuxU", rest[1]) >= 0:
		return "inline flags are not supported"
	}
	return `"(?" is supported only as "(?:"`
}

const backReference = "back-references are not supported"

// foreignEscape says why a backslash cannot precede r.
func foreignEscape(r rune) string {
	escape := quote(`\` + string(r))
	switch {
	case '1' <= r && r <= '9', r == 'k':
		return backReference
	case r == 'b', r == 'B':
		return "the word boundary " + escape + " is not supported"
	case r == 'A', r == 'z', r == 'Z':
		return "the anchor " + escape + ` is not supported; use "^" or "$"`
	case r == 'x', r == 'u', r == '0':
		return "the character code " + escape + " is not supported; write the character itself"
	}
	return "unknown escape " + escape
}
