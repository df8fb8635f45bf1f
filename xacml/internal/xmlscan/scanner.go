// Package xmlscan is a strict pull scanner for XML 1.0 with namespaces.
//
// It enforces well-formedness (XML 1.0, fifth edition) and Namespaces in XML
// 1.0, and refuses every DOCTYPE. Its one leniency is that white space and
// comments may precede the XML declaration. The text must already be UTF-8:
// the declared encoding is ignored.
//
// The strings it returns are parts of the text unless they had to be unescaped,
// so a reused Scanner seldom allocates. A caller that keeps one keeps the whole
// text alive.
package xmlscan

import (
	"strings"

	"github.com/trucon/trucon/xacml/internal/source"
)

// MaxDepth is the deepest nesting of elements that is accepted.
const MaxDepth = 256

// Further limits, which keep the work in proportion to the text.
const (
	maxAttrs     = 1024 // on one element, with its namespace declarations
	maxBindings  = 64   // namespace declarations in scope at once; Namespaces copies them all
	maxNamespace = 2048 // bytes in a namespace's URI
)

// Kind is the kind of a token.
type Kind uint8

// The kinds of token.
const (
	EOF         Kind = iota // the end of the document, or an error
	Start                   // a start tag: Name and Attrs are set
	End                     // an end tag: Name is set
	Text                    // character data: Data is set
	Comment                 // a comment: Data is set
	Instruction             // a processing instruction: Name.Local is its target, and Data is set
)

// Name is the name of an element or attribute. Space is the namespace's URI.
type Name struct{ Space, Prefix, Local string }

// Attr is an attribute. Value is normalised, and Offset is that of the name.
type Attr struct {
	Name
	Value  string
	Offset int
}

// Scanner reads one document at a time. Its exported fields describe the current
// token; those that the token's [Kind] does not set are meaningless. The first
// error is kept, and after it every method reports that nothing is left.
type Scanner struct {
	Name   Name
	Attrs  []Attr // without namespace declarations; valid until the scanner advances
	Data   string
	Offset int // of the token's first byte

	text     string
	pos      int
	err      *source.Error
	phase    phase
	empty    bool // the current Start is an empty-element tag, so the next token is its End
	open     []element
	bindings []binding
	pending  textBuffer                // the text of the token or attribute value that is being read
	seen     map[expandedName]struct{} // for elements with many attributes
	repeated int                       // bytes of namespace declarations that Standalone has copied
}

// phase tells how far the top level of the document has been read.
type phase uint8

const (
	beforeDeclaration phase = iota
	beforeRoot
	afterRoot
)

// element is an element whose end tag is yet to come.
type element struct {
	raw          string // the name as written
	space        string
	defaultSpace string
	colon        int // its index in raw, or -1
	offset       int
	bindings     int // the number of namespace bindings in scope at this element
}

// Reset starts on a new document. Reset("") drops all references to the old one.
func (s *Scanner) Reset(text string) {
	*s = Scanner{
		text:     text,
		Attrs:    emptied(s.Attrs),
		open:     emptied(s.open),
		bindings: emptied(s.bindings),
		pending:  s.pending.emptied(),
	}
}

// emptied returns a slice cleared for reuse, or nil if an unusual document has made
// it too large to be worth clearing every time.
func emptied[T any](items []T) []T {
	if cap(items) > 64 {
		return nil
	}
	clear(items[:cap(items)])
	return items[:0]
}

// Err returns the first error, or nil.
func (s *Scanner) Err() *source.Error { return s.err }

// Failf records an error at a byte offset, unless there is one already.
func (s *Scanner) Failf(offset int, format string, args ...any) {
	if s.err == nil {
		s.err = source.Errorf(s.text, offset, format, args...)
	}
}

// Next advances to the next token. An empty element gives a Start and an End.
// Adjacent text, CDATA sections and references are one Text. The XML declaration
// and white space outside the root are not reported.
func (s *Scanner) Next() Kind {
	if s.err != nil {
		return EOF
	}
	var kind Kind
	switch {
	case s.empty:
		s.empty = false
		kind = s.closeElement()
	case len(s.open) == 0:
		kind = s.topLevel()
	default:
		kind = s.content()
	}
	if s.err != nil {
		return EOF
	}
	return kind
}

// content reads a token inside an element (XML 1.0 §3.1).
func (s *Scanner) content() Kind {
	s.Offset = s.pos
	rest := s.text[s.pos:]
	if len(rest) == 0 {
		return s.failUnclosed()
	}
	if rest[0] != '<' {
		return s.charData()
	}
	switch s.at(s.pos + 1) {
	case '/':
		return s.endTag()
	case '?':
		return s.instruction()
	case '!':
		if strings.HasPrefix(rest, cdataOpen) {
			return s.charData()
		}
		return s.comment()
	}
	return s.startTag()
}

// at returns the byte at an offset, or 0, which XML forbids, past the end.
func (s *Scanner) at(offset int) byte {
	if uint(offset) < uint(len(s.text)) {
		return s.text[offset]
	}
	return 0
}

// failExpected records the error "expected what, found …" at an offset.
func (s *Scanner) failExpected(offset int, what string) {
	s.Failf(offset, "expected %s, found %s", what, source.Found(s.text, offset))
}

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
	var all textBuffer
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

// Raw returns the current token as it is written. For the End of an empty-element
// tag, it returns the whole tag.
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
