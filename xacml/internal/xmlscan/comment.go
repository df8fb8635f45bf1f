package xmlscan

import (
	"strings"

	"github.com/trucon/trucon/xacml/internal/source"
)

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
		s.Data, s.pos = s.joined.take(), end+1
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
	end := skipName(s.text, start)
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
		s.Name, s.Data = Name{Local: target}, s.joined.take()
		return Instruction
	}
	return EOF
}
