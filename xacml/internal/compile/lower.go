package compile

import (
	"strings"
	"time"

	"github.com/trucon/trucon/xacml/internal/ast"
	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/schema"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/value"
)

// A lowerer turns one typed tree into the form that is evaluated. It puts the values
// that the checker has worked out in place of their expressions, shares equal parts
// through the Builder, and has policies indexed. It finds no faults.
type lowerer struct {
	*Compiler
	file      *diagnostic.File
	source    *storedDocument
	unit      *Unit
	level     int // of the policy that is being lowered
	variables map[*check.Variable]eval.Expr
	// compiled, if it is not nil, is told what each expression has become.
	compiled map[*check.Expr]eval.Expr
}

// policy gives the result one child for each of p's, in the same order.
func (l *lowerer) policy(p *check.Policy) *eval.Node {
	id, version := p.ID(), p.Syntax.Version.Text
	identity := &eval.Identity{
		IsSet: p.Syntax.IsSet, ID: strings.Clone(id), Version: strings.Clone(version),
		Position: l.file.Position(p.Offset()), Digest: p.Syntax.Digest, Source: l.source, Size: value.WrittenLen(id, version),
	}
	l.unit.Definitions = append(l.unit.Definitions, identity)
	lowered := &eval.Policy{
		Identity: identity, Algorithm: l.env.Algorithm(p.Algorithm), Parameters: p.Parameters,
		Children: make([]*eval.Node, len(p.Children)),
	}
	node := eval.Node{Policy: lowered, Target: l.target(p.Target), Obligations: l.obligations(p.Obligations)}
	l.level++
	l.unit.Levels = max(l.unit.Levels, l.level)
	for i, child := range p.Children {
		n := l.child(child)
		lowered.Children[i] = n
		if n.Policy != nil && n.Policy.Unlinked {
			lowered.Unlinked = true
		}
	}
	l.level--
	if lowered.Unlinked { // it is indexed when it is linked
		return new(node)
	}
	return l.indexer.Finish(node)
}

func (l *lowerer) child(child check.Child) *eval.Node {
	l.steps.Step(2 * time.Microsecond)
	switch child := child.(type) {
	case *check.Rule:
		return l.rule(child)
	case *check.Policy:
		return l.policy(child)
	default:
		return l.reference(child.(*check.Reference).Syntax)
	}
}

func (l *lowerer) reference(r *ast.Reference) *eval.Node {
	reference := &eval.Reference{
		IsSet: r.IsSet, ID: strings.Clone(r.ID.Text), Position: l.file.Position(r.Start),
		Version:         strings.Clone(r.Version.Text),
		EarliestVersion: strings.Clone(r.EarliestVersion.Text),
		LatestVersion:   strings.Clone(r.LatestVersion.Text),
	}
	l.unit.References = append(l.unit.References, reference)
	return &eval.Node{Policy: &eval.Policy{Reference: reference, Unlinked: true}}
}

func (l *lowerer) rule(r *check.Rule) *eval.Node {
	node := eval.Node{Effect: r.Effect, Target: l.target(r.Target), Obligations: l.obligations(r.Obligations)}
	if r.Condition != nil {
		node.Condition = l.expr(r.Condition)
	}
	return l.builder.Rule(node)
}

func (l *lowerer) target(t check.Target) eval.Target {
	for _, anyOf := range t {
		for _, allOf := range anyOf {
			for _, match := range allOf {
				l.builder.AddMatch(l.expr(match).(*eval.Match))
			}
			l.builder.EndAllOf()
		}
		l.builder.EndAnyOf()
	}
	return l.builder.EndTarget()
}

func (l *lowerer) obligations(list []check.Obligation) *eval.ObligationExprs {
	if len(list) == 0 {
		return nil
	}
	lowered := make(eval.ObligationExprs, len(list))
	for i, o := range list {
		assignments := make([]eval.Assignment, len(o.Assignments))
		for j, a := range o.Assignments {
			id, category, issuer := a.Syntax.ID.Text, a.Syntax.Category.Text, a.Syntax.Issuer.Text
			assignments[j] = eval.Assignment{
				ID: strings.Clone(id), Category: strings.Clone(category), Issuer: strings.Clone(issuer),
				Expr: l.expr(a.Expr), Size: value.WrittenLen(id, category, issuer),
			}
		}
		id := o.Syntax.ID.Text
		lowered[i] = eval.ObligationExpr{
			ID: strings.Clone(id), IsAdvice: o.Syntax.IsAdvice, Effect: o.Syntax.Effect, Assignments: assignments, Size: value.WrittenLen(id),
		}
	}
	return &lowered
}

func (l *lowerer) expr(x *check.Expr) (lowered eval.Expr) {
	switch {
	case x.Value != nil:
		lowered = eval.Constant(x.Argument())
	case x.Failure != nil:
		lowered = eval.Failed(x.Failure)
	case x.Kind == check.Designator:
		lowered = l.designator(x.Attribute, x.MustBePresent)
	case x.Kind == check.Selector:
		lowered = l.selector(x.Path, x.MustBePresent)
	case x.Kind == check.VariableReference:
		lowered = l.variable(x.Variable)
	case x.Kind == check.Match:
		lowered = l.builder.Match(x.Function, l.expr(x.Args[0]), l.expr(x.Args[1]))
	default:
		args := make([]eval.Expr, 0, 4)
		for _, arg := range x.Args {
			args = append(args, l.expr(arg))
		}
		lowered = l.builder.Apply(x.Function, args)
	}
	if l.compiled != nil {
		l.compiled[x] = lowered
	}
	return lowered
}

func (l *lowerer) designator(a *check.Attribute, mustBePresent bool) eval.Expr {
	return l.builder.Designator(&a.Designator, a.Type, mustBePresent)
}

func (l *lowerer) selector(path *check.Path, mustBePresent bool) eval.Expr {
	selector := &eval.Selector{
		Category: path.Category, Source: source.Quote(path.Text), Path: path.XPath, DataType: path.DataType, MustBePresent: mustBePresent,
	}
	if path.Context != nil {
		selector.Context = l.designator(path.Context, true)
	}
	if path.Category == schema.RequestDocument {
		return l.builder.Memo(eval.OverRequest(selector, path.Text, path.Namespaces))
	}
	return l.builder.Memo(selector)
}

// variable lowers a definition once, so that a decision evaluates it at most once.
func (l *lowerer) variable(v *check.Variable) eval.Expr {
	lowered := l.variables[v]
	if lowered == nil {
		lowered = l.builder.Memo(l.expr(v.Expr))
		if l.variables == nil {
			l.variables = map[*check.Variable]eval.Expr{}
		}
		l.variables[v] = lowered
	}
	return lowered
}
