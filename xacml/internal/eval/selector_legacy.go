package eval

import (
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/schema"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/xpath"
)

// A requestSelector is an AttributeSelector of XACML 1.x or 2.0.
type requestSelector struct {
	inRequest *Selector
	// inContent is the same for the resource's Content, or nil if there is none such.
	inContent *Selector
}

// OverRequest takes a Selector over the Request document, with the text and the
// namespaces of its path, and makes it serve requests that have no such document.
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
