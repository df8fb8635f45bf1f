package xpath

import (
	"strings"

	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/xmlscan"
)

// ReadContent reads from the start tag of a Content element, where s stands,
// through its end tag. It returns the document node of the stand-alone
// document of XACML 3.0 §7.3.7 step 1.
//
// It returns nil after an error, which s then holds, and also for a Content
// that holds nothing or only white space, which is no error.
func ReadContent(s *xmlscan.Scanner) *Node {
	start := s.Offset
	root := read(s, false)
	if root == nil || root.firstChild() == nil {
		return nil
	}
	if root.firstElement() == nil {
		s.Failf(start, "<Content> must hold exactly one element, and holds none")
		return nil
	}
	return root
}

// ReadMixed is ReadContent for the ResourceContent of XACML 1.x and 2.0, which may
// hold text and any number of elements.
func ReadMixed(s *xmlscan.Scanner) *Node { return read(s, true) }

// ReadDocument reads a stand-alone document and returns its document node.
func ReadDocument(text string) (*Node, *source.Error) {
	var s xmlscan.Scanner
	s.Reset(text)
	root := read(&s, false)
	return root, s.Err()
}

// read builds a document from the tokens up to the end of the text or of the
// enclosing element. It returns nil after an error.
func read(s *xmlscan.Scanner, mixed bool) *Node {
	b := builder{doc: new(document), parent: none, previous: none}
	b.open(documentNode, xmlscan.Name{}, nil)
	for hasElement := false; ; {
		token, atTop := s.Next(), b.parent == 0
		switch {
		case s.Err() != nil:
			return nil
		case token == xmlscan.EOF, token == xmlscan.End && atTop:
			b.close()
			return b.doc.node(0)
		case mixed && (!atTop || token != xmlscan.Text || trimSpace(s.Data) != ""):
			b.take(token, s)
		case token == xmlscan.Start && atTop && hasElement:
			s.Failf(s.Offset, "<Content> must hold exactly one element, and %s is a second", source.Quote(s.Name.Local))
		case token == xmlscan.Text && atTop:
			if text := trimSpace(s.Data); text != "" {
				s.Failf(s.Offset, "<Content> must hold exactly one element, and no text such as %s beside it", source.Quote(text))
			}
		default:
			hasElement = hasElement || token == xmlscan.Start
			b.take(token, s)
		}
	}
}

// builder appends nodes to a document.
type builder struct {
	doc      *document
	parent   int32 // the innermost open node
	previous int32 // its last child so far

	// text is all text nodes joined. The string-value of an element is a
	// piece of it, and so costs nothing to make when it is asked for.
	text       strings.Builder
	textStarts []int // where the text of each open node starts
}

func (b *builder) take(token xmlscan.Kind, s *xmlscan.Scanner) {
	switch token {
	case xmlscan.Start:
		b.open(elementNode, s.Name, s.Attrs)
	case xmlscan.End:
		b.close()
	case xmlscan.Text:
		if s.Data != "" { // an empty CDATA section makes no node (§5.7)
			b.text.WriteString(s.Data)
			b.previous = b.add(textNode, xmlscan.Name{}, s.Data)
		}
	case xmlscan.Comment:
		b.previous = b.add(commentNode, xmlscan.Name{}, s.Data)
	case xmlscan.Instruction:
		b.previous = b.add(instructionNode, xmlscan.Name{Local: s.Name.Local}, s.Data)
	}
}

// add appends a node with nothing below it, and returns its order.
func (b *builder) add(k kind, name xmlscan.Name, value string) int32 {
	order := b.doc.size
	if order%chunkSize == 0 {
		b.doc.chunks = append(b.doc.chunks, new([chunkSize]Node))
	}
	b.doc.size++
	*b.doc.node(order) = Node{
		doc: b.doc, kind: k, name: name, value: value,
		order: order, parent: b.parent, previous: b.previous, content: order + 1, end: order + 1,
	}
	return order
}

func (b *builder) open(k kind, name xmlscan.Name, attrs []xmlscan.Attr) {
	b.parent, b.previous = b.add(k, name, ""), none
	for _, a := range attrs {
		b.add(attributeNode, a.Name, a.Value)
	}
	b.doc.node(b.parent).content = b.doc.size
	b.textStarts = append(b.textStarts, b.text.Len())
}

func (b *builder) close() {
	n, last := b.doc.node(b.parent), len(b.textStarts)-1
	n.end = b.doc.size
	n.value = b.text.String()[b.textStarts[last]:]
	b.textStarts = b.textStarts[:last]
	b.parent, b.previous = n.parent, n.order
}
