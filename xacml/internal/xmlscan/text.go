package xmlscan

import (
	"strconv"
	"strings"

	"github.com/trucon/trucon/xacml/internal/source"
)

const (
	cdataOpen  = "<![CDATA["
	cdataClose = "]]>"
)

// charData reads adjacent text, references and CDATA sections (XML 1.0 §2.4, §2.7).
func (s *Scanner) charData() Kind {
	start, i := s.pos, s.pos
	for s.err == nil {
		i = source.SkipPlain(s.text, i, '<', '&', ']')
		if i == len(s.text) {
			return s.failUnclosed()
		}
		switch s.text[i] {
		case '<':
			s.addLines(s.text[start:i])
			if !strings.HasPrefix(s.text[i:], cdataOpen) {
				s.Data, s.pos = s.pending.take(), i
				return Text
			}
			i = s.section(i, i+len(cdataOpen), cdataClose, "CDATA section")
			start = i
		case '&':
			s.addLines(s.text[start:i])
			i = s.reference(i)
			start = i
		case ']':
			if strings.HasPrefix(s.text[i:], cdataClose) {
				s.Failf(i, `"]]>" is not allowed in text: write "]]&gt;"`)
			}
			i++
		case '\t', '\n', '\r':
			i = skipSpace(s.text, i)
		default:
			i = s.char(i)
		}
	}
	return EOF
}

// section adds the literal text from start up to closer to s.pending, and returns
// the offset after closer. If there is no closer, the error is at the offset opened,
// and calls the construct what.
func (s *Scanner) section(opened, start int, closer, what string) int {
	size := strings.Index(s.text[start:], closer)
	if size < 0 {
		s.Failf(opened, "the %s is not closed", what)
		return len(s.text)
	}
	text := s.text[:start+size]
	for i := start; s.err == nil; i = s.char(i) {
		i = source.SkipPlain(text, i, 0, 0, 0)
		if i == len(text) {
			s.addLines(text[start:])
			break
		}
	}
	return len(text) + len(closer)
}

// addLines adds literal text to s.pending, with each line end as LF (XML 1.0 §2.11).
func (s *Scanner) addLines(text string) {
	for {
		i := strings.IndexByte(text, '\r')
		if i < 0 {
			s.pending.add(text)
			return
		}
		s.pending.add(text[:i])
		text = text[i+1:]
		if !strings.HasPrefix(text, "\n") {
			s.pending.add("\n")
		}
	}
}

// reference adds what the reference at offset i stands for to s.pending, and
// returns the offset after it (XML 1.0 §4.1).
func (s *Scanner) reference(i int) int {
	if s.at(i+1) == '#' {
		return s.charReference(i)
	}
	end := skipNCName(s.text, i+1)
	if end == i+1 || s.at(end) != ';' {
		s.Failf(i, `"&" does not begin a reference: write "&amp;"`)
		return end
	}
	text := predefinedEntity(s.text[i+1 : end])
	if text == "" {
		s.Failf(i, "unknown entity %s: XML has only &lt; &gt; &amp; &apos; and &quot;", source.Quote(s.text[i:end+1]))
	}
	s.pending.add(text)
	return end + 1
}

func (s *Scanner) charReference(i int) int {
	start, base, digits := i+len("&#"), 10, "0123456789"
	if s.at(start) == 'x' {
		start, base, digits = start+1, 16, "0123456789abcdefABCDEF"
	}
	end := len(s.text) - len(strings.TrimLeft(s.text[start:], digits))
	if end == start || s.at(end) != ';' {
		s.Failf(i, `malformed character reference: write it like "&#233;" or "&#xE9;"`)
		return end
	}
	code, err := strconv.ParseInt(s.text[start:end], base, 32)
	if err != nil || !isChar(rune(code)) {
		s.Failf(i, "%s refers to a character that is not allowed in XML", source.Quote(s.text[i:end+1]))
		return end
	}
	s.pending.add(string(rune(code)))
	return end + 1
}

// predefinedEntity returns the text of an entity of XML 1.0 §4.6, or "".
func predefinedEntity(name string) string {
	switch name {
	case "lt":
		return "<"
	case "gt":
		return ">"
	case "amp":
		return "&"
	case "apos":
		return "'"
	case "quot":
		return `"`
	}
	return ""
}

// comment reads a comment (XML 1.0 §2.5), and refuses any other "<!".
func (s *Scanner) comment() Kind {
	const doctype = "<!DOCTYPE"
	switch rest := s.text[s.pos:]; {
	case strings.HasPrefix(rest, "<!--"):
		end := s.section(s.pos, s.pos+len("<!--"), "--", "comment")
		if s.at(end) != '>' {
			s.Failf(end-len("--"), `"--" is not allowed in a comment`)
			return EOF
		}
		s.Data, s.pos = s.pending.take(), end+1
		return Comment
	case strings.EqualFold(rest[:min(len(rest), len(doctype))], doctype):
		s.Failf(s.pos, "a DOCTYPE is not allowed: remove it")
	default:
		s.Failf(s.pos, `"<!" begins neither a comment ("<!--") nor a CDATA section (%q)`, cdataOpen)
	}
	return EOF
}

// instruction reads a processing instruction (XML 1.0 §2.6).
func (s *Scanner) instruction() Kind {
	start := s.pos + len("<?")
	end := skipNCName(s.text, start)
	target, data := s.text[start:end], skipSpace(s.text, end)
	switch {
	case target == "":
		s.failExpected(start, `a name after "<?"`)
	case target == "xml":
		s.Failf(s.pos, "the XML declaration is allowed only at the start of the document")
	case strings.EqualFold(target, "xml"):
		s.Failf(s.pos, `%q is reserved: the XML declaration begins with "<?xml" in lower case`, target)
	case data == end && !strings.HasPrefix(s.text[end:], "?>"):
		s.failExpected(end, `white space or "?>" after `+source.Quote(target))
	default:
		s.pos = s.section(s.pos, data, "?>", "processing instruction")
		s.Name, s.Data = Name{Local: target}, s.pending.take()
		return Instruction
	}
	return EOF
}

// textBuffer concatenates pieces of text, and copies only if there are several.
type textBuffer struct {
	only string // the piece, while there is just one
	buf  []byte
}

func (b *textBuffer) add(piece string) {
	switch {
	case piece == "":
	case b.only == "" && len(b.buf) == 0:
		b.only = piece
	default:
		b.buf = append(append(b.buf, b.only...), piece...)
		b.only = ""
	}
}

// take returns the text and empties the buffer.
func (b *textBuffer) take() string {
	text := b.only
	if len(b.buf) > 0 {
		text = string(b.buf)
	}
	b.only, b.buf = "", b.buf[:0]
	return text
}

// emptied returns an empty textBuffer with the same buffer, unless that is large.
func (b *textBuffer) emptied() textBuffer {
	if cap(b.buf) > 64<<10 {
		return textBuffer{}
	}
	return textBuffer{buf: b.buf[:0]}
}
