package xmlscan

import (
	"strings"

	"github.com/trucon/trucon/xacml/internal/source"
)

const declarationOpen = "<?xml"

// topLevel reads a token outside the root, or the root's start tag (XML 1.0 §2.8).
func (s *Scanner) topLevel() Kind {
	s.pos = skipSpace(s.text, s.pos)
	if s.phase == beforeDeclaration && s.atDeclaration() {
		s.phase = beforeRoot
		s.declaration()
		s.pos = skipSpace(s.text, s.pos)
	}
	s.Offset = s.pos
	switch rest := s.text[s.pos:]; {
	case rest == "":
		if s.phase != afterRoot {
			s.Failf(s.pos, "the document has no root element")
		}
	case rest[0] != '<' || strings.HasPrefix(rest, cdataOpen):
		s.failOutsideRoot(rest)
	case strings.HasPrefix(rest, "<!"):
		return s.comment()
	case strings.HasPrefix(rest, "<?"):
		s.phase = max(s.phase, beforeRoot)
		return s.instruction()
	case strings.HasPrefix(rest, "</"):
		s.Failf(s.pos, "an end tag without a start tag")
	case s.phase == afterRoot:
		s.Failf(s.pos, "a second root element: a document has only one")
	default:
		s.phase = afterRoot
		return s.startTag()
	}
	return EOF
}

func (s *Scanner) failOutsideRoot(rest string) {
	where := "before"
	if s.phase == afterRoot {
		where = "after"
	}
	if end := strings.IndexAny(rest[1:], "<\r\n"); end >= 0 {
		rest = rest[:1+end]
	}
	s.Failf(s.pos, "unexpected text %s %s the root element", source.Quote(rest), where)
}

func (s *Scanner) atDeclaration() bool {
	return strings.HasPrefix(s.text[s.pos:], declarationOpen) &&
		skipNCName(s.text, s.pos+len("<?")) == s.pos+len(declarationOpen)
}

// declaration reads the XML declaration.
func (s *Scanner) declaration() {
	s.pos += len(declarationOpen)
	if !s.declarationField("version", isVersion) {
		s.failExpected(skipSpace(s.text, s.pos), `version="1.0" in the XML declaration`)
	}
	s.declarationField("encoding", isEncodingName)
	s.declarationField("standalone", func(v string) bool { return v == "yes" || v == "no" })
	s.pos = skipSpace(s.text, s.pos)
	if !strings.HasPrefix(s.text[s.pos:], "?>") {
		s.failExpected(s.pos, `"?>" at the end of the XML declaration`)
		return
	}
	s.pos += len("?>")
}

// declarationField reads the named part of the XML declaration, and reports
// whether it was next.
func (s *Scanner) declarationField(name string, valid func(string) bool) bool {
	start := skipSpace(s.text, s.pos)
	if start == s.pos || s.text[start:skipNCName(s.text, start)] != name {
		return false
	}
	var a Attr
	s.attribute(&a, start)
	if s.err != nil {
		return false
	}
	// References are not allowed here.
	if a.Prefix != "" || strings.Contains(s.text[start:s.pos], "&") || !valid(a.Value) {
		s.Failf(start, "invalid %s in the XML declaration: %s", name, source.Quote(s.text[start:s.pos]))
	}
	return true
}

// isVersion accepts any 1.x, which XML 1.0 §2.8 says to read as 1.0.
func isVersion(v string) bool {
	minor, ok := strings.CutPrefix(v, "1.")
	return ok && minor != "" && strings.TrimLeft(minor, "0123456789") == ""
}

// isEncodingName is EncName of XML 1.0 §4.3.3.
func isEncodingName(v string) bool {
	for i := range len(v) {
		if !asciiNameChars[v[i]] {
			return false
		}
	}
	return v != "" && isLetter(v[0])
}
