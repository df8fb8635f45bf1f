package diagnostic

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// An excerpt has at most maxBefore characters before its position, and maxAfter from it on.
const maxBefore, maxAfter = 60, 100

// An Excerpter cuts excerpts out of one text. It reads the text once, so the
// positions must be asked for in ascending order.
type Excerpter struct {
	text string
	// The last excerpt was taken at offset, and its line starts at start.
	start, offset, line, column int
}

// NewExcerpter returns an Excerpter of a text, which may be invalid UTF-8.
func NewExcerpter(text string) *Excerpter { return &Excerpter{text: text, line: 1, column: 1} }

// Around returns the Printable text of a line before a position, and from it on.
func (x *Excerpter) Around(line, column int) (before, after string) {
	x.advance(line, column)
	from, to := x.offset, x.offset
	for n := 0; n < maxBefore && from > x.start; n++ {
		_, size := utf8.DecodeLastRuneInString(x.text[:from])
		from -= size
	}
	for n := 0; n < maxAfter && !x.endsLine(to); n++ {
		_, size := utf8.DecodeRuneInString(x.text[to:])
		to += size
	}
	before, after = strings.TrimLeft(x.text[from:x.offset], " \t"), x.text[x.offset:to]
	if from > x.start && before != "" {
		before = "…" + before
	}
	if !x.endsLine(to) {
		after += "…"
	}
	return Printable(strings.ReplaceAll(before, "\t", " ")), Printable(strings.ReplaceAll(after, "\t", " "))
}

func (x *Excerpter) endsLine(offset int) bool {
	return offset == len(x.text) || x.text[offset] == '\n' || x.text[offset] == '\r'
}

func (x *Excerpter) advance(line, column int) {
	for x.line < line {
		end := strings.IndexAny(x.text[x.offset:], "\r\n")
		if end < 0 {
			break
		}
		x.offset += end + 1
		if strings.HasPrefix(x.text[x.offset-1:], "\r\n") {
			x.offset++
		}
		x.start, x.line, x.column = x.offset, x.line+1, 1
	}
	for ; x.column < column && !x.endsLine(x.offset); x.column++ {
		_, size := utf8.DecodeRuneInString(x.text[x.offset:])
		x.offset += size
	}
}

// Printable makes a line safe to write to a terminal. It replaces each control
// character, and each that changes the direction of text, by a visible one.
func Printable(line string) string {
	const controlPictures = 0x2400
	return strings.Map(func(r rune) rune {
		switch {
		case r < ' ':
			return controlPictures + r
		case !unicode.IsGraphic(r):
			return unicode.ReplacementChar
		}
		return r
	}, line)
}
