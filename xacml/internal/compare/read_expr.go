package compare

import (
	"fmt"
	"strings"

	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/syntax"
	"github.com/trucon/trucon/xacml/internal/value"
)

// The documents have been compiled, so no lookup, literal or type can be at fault here.

type variable struct {
	definition syntax.Expr
	term       *term
}

func variablesOf(p *syntax.Policy) map[string]*variable {
	variables := make(map[string]*variable, len(p.Variables))
	for _, v := range p.Variables {
		variables[v.ID] = &variable{definition: v.Expr}
	}
	return variables
}

func (r *reader) expr(e syntax.Expr) *term {
	switch e := e.(type) {
	case *syntax.Literal:
		return r.literal(e)
	case *syntax.Designator:
		a := r.attribute(attributeName{e.Category, e.ID, r.dataType(e.DataType).Type})
		return r.designator(a.view(e.Issuer), e.MustBePresent, r.place(e.Pos()))
	case *syntax.Selector:
		key := fmt.Sprintf("%q %q %q %q %t %q", e.Category, e.Path.ID, e.ContextSelectorID, e.DataType.ID, e.MustBePresent, e.Scope)
		return r.intern(key, term{
			kind: selector, typ: function.Type{Type: r.dataType(e.DataType).Type, Bag: true}, required: e.MustBePresent,
			label: "the AttributeSelector " + source.Quote(e.Path.ID), at: r.place(e.Pos()),
		})
	case *syntax.Apply:
		return r.apply(e)
	case *syntax.VariableReference:
		v := r.variables[e.ID]
		if v.term == nil {
			v.term = r.expr(v.definition)
		}
		return v.term
	}
	return nil
}

func (r *reader) dataType(name syntax.Name) value.Syntax {
	dataType, _ := r.vocabulary.Types.Lookup(name.ID)
	return dataType
}

func (r *reader) literal(l *syntax.Literal) *term {
	var v value.Value
	dataType := r.dataType(l.DataType)
	if dataType.Type.Kind == value.XPathExpression {
		v, _ = value.NewXPath(l.Text, l.XPathCategory, l.Scope)
	} else {
		v, _ = dataType.Parse(l.Text)
	}
	return r.constant(function.Type{Type: dataType.Type}, v)
}

// match reads a Match as the call of any-of that it amounts to (§7.6).
func (r *reader) match(m syntax.Match) truth {
	return r.truth(r.apply(&syntax.Apply{
		At: syntax.At(m.Function.Offset), Function: syntax.Name{ID: standard + "3.0:function:any-of"},
		Args: []syntax.Expr{&syntax.Function{Name: m.Function, Scope: m.Scope}, m.Literal, m.Source},
	}))
}

func (r *reader) apply(a *syntax.Apply) *term {
	f, exprs, at := r.vocabulary.Functions.Lookup(a.Function.ID), a.Args, r.place(a.Pos())
	if f.Over == nil {
		return r.call(f, nil, mapped(exprs, r.expr), r.context(f, a.Scope, exprs), at)
	}
	element := exprs[0]
	for reference, ok := element.(*syntax.VariableReference); ok; reference, ok = element.(*syntax.VariableReference) {
		element = r.variables[reference.ID].definition
	}
	named := element.(*syntax.Function)
	inner, args := r.vocabulary.Functions.Lookup(named.Name.ID), mapped(exprs[1:], r.expr)
	f, _ = f.Over(inner, mapped(args, func(arg *term) function.Type { return arg.typ }))
	return r.call(f, inner, args, r.context(inner, named.Scope, exprs), at)
}

// context returns what a call hangs on beside its arguments and the request.
func (r *reader) context(f *function.Function, namespaces syntax.Namespaces, args []syntax.Expr) string {
	switch {
	case f.InScope != nil:
		context := fmt.Appendf(nil, "%q", namespaces)
		for _, arg := range args {
			if l, ok := arg.(*syntax.Literal); ok {
				context = fmt.Appendf(context, "%q%q", l.XPathCategory, l.Scope)
			}
		}
		return string(context)
	case strings.HasSuffix(f.ID, ":access-permitted"): // which asks this very version
		return fmt.Sprintf("%p", r)
	}
	return ""
}
