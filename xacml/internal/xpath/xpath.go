// Package xpath is a read-only XML tree and an XPath 1.0 evaluator, for
// XACML's Content, AttributeSelector and xpath-node functions.
//
// Requests may bring both the document and the expression, so all work is
// charged to a [Budget]. XACML binds no variables, so the type of every
// subexpression is known when it is compiled, and evaluation fails only when
// the budget runs out.
//
// All of XPath 1.0 is here except the namespace axis, which is refused. The
// id function selects nothing, because only a DTD can declare an ID.
// A bare § cites the XPath 1.0 Recommendation.
package xpath

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
)

// Limits on an expression.
const (
	maxLength  = 8192 // bytes
	maxNesting = 64   // parentheses, predicates and function calls
)

// maxSiblings bounds the nodes that one call of Pinpoint looks at, so that
// calling it for each selected node is not quadratic.
const maxSiblings = 1024

// ErrNotNodes reports an expression that gives a number, string or boolean.
var ErrNotNodes = errors.New("the XPath expression gives a number, string or boolean, not nodes")

// Expr is a compiled expression. It is immutable and safe for concurrent use.
type Expr struct {
	text     string
	root     subexpr
	cost     int
	prefixes []string
}

// ErrUndeclared is wrapped by Compile's error if an undeclared prefix is the
// expression's only error.
var ErrUndeclared = errors.New("not declared")

// Compile compiles an XPath 1.0 expression of at most 8192 bytes and 64 levels
// of nesting. An error names the cause and the character position, from 1.
//
// Prefixes are looked up in namespaces, except xml, which is always bound.
// An unprefixed name is in no namespace, whatever namespaces[""] says (§2.3).
func Compile(expr string, namespaces map[string]string) (*Expr, error) {
	if len(expr) > maxLength {
		return nil, fmt.Errorf("the expression is %d bytes long, and the limit is %d", len(expr), maxLength)
	}
	p := parser{lexer: lexer{text: expr}, namespaces: namespaces}
	root := p.parse()
	if p.err != nil {
		return nil, p.err
	}
	if p.undeclared != nil {
		return nil, p.undeclared
	}
	slices.Sort(p.prefixes)
	return &Expr{text: trimSpace(expr), root: root, cost: p.tokens, prefixes: slices.Compact(p.prefixes)}, nil
}

// Select returns the nodes that e selects from context, in document order and
// without duplicates. A nil context stands for absent content and has no
// nodes. The error is [ErrNotNodes] or [ErrBudget].
func (e *Expr) Select(context *Node, b Budget) ([]*Node, error) {
	eval, ok := e.root.eval.(nodesFunc)
	if !ok {
		return nil, ErrNotNodes
	}
	if context == nil {
		return nil, nil
	}
	if read := context.doc.deferred; read != nil {
		context = read()
	}
	m := &meter{budget: b, unreported: e.cost}
	nodes := eval(evalContext{meter: m, node: context, position: 1, size: 1})
	if !m.flush() {
		return nil, ErrBudget
	}
	return nodes, nil
}

// Prefixes returns the prefixes that e uses, sorted. It leaves out xml, which
// needs no declaration.
func (e *Expr) Prefixes() []string {
	return slices.Clone(e.prefixes)
}

// Pinpoint returns the text of an expression that selects only selected[i],
// given all that e selected from the document node. That is "EXPR[n]" for a
// path that ends on the child axis and selected at most 1024 children of one
// parent, and otherwise "(EXPR)[n]".
func (e *Expr) Pinpoint(selected []*Node, i int) string {
	position := "[" + strconv.Itoa(i+1) + "]"
	hasOtherParent := func(n *Node) bool { return n.parent != selected[0].parent }
	if e.root.path != nil && e.root.path.endsOnChild &&
		len(selected) <= maxSiblings && !slices.ContainsFunc(selected, hasOtherParent) {
		return e.text + position
	}
	return "(" + e.text + ")" + position
}
