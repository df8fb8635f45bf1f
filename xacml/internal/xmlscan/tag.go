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
		defaultSpace = s.namespaceOf("")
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
			s.pending.add(s.text[start:i])
			s.pos = i + 1
			return s.pending.take()
		case '<':
			s.Failf(i, `"<" in the value of attribute %s: write "&lt;", or add the closing quote`, a.quoted())
		case '&':
			s.pending.add(s.text[start:i])
			i = s.reference(i)
			start = i
		case '\t', '\n', '\r':
			s.pending.add(s.text[start:i])
			if !strings.HasPrefix(s.text[i:], "\r\n") {
				s.pending.add(" ")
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
	const fewAttrs = 16 // up to this many, comparing all pairs is faster than a map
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
		if len(s.seen) == i { // the map did not grow
			return a
		}
	}
	return nil
}
