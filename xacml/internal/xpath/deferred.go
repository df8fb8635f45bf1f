package xpath

import "sync"

// Deferred returns a context node for [Expr.Select], and for nothing else, that
// stands for the root element of a well-formed document. The document is read
// when it is first selected from, which for most is never.
func Deferred(text string) *Node {
	return &Node{doc: &document{deferred: sync.OnceValue(func() *Node {
		root, _ := ReadDocument(text)
		return root.firstElement()
	})}}
}
