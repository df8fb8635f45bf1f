package source

import (
	"strings"
	"unicode/utf8"
)

// markStride is the distance in bytes between remembered positions, and so the
// most that a look-up reads of text that an earlier one has passed.
const markStride = 4096

// Lines finds the positions of many offsets in one text. LF, CRLF and a lone
// CR each end a line. It is not safe for concurrent use.
type Lines struct {
	text  string
	last  position   // the latest answer
	marks []position // marks[i] is at offset i*markStride; filled on demand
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
	from := l.mark(offset / markStride)
	if from.offset < l.last.offset && l.last.offset <= offset {
		from = l.last
	}
	l.last = l.advance(from, offset)
	return l.last.line + 1, l.last.column + 1
}

func (l *Lines) mark(i int) position {
	if l.marks == nil {
		l.marks = []position{{}}
	}
	for n := len(l.marks); n <= i; n++ {
		l.marks = append(l.marks, l.advance(l.marks[n-1], n*markStride))
	}
	return l.marks[i]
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
