package value

import (
	"errors"
	"fmt"

	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/xpath"
)

// An XPath holds the parts of an xpathExpression other than its text (A.2).
type XPath struct {
	// Category names the Content that the expression applies to.
	Category string
	// Namespaces binds the prefixes that the expression uses.
	Namespaces []Namespace
	// Err is set if the expression uses an undeclared prefix. Such a value can be
	// passed on to an enforcement point, but not evaluated.
	Err  error
	expr *xpath.Expr
	// node, if set, is all that the expression selects in document.
	node, document *xpath.Node
}

// A Namespace binds a prefix.
type Namespace struct{ Prefix, URI string }

// NewXPath returns an xpathExpression. It keeps only the namespaces that it uses.
func NewXPath(text, category string, namespaces map[string]string) (Value, error) {
	text = TrimSpace(text)
	if category == "" {
		return Value{}, errors.New("an xpathExpression needs an XPathCategory")
	}
	expr, err := xpath.Compile(text, namespaces)
	x := &XPath{Category: category, expr: expr}
	if errors.Is(err, xpath.ErrUndeclared) {
		x.Err = fmt.Errorf("%s cannot be evaluated: %w", source.Quote(text), err)
		return x.value(text), nil
	}
	if err != nil {
		return Value{}, fmt.Errorf("%s is not a valid xpathExpression: %w", source.Quote(text), err)
	}
	for _, prefix := range expr.Prefixes() {
		uri := namespaces[prefix]
		if prefix == "xmlns" || uri == "http://www.w3.org/XML/1998/namespace" || uri == "http://www.w3.org/2000/xmlns/" {
			return Value{}, fmt.Errorf("XML does not allow the prefix %s to stand for %s", source.Quote(prefix), source.Quote(uri))
		}
		x.Namespaces = append(x.Namespaces, Namespace{prefix, uri})
	}
	return x.value(text), nil
}

func (x *XPath) value(text string) Value {
	v := newTextValue(XPathExpression, x.Category+" "+text, text)
	v.extra.native = x
	return v
}

// XPath returns the parts of an xpathExpression.
func (v *Value) XPath() *XPath { return v.extra.native.(*XPath) }

// Select returns the nodes that x selects in a document.
func (x *XPath) Select(document *xpath.Node, budget xpath.Budget) ([]*xpath.Node, error) {
	if x.Err != nil {
		return nil, x.Err
	}
	if x.node != nil && x.document == document {
		return []*xpath.Node{x.node}, nil
	}
	return x.expr.Select(document, budget)
}

// Pinpoint returns an xpathExpression for selected[i] alone, where selected is
// all that x selects in document.
func (x *XPath) Pinpoint(document *xpath.Node, selected []*xpath.Node, i int) (Value, error) {
	namespaces := make(map[string]string, len(x.Namespaces))
	for _, n := range x.Namespaces {
		namespaces[n.Prefix] = n.URI
	}
	v, err := NewXPath(x.expr.Pinpoint(selected, i), x.Category, namespaces)
	if err == nil {
		v.XPath().node, v.XPath().document = selected[i], document
	}
	return v, err
}
