package auditlog

import (
	"bytes"
	"time"
)

// These read a line without decoding it. They rely on the order in which [Event.Append] writes
// the members, and on a quote within a text being escaped.

// timeOf returns the zero time for a line without one.
func timeOf(line []byte) (t time.Time) {
	text, _ := cutText(line, `{"time":"`)
	_ = t.UnmarshalText(text) // It leaves t zero if it fails.
	return t
}

// tenantOf returns the name of a line's tenant, still escaped. It is empty if there is none.
func tenantOf(line []byte) []byte {
	_, rest := cutText(line, `{"time":"`)
	_, rest = cutText(rest, `,"kind":"`)
	tenant, _ := cutText(rest, `,"tenant":"`)
	return tenant
}

// cutText returns the text between a prefix and the closing quote, and what comes after
// that. Without the prefix it returns no text, and all of b.
func cutText(b []byte, prefix string) (text, rest []byte) {
	if len(b) < len(prefix) || string(b[:len(prefix)]) != prefix {
		return nil, b
	}
	for i := len(prefix); i < len(b); i++ {
		switch b[i] {
		case '\\':
			i++
		case '"':
			return b[len(prefix):i], b[i+1:]
		}
	}
	return nil, b
}

// hasField reports whether a line has a member as appendField writes it, other than within
// its data. The items of its lists have no member that is asked for.
func hasField(line, field []byte) bool {
	before, _, found := bytes.Cut(line, field)
	return found && !bytes.Contains(before, []byte(`,"data":`))
}
