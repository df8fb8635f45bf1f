package function

import (
	"github.com/trucon/trucon/xacml/internal/schema"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/xpath"
)

// requestFunctions are those that look at the request: A.3.15 and A.3.16.
func requestFunctions() []*Function {
	all := []*Function{
		{ID: v3 + "access-permitted", Params: []Type{anyURI, str}, Result: boolean, Impure: true, Call: accessPermitted},
	}
	for _, f := range nodeFunctions() {
		deprecated := f.withStringArgs(nil, "")
		deprecated.InScope = f.withStringArgs
		all = append(all, deprecated, f.define(v3, singleOf(value.XPathExpression), func(_ *Env, v *value.Value) (*value.XPath, error) { return v.XPath(), nil }))
	}
	return all
}

func accessPermitted(env *Env, args []value.Bag) (value.Bag, *status.Status) {
	permitted, failure := env.Request.Permitted(args[0][0].Text(), args[1][0].Text())
	return Bool(permitted), failure
}

// A nodeFunction is a function of one or two node-sets.
type nodeFunction struct {
	name    string
	arity   int
	result  Type
	compute func(env *Env, a, b []*xpath.Node) value.Bag
}

func nodeFunctions() []nodeFunction {
	return []nodeFunction{
		{"xpath-node-count", 1, integer, countNodes},
		{"xpath-node-equal", 2, boolean, relateNodes(func(a, b *xpath.Node) bool { return a == b })},
		{"xpath-node-match", 2, boolean, relateNodes((*xpath.Node).Contains)},
	}
}

func (n nodeFunction) define(prefix string, param Type, expression func(*Env, *value.Value) (*value.XPath, error)) *Function {
	f := &Function{ID: prefix + n.name, Params: []Type{param, param}[:n.arity], Result: n.result, Impure: true}
	f.Call = func(env *Env, args []value.Bag) (value.Bag, *status.Status) {
		var sets [2][]*xpath.Node
		for i, arg := range args {
			env.Charge(arg[0].Size() / bytesPerStep)
			x, err := expression(env, &arg[0])
			if err == nil {
				sets[i], err = selectNodes(env, x)
			}
			if err != nil {
				return nil, f.fail(status.ProcessingError, err)
			}
		}
		return n.compute(env, sets[0], sets[1]), nil
	}
	return f
}

// withStringArgs defines the deprecated form, which takes strings (A.4). They
// apply to the Content of the category that the policy names. If it names none,
// they mean what they did in XACML 2.0.
func (n nodeFunction) withStringArgs(namespaces map[string]string, category string) *Function {
	if category == "" {
		f := n.withRequestContext(namespaces, "")
		f.ID = v1 + n.name
		return f
	}
	compile := func(v *value.Value) (*value.XPath, error) {
		expression, err := value.NewXPath(v.Text(), category, namespaces)
		if err != nil {
			return nil, err
		}
		return expression.XPath(), nil
	}
	f := n.define(v1, str, func(env *Env, v *value.Value) (*value.XPath, error) {
		if x, prepared := v.Attachment().(*value.XPath); prepared {
			return x, nil
		}
		env.Charge(stepsPerError + 20*v.Size() + len(category))
		return compile(v)
	})
	f.Prepare = func(_ int, constant *value.Value) (value.Value, error) {
		x, err := compile(constant)
		return constant.Attach(x), err
	}
	return f
}

func selectNodes(env *Env, x *value.XPath) ([]*xpath.Node, error) {
	document := env.Request.Content(x.Category)
	if document == nil {
		return nil, nil
	}
	return x.Select(document, env)
}

func countNodes(env *Env, nodes, _ []*xpath.Node) value.Bag {
	return env.One(value.NewInteger(int64(len(nodes))))
}

// relateNodes returns a test of whether some node of a is related to some node of b, which
// may be the node itself or one below it. Both sets are in document order, so
// one pass over them will do: if a node is unrelated to the first of b that
// does not precede it, it is unrelated to the later ones too.
func relateNodes(related func(a, b *xpath.Node) bool) func(*Env, []*xpath.Node, []*xpath.Node) value.Bag {
	return func(env *Env, a, b []*xpath.Node) value.Bag {
		env.Charge(len(a) + len(b))
		for len(a) > 0 && len(b) > 0 {
			switch {
			case b[0].Order() < a[0].Order():
				b = b[1:]
			case related(a[0], b[0]):
				return Bool(true)
			default:
				a = a[1:]
			}
		}
		return Bool(false)
	}
}

// legacyFunctions returns the XPath functions as XACML 1.x and 2.0 have them, by
// identifier. Their context node is the Request (A.3.15 of 2.0).
func legacyFunctions() map[string]*Function {
	all := map[string]*Function{}
	for _, n := range nodeFunctions() {
		f := n.withRequestContext(nil, "")
		f.InScope = n.withRequestContext
		all[f.ID] = f
	}
	return all
}

// NoRequestDocument returns the status that aborts a decision when an XPath expression
// of 1.x or 2.0 may look outside the resource's content, and there is no Request
// document. Selecting nothing instead could disable a Deny.
func NoRequestDocument(quotedPath string) *status.Status {
	return status.Processing("the XPath %s may look outside ResourceContent, so it needs an XACML 1.x or 2.0 request for one resource", quotedPath)
}

// A requestPath is an XPath expression of 1.x or 2.0.
type requestPath struct {
	inRequest *value.XPath
	// inContent is the equivalent over the resource's Content, or nil if none exists.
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

// withRequestContext defines the form whose strings are XPath over the whole Request.
func (n nodeFunction) withRequestContext(namespaces map[string]string, _ string) *Function {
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
