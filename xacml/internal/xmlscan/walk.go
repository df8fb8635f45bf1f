package xmlscan

import (
	"strings"

	"github.com/trucon/trucon/xacml/internal/source"
)

// Child advances to the Start of the next child element and returns true, or
// consumes the current element's End and returns false. It passes over white
// space, comments and instructions; other text is an error.
//
// At the top level, the first call finds the root, and the call after the root's
// End checks the rest of the document.
func (s *Scanner) Child() bool {
	for {
		if !s.empty {
			s.pos = skipSpace(s.text, s.pos)
		}
		switch s.Next() {
		case Start:
			return true
		case End, EOF:
			return false
		case Text:
			if text := strings.Trim(s.Data, whiteSpace); text != "" {
				s.Failf(s.Offset, "unexpected text %s in element %s", source.Quote(text), source.Quote(s.top().raw))
			}
		}
	}
}

// Text consumes the element of the current Start and returns its character
// data. It passes over comments and instructions; a child element is an error.
func (s *Scanner) Text() string {
	var all joiner
	for {
		switch s.Next() {
		case Text:
			all.add(s.Data)
		case End:
			return all.take()
		case EOF:
			return ""
		case Start:
			s.Failf(s.Offset, "unexpected element %s where only text is allowed", source.Quote(s.top().raw))
		}
	}
}

// Inner checks and consumes the element of the current Start, and returns the
// markup between its tags as it is written.
func (s *Scanner) Inner() string {
	start, depth := s.pos, len(s.open)
	for {
		end := s.pos
		if s.Next() == EOF {
			return ""
		}
		if len(s.open) < depth {
			return s.text[start:end]
		}
	}
}

// Raw returns the current token as it is written. That of an empty element's End
// is its whole tag.
func (s *Scanner) Raw() string { return s.text[s.Offset:s.pos] }

// Attr returns the value of the current Start's attribute that has the given
// name and no namespace.
func (s *Scanner) Attr(local string) (string, bool) {
	for i := range s.Attrs {
		if a := &s.Attrs[i]; a.Local == local && a.Prefix == "" {
			return a.Value, true
		}
	}
	return "", false
}
