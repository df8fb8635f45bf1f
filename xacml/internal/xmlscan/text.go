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
				s.Data, s.pos = s.joined.take(), i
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

// section adds the literal text from start up to closer to s.joined, and returns
// the offset after closer. The construct, which what describes, began at opened.
func (s *Scanner) section(opened, start int, closer, what string) int {
	size := strings.Index(s.text[start:], closer)
	if size < 0 {
		s.Failf(opened, "the %s is not closed", what)
		return len(s.text)
	}
	text := s.text[:start+size]
	for i := start; s.err == nil; i = s.char(i) {
		if i = source.SkipPlain(text, i, 0, 0, 0); i == len(text) {
			s.addLines(text[start:])
			break
		}
	}
	return len(text) + len(closer)
}

// addLines adds literal text to s.joined, with each line end as LF (XML 1.0 §2.11).
func (s *Scanner) addLines(text string) {
	for {
		i := strings.IndexByte(text, '\r')
		if i < 0 {
			s.joined.add(text)
			return
		}
		s.joined.add(text[:i])
		if text = text[i+1:]; !strings.HasPrefix(text, "\n") {
			s.joined.add("\n")
		}
	}
}

// reference adds what the reference at offset i stands for to s.joined, and
// returns the offset after it (XML 1.0 §4.1).
func (s *Scanner) reference(i int) int {
	if s.at(i+1) == '#' {
		return s.charReference(i)
	}
	end := skipName(s.text, i+1)
	if end == i+1 || s.at(end) != ';' {
		s.Failf(i, `"&" does not begin a reference: write "&amp;"`)
		return end
	}
	text := predefinedEntity(s.text[i+1 : end])
	if text == "" {
		s.Failf(i, "unknown entity %s: XML has only &lt; &gt; &amp; &apos; and &quot;", source.Quote(s.text[i:end+1]))
	}
	s.joined.add(text)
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
	s.joined.add(string(rune(code)))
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
