package xpath

import (
	"strings"
	"sync"

	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/xmlscan"
)

// kind is a type of node (§5). Kinds are bits, so a node test can hold a set.
type kind uint8

const (
	documentNode kind = 1 << iota
	elementNode
	attributeNode
	textNode
	commentNode
	instructionNode

	anyNode = instructionNode<<1 - 1
)

// none is the order of a node that does not exist.
const none = -1

// document holds nodes in document order: an element, its attributes, then
// its descendants. So every subtree is a range, and no axis needs recursion.
type document struct {
	// chunks never move, so a large document is not copied as it grows.
	chunks []*[chunkSize]Node
	size   int32
	// deferred reads the document on first use. It is set, and nothing else is, by [Deferred].
	deferred func() *Node
}

const chunkSize = 32

func (d *document) node(order int32) *Node {
	return &d.chunks[order/chunkSize][order%chunkSize]
}

// Node is a node of an XML document. It is immutable and safe for concurrent
// use, and two nodes have the same identity when their pointers are equal.
type Node struct {
	doc   *document
	name  xmlscan.Name
	value string // the string-value; elements share one copy of the text

	// These are positions in document order.
	order    int32
	parent   int32
	previous int32 // the preceding sibling
	content  int32 // just past the attributes
	end      int32 // just past the descendants

	kind kind
}

// Text returns the string-value of n (§5), or [ErrBudget].
func (n *Node) Text(b Budget) (string, error) {
	if !b.Spend(1 + len(n.value)/bytesPerStep) {
		return "", ErrBudget
	}
	return n.value, nil
}

// Order returns the position of n in document order, which is unique within
// its document. The document node's is 0.
func (n *Node) Order() int {
	return int(n.order)
}

// Contains reports whether m is n or lies below it. An attribute lies below
// its element.
func (n *Node) Contains(m *Node) bool {
	return n.doc == m.doc && n.order <= m.order && m.order < n.end
}

// firstElement returns the first child element of n, or nil. For a document
// node, that is the document element.
func (n *Node) firstElement() *Node {
	child := n.firstChild()
	for child != nil && child.kind != elementNode {
		child = child.nextSibling()
	}
	return child
}

// nodeAt returns the node with the given order if it comes before end, or nil.
func (n *Node) nodeAt(order, end int32) *Node {
	if order == none || order >= end {
		return nil
	}
	return n.doc.node(order)
}

func (n *Node) root() *Node            { return n.doc.node(0) }
func (n *Node) self() *Node            { return n }
func (n *Node) parentNode() *Node      { return n.nodeAt(n.parent, n.order) }
func (n *Node) previousSibling() *Node { return n.nodeAt(n.previous, n.order) }
func (n *Node) firstAttribute() *Node  { return n.nodeAt(n.order+1, n.content) }
func (n *Node) firstChild() *Node      { return n.nodeAt(n.content, n.end) }

func (n *Node) nextSibling() *Node {
	if n.kind&(documentNode|attributeNode) != 0 {
		return nil
	}
	return n.nodeAt(n.end, n.parentNode().end)
}

// firstFollowing returns the first node past n's subtree that is not an attribute.
func (n *Node) firstFollowing() *Node {
	if n.kind == attributeNode {
		return n.nodeAt(n.parentNode().content, n.doc.size)
	}
	return n.nodeAt(n.end, n.doc.size)
}

// lastBefore returns the last node ahead of n that is not an attribute.
func (n *Node) lastBefore() *Node {
	before := n.nodeAt(n.order-1, n.order)
	if before != nil && before.kind == attributeNode {
		return before.parentNode()
	}
	return before
}

// ReadContent reads from the start tag of a Content element, where s is,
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
			b.addToken(token, s)
		case token == xmlscan.Start && atTop && hasElement:
			s.Failf(s.Offset, "<Content> must hold exactly one element, and %s is a second", source.Quote(s.Name.Local))
		case token == xmlscan.Text && atTop:
			if text := trimSpace(s.Data); text != "" {
				s.Failf(s.Offset, "<Content> must hold exactly one element, and no text such as %s beside it", source.Quote(text))
			}
		default:
			hasElement = hasElement || token == xmlscan.Start
			b.addToken(token, s)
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

func (b *builder) addToken(token xmlscan.Kind, s *xmlscan.Scanner) {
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

// Deferred returns a context node for [Expr.Select], and for nothing else, that
// stands for the root element of a well-formed document. The document is read
// when it is first selected from, which most requests never need.
func Deferred(text string) *Node {
	return &Node{doc: &document{deferred: sync.OnceValue(func() *Node {
		root, _ := ReadDocument(text)
		return root.firstElement()
	})}}
}
