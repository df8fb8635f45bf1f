package lint

import (
	"strings"

	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/outline"
)

// An expr is an expression or a Match, with where it is written.
type expr struct {
	compiled eval.Expr
	eval.Shape
	place *outline.Expr
}

func newExpr(compiled eval.Expr, place *outline.Expr) expr {
	return expr{compiled, eval.ShapeOf(compiled), place.Resolved()}
}

func (x expr) args() []expr {
	args := make([]expr, len(x.Args))
	for i, arg := range x.Args {
		args[i] = newExpr(arg, x.place.Arg(i, len(args)))
	}
	return args
}

// calls reports whether x applies a standard function whose name has one of the endings.
func (x expr) calls(endings ...string) bool {
	for _, ending := range endings {
		if x.Function != nil && strings.HasPrefix(x.Function.ID, standardPrefix) && strings.HasSuffix(x.Function.ID, ending) {
			return true
		}
	}
	return false
}

const standardPrefix = "urn:oasis:names:tc:xacml:"

func (x expr) isMatch() bool {
	_, is := x.compiled.(*eval.Match)
	return is
}

// sole returns the designator whose one and only value x is.
func (x expr) sole() (designator expr, found bool) {
	if x.Function == nil || x.Function.Form != function.OneAndOnly {
		return expr{}, false
	}
	designator = x.args()[0]
	return designator, designator.Attribute != nil
}

// expressions looks at each expression of a part, once.
func (d *document) expressions(p *part) {
	places := p.place.Matches
	if p.Condition != nil {
		places = append(places, p.place.Condition)
	}
	for _, notice := range p.place.Notices {
		places = append(places, notice.Args...)
	}
	for i, compiled := range p.Exprs() {
		d.walk(newExpr(compiled, places[i]))
	}
}

func (d *document) walk(x expr) {
	if d.walked[x.place] {
		return
	}
	d.walked[x.place] = true
	if x.Attribute != nil {
		d.usages.add(use{d, x.Attribute, x.place.Offset})
		d.temporaries.read(use{d, x.Attribute, x.place.Offset})
	}
	for _, arg := range x.args() {
		d.space(x, arg)
		d.walk(arg)
	}
}
