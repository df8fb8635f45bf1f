package xacml

import (
	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/outline"
)

// A Rule identifies a rule, and tells where it is written.
type Rule struct {
	Policy PolicyID
	ID     string
	File   string
	Line   int
}

func exportRule(policy *eval.Identity, rule *outline.Part) Rule {
	return Rule{exportIdentity(policy), rule.ID, policy.Position.File, policy.Outline.File.Line(rule.Offset)}
}

// Rules returns the rules that can be reached from p's roots, each once.
func (p *PDP) Rules() (rules []Rule) {
	eval.Walk(p.program.Root, func(n *eval.Node) {
		if policy := n.Policy.Identity; !policy.IsSet {
			for _, rule := range policy.Outline.Unpack().Children {
				rules = append(rules, exportRule(policy, &rule))
			}
		}
	})
	return rules
}

// Designators returns the attributes that can be read from p's roots, each once.
func (p *PDP) Designators() (designators []Designator) {
	seen, named := map[eval.Expr]bool{}, map[Designator]bool{}
	var collect func(eval.Expr)
	collect = func(x eval.Expr) {
		if seen[x] {
			return
		}
		seen[x] = true
		shape := eval.ShapeOf(x)
		if d := (*Designator)(shape.Attribute); d != nil && !named[*d] {
			named[*d], designators = true, append(designators, *d)
		}
		for _, arg := range shape.Args {
			collect(arg)
		}
	}
	p.eachExpr(collect)
	return designators
}

// eachExpr visits the outermost expressions that can be reached from p's roots.
func (p *PDP) eachExpr(visit func(eval.Expr)) {
	eval.Walk(p.program.Root, func(n *eval.Node) {
		exprs := n.Exprs()
		for i := 0; i < len(n.Policy.Children) && !n.Policy.Identity.IsSet; i++ {
			exprs = append(exprs, n.Policy.Children[i].Exprs()...)
		}
		for _, x := range exprs {
			visit(x)
		}
	})
}
