package xacml

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml/internal/compile"
	"github.com/trucon/trucon/xacml/internal/eval"
)

// A Rule identifies a rule, and tells where it is written.
type Rule struct {
	Policy PolicyID
	ID     string
	File   string
	Line   int
}

// Rules returns the rules that can be reached from p's roots, each once.
func (p *PDP) Rules() (rules []Rule) {
	eval.Walk(p.program.Root, func(n *eval.Node) {
		policy := n.Policy.Identity
		if policy.IsSet {
			return
		}
		rules = append(rules, rulesOf(policy, len(n.Policy.Children))...)
	})
	return rules
}

// rulesOf returns the rules of a policy that has so many. If its document cannot be read
// again, they have no ID and the policy's line.
func rulesOf(policy *eval.Identity, count int) []Rule {
	rules := slices.Repeat([]Rule{{Policy: exportIdentity(policy), File: policy.Position.File, Line: policy.Position.Line}}, count)
	if tree, err := compile.TreeOf(policy); err == nil {
		for i, rule := range tree.Policy(policy).Children {
			rules[i].ID, rules[i].Line = strings.Clone(rule.ID()), tree.File.Position(rule.Offset()).Line
		}
	}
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
			named[*d] = true
			designators = append(designators, *d)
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
		if !n.Policy.Identity.IsSet {
			for _, rule := range n.Policy.Children {
				exprs = append(exprs, rule.Exprs()...)
			}
		}
		for _, x := range exprs {
			visit(x)
		}
	})
}

// StringsComparedWith returns the constants that the policies under p's roots test a
// string attribute for equality with, sorted and each once. Patterns and prefixes
// are not among them.
func (p *PDP) StringsComparedWith(category, id string) []string {
	c := comparedStrings{wanted: Designator{Category: category, ID: id, DataType: TypeString}, reads: map[eval.Expr]bool{}, found: map[string]bool{}}
	p.eachExpr(func(x eval.Expr) { c.visit(x) })
	return slices.Sorted(maps.Keys(c.found))
}

// A comparedStrings collects the result of [PDP.StringsComparedWith].
type comparedStrings struct {
	wanted Designator
	// reads says of each expression that was visited whether its strings come from wanted.
	reads map[eval.Expr]bool
	found map[string]bool
}

var stringEquality = regexp.MustCompile(`:string-(equal|equal-ignore-case|is-in|at-least-one-member-of|subset|set-equals)$`)

func (c *comparedStrings) visit(x eval.Expr) (reads bool) {
	if reads, seen := c.reads[x]; seen {
		return reads
	}
	shape := eval.ShapeOf(x)
	reads = shape.Attribute != nil && Designator(*shape.Attribute) == c.wanted
	for _, arg := range shape.Args {
		reads = c.visit(arg) || reads
	}
	if f := shape.Function; reads && f != nil {
		if f.Inner != nil {
			f = f.Inner
		}
		if stringEquality.MatchString(f.ID) {
			c.keepConstants(shape.Args)
		}
	}
	c.reads[x] = reads && shape.Type.ID() == TypeString
	return c.reads[x]
}

func (c *comparedStrings) keepConstants(args []eval.Expr) {
	for _, arg := range args {
		for _, v := range asValues(eval.ShapeOf(arg).Constant) {
			c.found[v.String()] = true
		}
	}
}
