package xmlscan

import (
	"fmt"
	"strings"

	"github.com/trucon/trucon/xacml/internal/source"
)

// startTag reads a start tag or an empty-element tag (XML 1.0 §3.1).
func (s *Scanner) startTag() Kind {
	if len(s.open) == MaxDepth {
		s.Failf(s.pos, "elements are nested more than %d deep", MaxDepth)
		return EOF
	}
	raw, colon := s.qualifiedName(s.pos+1, `an element name after "<"`)
	s.Name.split(raw, colon)
	s.pos += 1 + len(raw)
	namespaced := s.attributes()
	if s.err != nil {
		return EOF
	}

	defaultSpace, inScope := "", 0
	if len(s.open) > 0 {
		parent := s.top()
		defaultSpace, inScope = parent.defaultSpace, parent.bindings
	}
	s.bindings = s.bindings[:inScope]
	if namespaced {
		s.bindAttrs()
		defaultSpace = s.lookUp("")
	} else if len(s.Attrs) > 1 {
		s.checkUnique()
	}
	s.Name.Space = defaultSpace
	if colon >= 0 {
		s.resolve(&s.Name, s.Offset)
	}

	s.open = append(s.open, element{})
	e := s.top()
	e.raw, e.colon, e.offset = raw, colon, s.Offset
	e.space, e.defaultSpace, e.bindings = s.Name.Space, defaultSpace, len(s.bindings)
	return Start
}

// endTag reads the end tag of the innermost open element.
func (s *Scanner) endTag() Kind {
	start, raw := s.pos+len("</"), s.top().raw
	end := skipSpace(s.text, start+len(raw))
	if s.at(end) == '>' && strings.HasPrefix(s.text[start:], raw) {
		s.pos = end + 1
		return s.closeElement()
	}
	if found, _ := s.qualifiedName(start, `an element name after "</"`); found != raw {
		s.Failf(s.pos, "end tag %s does not match %s", source.Quote(found), s.describeTop())
	} else {
		s.failExpected(end, `">"`)
	}
	return EOF
}

func (s *Scanner) closeElement() Kind {
	e := s.top()
	s.Name.Space = e.space
	s.Name.split(e.raw, e.colon)
	s.open = s.open[:len(s.open)-1]
	return End
}

func (s *Scanner) top() *element { return &s.open[len(s.open)-1] }

func (s *Scanner) failUnclosed() Kind {
	s.Failf(len(s.text), "the document ends without the end tag of %s", s.describeTop())
	return EOF
}

func (s *Scanner) describeTop() string {
	e := s.top()
	line, column := source.NewLines(s.text).Locate(e.offset)
	return fmt.Sprintf("element %s, opened at line %d, column %d", source.Quote(e.raw), line, column)
}
