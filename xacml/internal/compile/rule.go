package compile

import (
	"strings"

	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/syntax"
	"github.com/trucon/trucon/xacml/internal/value"
)

var boolean = function.Type{Type: value.Boolean.Type()}

func (c *Compiler) rule(r *syntax.Rule) *eval.Node {
	node := eval.Node{Effect: r.Effect, Target: c.target(r.Target), Notices: c.notices(r.Notices)}
	if condition := c.valueOf(r.Condition); condition.Expr != nil {
		if condition.Type != boolean {
			c.report.Errorf(r.Condition.Pos(), "type error: a Condition must be boolean, not %v", condition.Type)
		}
		node.Condition = condition.Expr
	}
	return c.builder.Rule(node)
}

func (c *Compiler) target(t syntax.Target) eval.Target {
	anyOfs := make([][][]*eval.Match, len(t))
	for i, anyOf := range t {
		anyOfs[i] = make([][]*eval.Match, len(anyOf))
		for j, allOf := range anyOf {
			anyOfs[i][j] = make([]*eval.Match, len(allOf))
			for k := range allOf {
				anyOfs[i][j][k] = c.match(&allOf[k])
			}
		}
	}
	if c.report.Failed() {
		return nil
	}
	return c.builder.Target(anyOfs)
}

// match checks a Match (§7.6). It returns nil after an error.
func (c *Compiler) match(m *syntax.Match) *eval.Match {
	exprs := []syntax.Expr{m.Literal, m.Source}
	f, args := c.function(m.Function, m.Scope, exprs), []typed{c.expr(m.Literal), c.expr(m.Source)}
	if f == nil || args[0].Expr == nil || args[1].Expr == nil {
		return nil
	}
	if f.Result != boolean || f.Over != nil {
		c.report.Errorf(m.Function.Offset, "type error: a MatchId must take two values and give a boolean, which %s does not", f.Name())
		return nil
	}
	if err := f.Check([]function.Type{args[0].Type, {Type: args[1].Type.Type}}); err != nil {
		c.typeError(err, m.Function.Offset, exprs)
		return nil
	}
	literal := c.prepare(f, 0, args[0].Expr, m.Literal.Pos())
	if literal == nil {
		return nil
	}
	return c.builder.Match(f, literal, args[1].Expr)
}

func (c *Compiler) notices(list []syntax.Notice) *eval.Notices {
	if len(list) == 0 {
		return nil
	}
	notices := make(eval.Notices, len(list))
	for i, n := range list {
		notices[i] = eval.NoticeExpr{ID: strings.Clone(n.ID), IsAdvice: n.IsAdvice, Effect: n.Effect, Size: value.WrittenLen(n.ID)}
		for _, a := range n.Assignments {
			notices[i].Assignments = append(notices[i].Assignments, eval.Assignment{
				ID: strings.Clone(a.ID), Category: strings.Clone(a.Category), Issuer: strings.Clone(a.Issuer), Expr: c.valueOf(a.Expr).Expr,
				Size: value.WrittenLen(a.ID, a.Category, a.Issuer),
			})
		}
	}
	return &notices
}
