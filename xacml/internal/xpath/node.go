package xpath

import "github.com/trucon/trucon/xacml/internal/xmlscan"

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
	// deferred is all that the stand-in from [Deferred] has.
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

// firstElement returns the first child element of n, or nil. That of a
// document node is the document element.
func (n *Node) firstElement() *Node {
	child := n.firstChild()
	for child != nil && child.kind != elementNode {
		child = child.nextSibling()
	}
	return child
}

// at returns the node with the given order if it comes before end, or nil.
func (n *Node) at(order, end int32) *Node {
	if order == none || order >= end {
		return nil
	}
	return n.doc.node(order)
}

func (n *Node) root() *Node            { return n.doc.node(0) }
func (n *Node) self() *Node            { return n }
func (n *Node) parentNode() *Node      { return n.at(n.parent, n.order) }
func (n *Node) previousSibling() *Node { return n.at(n.previous, n.order) }
func (n *Node) firstAttribute() *Node  { return n.at(n.order+1, n.content) }
func (n *Node) firstChild() *Node      { return n.at(n.content, n.end) }

func (n *Node) nextSibling() *Node {
	if n.kind&(documentNode|attributeNode) != 0 {
		return nil
	}
	return n.at(n.end, n.parentNode().end)
}

// firstFollowing returns the first node past n's subtree that is no attribute.
func (n *Node) firstFollowing() *Node {
	if n.kind == attributeNode {
		return n.at(n.parentNode().content, n.doc.size)
	}
	return n.at(n.end, n.doc.size)
}

// lastBefore returns the last node ahead of n that is no attribute.
func (n *Node) lastBefore() *Node {
	before := n.at(n.order-1, n.order)
	if before != nil && before.kind == attributeNode {
		return before.parentNode()
	}
	return before
}
