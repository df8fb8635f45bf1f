// Package source turns the bytes of an XML or JSON document into text, and
// offsets in that text into the lines and columns that errors report.
package source

import (
	"fmt"
	"strconv"
	"unicode/utf8"
)

// Error is a fault at a place in a document. Line and Column start at 1, and
// columns count characters.
type Error struct {
	Line, Column int
	Message      string
}

// Errorf returns an error at a byte offset of text.
func Errorf(text string, offset int, format string, args ...any) *Error {
	line, column := NewLines(text).Locate(offset)
	return &Error{Line: line, Column: column, Message: fmt.Sprintf(format, args...)}
}

// Error returns the place and the message.
func (e *Error) Error() string {
	return fmt.Sprintf("line %d, column %d: %s", e.Line, e.Column, e.Message)
}

// maxQuoted is the number of characters that Quote keeps.
const maxQuoted = 100

// Quote quotes a user's text for a message, as [strconv.Quote] does. Text of
// more than 100 characters is cut, and ends in an ellipsis.
func Quote(s string) string {
	count := 0
	for i := range s {
		if count == maxQuoted {
			return strconv.Quote(s[:i] + "…")
		}
		count++
	}
	return strconv.Quote(s)
}

// Found describes what stands at a byte offset of text, for a message of the
// form "expected …, found …".
func Found(text string, offset int) string {
	if offset >= len(text) {
		return "the end of the document"
	}
	_, size := utf8.DecodeRuneInString(text[offset:])
	return strconv.Quote(text[offset : offset+size])
}
