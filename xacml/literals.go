package xacml

import (
	"maps"
	"regexp"
	"slices"

	"github.com/trucon/trucon/xacml/internal/eval"
)

// StringsComparedWith returns the constants that the policies under p's roots test a
// string attribute for equality with, sorted and each once. Patterns and prefixes
// are not among them.
func (p *PDP) StringsComparedWith(category, id string) []string {
	c := comparisons{wanted: Designator{Category: category, ID: id, DataType: TypeString}, reads: map[eval.Expr]bool{}, found: map[string]bool{}}
	p.eachExpr(func(x eval.Expr) { c.visit(x) })
	return slices.Sorted(maps.Keys(c.found))
}

type comparisons struct {
	wanted Designator
	// reads says of each expression that was visited whether its strings come from wanted.
	reads map[eval.Expr]bool
	found map[string]bool
}

var stringEquality = regexp.MustCompile(`:string-(equal|equal-ignore-case|is-in|at-least-one-member-of|subset|set-equals)$`)

func (c *comparisons) visit(x eval.Expr) (reads bool) {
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

func (c *comparisons) keepConstants(args []eval.Expr) {
	for _, arg := range args {
		for _, v := range asValues(eval.ShapeOf(arg).Constant) {
			c.found[v.String()] = true
		}
	}
}
