package compare

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml/internal/ast"
	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/circuit"
	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/source"
)

// An encoder adds one Version to a model. It takes the policies from their typed trees,
// and from the compiled form only what each reference was linked to.
type encoder struct {
	*model
	version Version
	// documents has the outcome of each root or referenced policy that has been encoded.
	documents map[*eval.Identity]*outcome
	variables map[*check.Variable]*term
	policies  []encodedPolicy
	outcome   *outcome
	// start is the first policy, which is where a Gap points that has no better place.
	start location
	// file is that of the document that is being encoded.
	file *diagnostic.File
}

type encodedPolicy struct {
	*outcome
	id    string
	isSet bool
	at    location
}

func (m *model) encode(v Version) (*encoder, error) {
	e := &encoder{model: m, version: v, documents: map[*eval.Identity]*outcome{}, variables: map[*check.Variable]*term{}}
	children := make([]*outcome, len(v.Root.Policy.Children))
	for i, root := range v.Root.Policy.Children {
		var err error
		if children[i], err = e.document(root, location{}); err != nil {
			return nil, err
		}
	}
	e.outcome = m.combine(v.RootAlgorithm, children, e.start)
	return e, nil
}

func (e *encoder) locate(offset int) location { return location{e.file, offset} }

// document encodes a root, or what a reference was linked to.
func (e *encoder) document(n *eval.Node, reference location) (*outcome, error) {
	if n.IsBroken() {
		return unresolved(), nil
	}
	identity := n.Policy.Identity
	if o := e.documents[identity]; o != nil {
		return o, nil
	}
	tree := e.version.Tree(identity)
	if tree == nil && e.version.Partial {
		return e.unknownPolicy(n, reference), nil
	}
	if tree == nil {
		return nil, fmt.Errorf("the policy at %v is not among the documents", identity.Position)
	}
	outer := e.file
	e.file = tree.File
	if e.start.file == nil {
		e.start = e.locate(tree.Root.Offset())
	}
	o, err := e.policy(tree.Root, n.Policy)
	e.file, e.documents[identity] = outer, o
	return o, err
}

func (e *encoder) policy(p *check.Policy, linked *eval.Policy) (o *outcome, err error) {
	at := e.locate(p.Offset())
	target, own := e.target(p.Target), e.obligations(p.Obligations, at)
	children := make([]*outcome, len(p.Children))
	for i, child := range p.Children {
		switch child := child.(type) {
		case *check.Rule:
			children[i] = e.rule(child)
		case *check.Policy:
			children[i], err = e.policy(child, linked.Children[i].Policy)
		case *check.Reference:
			children[i], err = e.document(linked.Children[i], e.locate(child.Offset()))
		}
		if err != nil {
			return nil, err
		}
	}
	o = e.withObligations(e.underTarget(target, e.combine(p.Algorithm, children, at)), own)
	e.policies = append(e.policies, encodedPolicy{o, p.ID(), p.Syntax.IsSet, at})
	return o, nil
}

// rule follows §7.11, where a Condition does not count if the Target is Indeterminate.
func (e *encoder) rule(rule *check.Rule) *outcome {
	target := e.target(rule.Target)
	applies := target
	if rule.Condition != nil {
		condition := e.test(rule.Condition)
		applies = truth{e.And(target.yes, condition.yes), e.Or(target.no, e.And(e.whereIndeterminate(target).Not(), condition.no))}
	}
	o := e.withObligations(e.underTarget(applies, always(rule.Effect)), e.obligations(rule.Obligations, e.locate(rule.Offset())))
	o.target = target
	return o
}

func (e *encoder) target(t check.Target) truth {
	allOf := func(matches check.AllOf) truth { return e.all(mapped(matches, e.test)) }
	return e.all(mapped(t, func(anyOf check.AnyOf) truth { return e.some(mapped(anyOf, allOf)) }))
}

// test encodes a boolean expression or a Match.
func (e *encoder) test(x *check.Expr) truth { return e.truth(e.expr(x)) }

// obligations encodes the obligations and advice of a rule or policy, in document order.
func (e *encoder) obligations(list []check.Obligation, at location) []obligationCount {
	return mapped(list, func(o check.Obligation) obligationCount { return e.obligation(o, at) })
}

func (e *encoder) obligation(o check.Obligation, at location) obligationCount {
	name := func(a check.Assignment) []string {
		return []string{a.Syntax.ID.Text, a.Syntax.Category.Text, a.Syntax.Issuer.Text}
	}
	assignments := slices.SortedStableFunc(slices.Values(o.Assignments), func(a, b check.Assignment) int {
		return slices.Compare(name(a), name(b))
	})
	id, effect, label := o.Syntax.ID.Text, o.Syntax.Effect, "the obligation "
	if o.Syntax.IsAdvice {
		label = "the advice "
	}
	t := e.intern(fmt.Sprintf("%s%q %v %q", label, id, effect, mapped(assignments, name)), term{
		kind: obligation, label: label + source.Quote(id), at: at,
		args: mapped(assignments, func(a check.Assignment) *term { return e.expr(a.Expr) }),
	})
	return obligationCount{t, effect, circuit.Number{circuit.True}}
}

// expr returns the term that a typed expression has in common with all equal ones.
func (e *encoder) expr(x *check.Expr) *term {
	switch x.Kind {
	case check.Literal:
		return e.constant(x.Type, x.Constant()...)
	case check.Designator:
		a := x.Attribute
		return e.designator(e.attribute(attributeName{a.Category, a.ID, a.Type}).view(a.Issuer), x.MustBePresent, e.locate(x.Offset()))
	case check.Selector:
		s := x.Syntax.(*ast.Selector)
		key := fmt.Sprintf("%q %q %q %q %t %q", s.Category.Text, s.Path.Text, s.ContextSelectorID.Text, s.DataType.Text, s.MustBePresent, s.Namespaces)
		return e.intern(key, term{
			kind: selector, typ: x.Type, required: x.MustBePresent,
			label: "the AttributeSelector " + source.Quote(s.Path.Text), at: e.locate(x.Offset()),
		})
	case check.VariableReference:
		if e.variables[x.Variable] == nil {
			e.variables[x.Variable] = e.expr(x.Variable.Expr)
		}
		return e.variables[x.Variable]
	}
	return e.apply(x)
}

// apply encodes an Apply, or a Match as the call of any-of that it amounts to (§7.6).
func (e *encoder) apply(x *check.Expr) *term {
	f, args := x.Function, mapped(x.Args, e.expr)
	switch {
	case x.Value != nil:
		return e.constant(x.Type, x.Constant()...)
	case x.Failure != nil:
		return e.intern(x.Type.String(), term{kind: failure, typ: x.Type})
	case x.Kind == check.Match:
		// any-of takes whatever the checker has accepted as a Match.
		f, _ = e.functions.Lookup(check.StandardPrefix+"3.0:function:any-of").Over(f, []function.Type{x.Args[0].Type, x.Args[1].Type})
	}
	return e.call(f, args, e.context(x), e.locate(x.Offset()))
}

// context returns what a call depends on beside its arguments and the request.
func (e *encoder) context(x *check.Expr) string {
	switch f := cmp.Or(x.Function.Inner, x.Function); {
	case x.XPathScope != nil:
		return fmt.Sprintf("%q %q", x.XPathScope.Category, x.XPathScope.Namespaces)
	case strings.HasSuffix(f.ID, ":access-permitted"): // which evaluates this Version's policies
		return fmt.Sprintf("%p", e)
	}
	return ""
}
