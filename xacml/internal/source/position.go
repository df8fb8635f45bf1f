// Package source turns the bytes of an XML or JSON document into text, and
// offsets in that text into the lines and columns that errors report.
package source

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Error is an error at a position in a document. Line and Column start at 1, and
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

// Error returns the position and the message.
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

// Found describes the character at a byte offset of text, for a message of the
// form "expected …, found …".
func Found(text string, offset int) string {
	if offset >= len(text) {
		return "the end of the document"
	}
	_, size := utf8.DecodeRuneInString(text[offset:])
	return strconv.Quote(text[offset : offset+size])
}

// checkpointBytes is the distance in bytes between cached positions. A look-up reads
// again at most this much of the text that earlier ones have read.
const checkpointBytes = 4096

// Lines finds the positions of many offsets in one text. LF, CRLF and a lone
// CR each end a line. It is not safe for concurrent use.
type Lines struct {
	text        string
	last        position   // the result of the last Locate
	checkpoints []position // checkpoints[i] is at offset i*checkpointBytes; filled on demand
}

// position is a place in the text. Its line and column start at 0.
type position struct{ offset, line, column int }

// NewLines returns the Lines of text, without reading it yet.
func NewLines(text string) *Lines {
	return &Lines{text: text}
}

// Locate returns the line and column of a byte offset, both starting at 1.
// An offset outside the text counts as its nearer end.
func (l *Lines) Locate(offset int) (line, column int) {
	offset = min(max(offset, 0), len(l.text))
	from := l.checkpoint(offset / checkpointBytes)
	if from.offset < l.last.offset && l.last.offset <= offset {
		from = l.last
	}
	l.last = l.advance(from, offset)
	return l.last.line + 1, l.last.column + 1
}

func (l *Lines) checkpoint(i int) position {
	if l.checkpoints == nil {
		l.checkpoints = []position{{}}
	}
	for n := len(l.checkpoints); n <= i; n++ {
		l.checkpoints = append(l.checkpoints, l.advance(l.checkpoints[n-1], n*checkpointBytes))
	}
	return l.checkpoints[i]
}

// advance moves p forward to offset. Either may lie inside a character or a CRLF.
func (l *Lines) advance(p position, offset int) position {
	span := l.text[p.offset:offset]
	if strings.HasSuffix(span, "\r") && strings.HasPrefix(l.text[offset:], "\n") {
		span = span[:len(span)-1] // the LF will end this line
	}
	ends := strings.Count(span, "\n")
	if returns := strings.Count(span, "\r"); returns > 0 {
		ends += returns - strings.Count(span, "\r\n")
	}
	if ends > 0 {
		p.line += ends
		p.column = 0
		span = span[strings.LastIndexAny(span, "\r\n")+1:]
	}
	for i := range len(span) {
		if utf8.RuneStart(span[i]) {
			p.column++
		}
	}
	p.offset = offset
	return p
}
