package markup

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"github.com/beevik/etree"

	"github.com/trucon/trucon/xacml/internal/xmlscan"
)

const (
	indentation = 2
	width       = 120 // at which a start tag wraps; XACML's identifiers are long
)

type writer struct {
	bytes.Buffer
	*Document
	// lineEnds turns CRLF and CR into LF, as any XML reader does.
	lineEnds *strings.Replacer
}

// Bytes returns d as UTF-8, with each element on a line of its own.
func (d *Document) Bytes() []byte {
	w := writer{Document: d, lineEnds: strings.NewReplacer("\r\n", "\n", "\r", "\n")}
	w.WriteString(`<?xml version="1.0" encoding="UTF-8"?>`)
	w.children(d.top.Child, 0)
	w.WriteByte('\n')
	return w.Buffer.Bytes()
}

// children writes each on a line of its own. It keeps one blank line where there
// were any, and a comment that ended a line at the end of that line.
func (w *writer) children(children []etree.Token, column int) (written bool) {
	breaks := 0
	for i, child := range children {
		if _, isSpace := child.(*etree.CharData); isSpace {
			breaks += lineBreaks(child)
			continue
		}
		_, isComment := child.(*etree.Comment)
		switch endsLine := i+1 < len(children) && lineBreaks(children[i+1]) > 0; {
		case isComment && breaks == 0 && endsLine && (written || column > 0):
			w.WriteByte(' ')
		case breaks > 1 && written:
			w.WriteByte('\n')
			fallthrough
		default:
			w.newLine(column)
		}
		if e, isElement := child.(*etree.Element); isElement {
			w.element(e, column)
		} else {
			child.WriteTo(&w.Buffer, &etree.WriteSettings{})
		}
		breaks, written = 0, true
	}
	return written
}

func lineBreaks(t etree.Token) int {
	if space, ok := t.(*etree.CharData); ok {
		return strings.Count(space.Data, "\n")
	}
	return 0
}

func (w *writer) newLine(column int) {
	w.WriteByte('\n')
	w.WriteString(strings.Repeat(" ", column))
}

func (w *writer) element(e *etree.Element, column int) {
	w.startTag(e, column)
	w.WriteByte('>')
	switch inner := w.verbatim[e]; {
	case inner != "":
		w.WriteString(w.lineEnds.Replace(inner))
	case w.children(e.Child, column+indentation):
		w.newLine(column)
	default:
		w.Truncate(w.Len() - len(">"))
		w.WriteString("/>")
		return
	}
	w.WriteString("</" + e.FullTag() + ">")
}

// startTag puts the attributes on one line if they fit. Otherwise each starts a
// line under the first, except that a short one such as Version follows the last if it fits.
func (w *writer) startTag(e *etree.Element, column int) {
	const longestName = 40 // past which aligning would only waste space
	w.WriteString("<" + e.FullTag())
	margin := column + len("<") + min(utf8.RuneCountInString(e.FullTag()), longestName)
	texts, total := make([]string, len(e.Attr)), 0
	for i, a := range e.Attr {
		texts[i] = " " + a.FullKey() + `="` + string(xmlscan.AppendAttr(nil, a.Value)) + `"`
		total += utf8.RuneCountInString(texts[i])
	}
	available, used := width-margin-len("/>"), 0
	for i, text := range texts {
		size := utf8.RuneCountInString(text)
		if i > 0 && total > available && (used+size > available || !isShort(e.Attr[i].Key)) {
			w.newLine(margin)
			used = 0
		}
		w.WriteString(text)
		used += size
	}
}

func isShort(attribute string) bool {
	switch attribute {
	case "Version", "Effect", "FulfillOn", "AppliesTo", "MustBePresent", "IncludeInResult", "CombinedDecision":
		return true
	}
	return false
}
