package xmlscan

import (
	"strings"

	"github.com/trucon/trucon/xacml/internal/source"
)

// attributes reads the rest of a start tag, leaving namespace declarations among
// the Attrs. It reports whether any of them has a prefix or is a declaration.
func (s *Scanner) attributes() (namespaced bool) {
	s.Attrs = s.Attrs[:0]
	for s.err == nil {
		i := skipSpace(s.text, s.pos)
		switch c := s.at(i); {
		case c == '>':
			s.pos = i + 1
			return namespaced
		case c == '/' && s.at(i+1) == '>':
			s.pos, s.empty = i+2, true
			return namespaced
		case i == s.pos:
			s.failExpected(i, `white space, ">" or "/>" in the start tag of `+s.Name.quoted())
		case len(s.Attrs) == maxAttrs:
			s.Failf(i, "element %s has more than %d attributes", s.Name.quoted(), maxAttrs)
		default:
			s.Attrs = append(s.Attrs, Attr{})
			a := &s.Attrs[len(s.Attrs)-1]
			s.attribute(a, i)
			namespaced = namespaced || a.Prefix != "" || a.Local == xmlnsPrefix
		}
	}
	return false
}

// attribute reads into a the attribute that begins at offset i.
func (s *Scanner) attribute(a *Attr, i int) {
	raw, colon := s.qualifiedName(i, `an attribute name, ">" or "/>"`)
	a.split(raw, colon)
	a.Offset = i
	i = skipSpace(s.text, i+len(raw))
	if s.at(i) != '=' {
		s.failExpected(i, `"=" after attribute `+a.quoted())
		return
	}
	i = skipSpace(s.text, i+1)
	quote := s.at(i)
	if quote != '"' && quote != '\'' {
		s.failExpected(i, "a quoted value for attribute "+a.quoted())
		return
	}
	if end := source.SkipPlain(s.text, i+1, quote, '<', '&'); s.at(end) == quote {
		a.Value, s.pos = s.text[i+1:end], end+1
		return
	}
	a.Value = s.normalizedValue(a, i+1, quote)
}

// normalizedValue reads a value that is not all plain ASCII (XML 1.0 §3.3.3).
func (s *Scanner) normalizedValue(a *Attr, start int, quote byte) string {
	for i := start; s.err == nil; {
		i = source.SkipPlain(s.text, i, quote, '<', '&')
		if i == len(s.text) {
			s.Failf(a.Offset, "the value of attribute %s has no closing quote", a.quoted())
			break
		}
		switch s.text[i] {
		case quote:
			s.joined.add(s.text[start:i])
			s.pos = i + 1
			return s.joined.take()
		case '<':
			s.Failf(i, `"<" in the value of attribute %s: write "&lt;", or add the closing quote`, a.quoted())
		case '&':
			s.joined.add(s.text[start:i])
			i = s.reference(i)
			start = i
		case '\t', '\n', '\r':
			s.joined.add(s.text[start:i])
			if !strings.HasPrefix(s.text[i:], "\r\n") {
				s.joined.add(" ")
			}
			i++
			start = i
		default:
			i = s.char(i)
		}
	}
	return ""
}

// expandedName is what must be unique among an element's attributes.
type expandedName struct{ space, local string }

// checkUnique refuses a repeated attribute (Namespaces in XML §6.3).
func (s *Scanner) checkUnique() {
	if a := s.repeatedAttr(); a != nil {
		s.Failf(a.Offset, "attribute %s is repeated in element %s", a.quoted(), s.Name.quoted())
	}
}

func (s *Scanner) repeatedAttr() *Attr {
	const fewAttrs = 16 // up to here, comparing all pairs beats a map
	if len(s.Attrs) > fewAttrs {
		return s.repeatedAmongMany()
	}
	for i := 1; i < len(s.Attrs); i++ {
		a := &s.Attrs[i]
		for j := range i {
			if b := &s.Attrs[j]; a.Local == b.Local && a.Space == b.Space {
				return a
			}
		}
	}
	return nil
}

func (s *Scanner) repeatedAmongMany() *Attr {
	if s.seen == nil {
		s.seen = make(map[expandedName]struct{})
	}
	clear(s.seen)
	for i := range s.Attrs {
		a := &s.Attrs[i]
		s.seen[expandedName{a.Space, a.Local}] = struct{}{}
		if len(s.seen) == i {
			return a
		}
	}
	return nil
}
