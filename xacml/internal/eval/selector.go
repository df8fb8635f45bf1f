package eval

import (
	"errors"

	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/request"
	"github.com/trucon/trucon/xacml/internal/schema"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/xpath"
)

// A Selector is an AttributeSelector (§7.3.7).
type Selector struct {
	Category string
	// Source is the Path as it was written.
	Source   string
	Path     *xpath.Expr
	DataType value.Syntax
	// Context is the designator of the ContextSelectorId, or nil.
	Context       Expr
	MustBePresent bool
}

func (s *Selector) eval(e *Evaluator) (value.Bag, *status.Status) {
	e.Charge(stepsPerMessage)
	nodes, failure := s.nodes(e)
	if failure != nil {
		return nil, failure
	}
	if len(nodes) == 0 && s.MustBePresent {
		return nil, s.fail(status.MissingAttribute, "it selects nothing in the Content of category "+source.Quote(s.Category))
	}
	bag := e.NewBag(len(nodes))
	for _, node := range nodes {
		text, err := node.Text(e)
		if err != nil {
			return nil, s.fail(status.ProcessingError, err.Error())
		}
		v, err := e.Parse(s.DataType, text)
		if err != nil {
			return nil, s.fail(status.ProcessingError, err.Error())
		}
		bag = append(bag, v)
	}
	return bag, nil
}

func (s *Selector) nodes(e *Evaluator) ([]*xpath.Node, *status.Status) {
	context := e.Content(s.Category)
	if context == nil {
		return nil, nil
	}
	if s.Context != nil {
		var failure *status.Status
		if context, failure = s.contextNode(e, context); failure != nil {
			return nil, failure
		}
	}
	return s.checked(s.Path.Select(context, e))
}

func (s *Selector) contextNode(e *Evaluator, document *xpath.Node) (*xpath.Node, *status.Status) {
	bag, failure := s.Context.eval(e)
	if failure != nil {
		return nil, failure
	}
	if len(bag) != 1 || bag[0].XPath().Category != s.Category {
		return nil, s.fail(status.SyntaxError, "its ContextSelectorId must name one xpathExpression, whose XPathCategory is the selector's Category")
	}
	nodes, failure := s.checked(bag[0].XPath().Select(document, e))
	if failure != nil {
		return nil, failure
	}
	if len(nodes) != 1 {
		return nil, s.fail(status.SyntaxError, "the expression that its ContextSelectorId names must select exactly one node")
	}
	return nodes[0], nil
}

func (s *Selector) checked(nodes []*xpath.Node, err error) ([]*xpath.Node, *status.Status) {
	switch {
	case errors.Is(err, xpath.ErrNotNodes):
		return nil, s.fail(status.SyntaxError, err.Error())
	case err != nil:
		return nil, s.fail(status.ProcessingError, err.Error())
	}
	return nodes, nil
}

func (s *Selector) fail(code, message string) *status.Status {
	return &status.Status{Code: code, Message: "AttributeSelector " + s.Source + ": " + message}
}

// Content implements function.Request.
func (e *Evaluator) Content(category string) *xpath.Node {
	e.Charge(1 + len(e.categories)/8 + len(category)/16)
	if c := request.Find(e.categories, request.NewName(category)); c != nil {
		return c.Content
	}
	return nil
}

// A requestSelector is an AttributeSelector of XACML 1.x or 2.0.
type requestSelector struct {
	inRequest *Selector
	// inContent is the same for the resource's Content, or nil if the path may leave it.
	inContent *Selector
}

// OverRequest takes a Selector whose path starts at the Request element, with the text
// and the namespaces of that path. It adds a form for requests that were not written in
// XACML 1.x or 2.0, and so have no such element.
func OverRequest(s *Selector, path string, namespaces map[string]string) Expr {
	r := &requestSelector{inRequest: s}
	if rebased, ok := xpath.Rebase(path, namespaces); ok {
		if compiled, err := xpath.Compile(rebased, namespaces); err == nil {
			r.inContent = new(*s)
			r.inContent.Category, r.inContent.Path = schema.Resource, compiled
		}
	}
	return r
}

func (r *requestSelector) eval(e *Evaluator) (value.Bag, *status.Status) {
	if e.Content(schema.RequestDocument) != nil {
		return r.inRequest.eval(e)
	}
	if r.inContent == nil {
		e.Abort(function.NoRequestDocument(r.inRequest.Source))
	}
	return r.inContent.eval(e)
}
