package function

import (
	"github.com/trucon/trucon/xacml/internal/schema"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/xpath"
)

// legacyFunctions returns the XPath functions as XACML 1.x and 2.0 have them, by
// identifier. Their context node is the Request (A.3.15 of 2.0).
func legacyFunctions() map[string]*Function {
	all := map[string]*Function{}
	for _, n := range nodeFunctions() {
		f := n.overRequest(nil, "")
		f.InScope = n.overRequest
		all[f.ID] = f
	}
	return all
}

// NoRequestDocument stops a decision that needs an XPath expression of 1.x or 2.0
// outside the resource's content, and has no document for it. To select nothing
// instead could switch off a Deny.
func NoRequestDocument(quotedPath string) *status.Status {
	return status.Processing("the XPath %s may look outside ResourceContent, so it needs an XACML 1.x or 2.0 request for one resource", quotedPath)
}

// A requestPath is an XPath expression of 1.x or 2.0.
type requestPath struct {
	inRequest *value.XPath
	// inContent is the same for the resource's Content, or nil if there is none such.
	inContent *value.XPath
}

func newRequestPath(text string, namespaces map[string]string) (*requestPath, error) {
	whole, err := value.NewXPath(text, schema.RequestDocument, namespaces)
	if err != nil {
		return nil, err
	}
	path := &requestPath{inRequest: whole.XPath()}
	if rebased, ok := xpath.Rebase(text, namespaces); ok {
		if part, err := value.NewXPath(rebased, schema.Resource, namespaces); err == nil {
			path.inContent = part.XPath()
		}
	}
	return path, nil
}

func (n nodeFunction) overRequest(namespaces map[string]string, _ string) *Function {
	f := n.define(schema.RequestFunction, str, func(env *Env, v *value.Value) (x *value.XPath, err error) {
		path, prepared := v.Attachment().(*requestPath)
		if !prepared {
			env.Charge(stepsPerError + 50*v.Size())
			if path, err = newRequestPath(v.Text(), namespaces); err != nil {
				return nil, err
			}
		}
		if env.Request.Content(schema.RequestDocument) != nil {
			return path.inRequest, nil
		}
		if path.inContent == nil {
			env.Abort(NoRequestDocument(source.Quote(v.Text())))
		}
		return path.inContent, nil
	})
	f.Prepare = func(_ int, constant *value.Value) (value.Value, error) {
		path, err := newRequestPath(constant.Text(), namespaces)
		return constant.Attach(path), err
	}
	return f
}
