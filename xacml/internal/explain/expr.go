package explain

import (
	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/outline"
	"github.com/trucon/trucon/xacml/internal/value"
)

const (
	// An expression is not taken further apart once it shows maxExprs.
	maxExprs     = 40
	maxArguments = 6
	maxValues    = 8
)

// A describer takes one expression apart.
type describer struct {
	*Explainer
	file  *outline.File
	exprs int
}

func (x *Explainer) describe(e eval.Expr, place *outline.Expr, file *outline.File) *Expr {
	d := describer{Explainer: x, file: file}
	shown := d.expr(e, place)
	x.inquiry.Shown += d.exprs
	return shown
}

func (d *describer) expr(e eval.Expr, place *outline.Expr) *Expr {
	d.exprs++
	shape := eval.ShapeOf(e)
	shown := &Expr{Line: d.file.Line(place.Resolved().Offset), Variable: cut(place.Variable, maxID)}
	bag, failure := d.inquiry.Value(e)
	if shown.setValues(bag, shape.Type); failure != nil {
		shown.Error = cut(failure.Message, maxMessage)
	}
	switch f, a := shape.Function, shape.Attribute; {
	case a != nil:
		shown.Attribute = &Attribute{cut(a.Category, maxID), cut(a.ID, maxID), cut(a.Issuer, maxID)}
		if len(bag) == 0 && (failure == nil || failure.Missing != nil) {
			shown.Hint = d.whyMissing(a, shape.Type)
		}
	case shape.Selector != nil:
		shown.Selector = shape.Selector.Source
	case f != nil:
		if shown.Function = f.ID; f.Inner != nil {
			shown.Applies = f.Inner.ID
		}
		d.arguments(shown, shape, place)
		if shown.isFalse() {
			shown.Hint = nearlyEqual(shown.Arguments)
		}
	}
	return shown
}

func (e *Expr) setValues(bag value.Bag, t value.Type) {
	if len(bag) > 0 {
		t = bag[0].Type()
	}
	e.DataType, e.Count = t.ID(), len(bag)
	for i := range bag[:min(len(bag), maxValues)] {
		e.Values = append(e.Values, cut(bag[i].Literal(), maxValue))
	}
}

func (e *Expr) isFalse() bool {
	return e.DataType == value.Boolean.Type().ID() && e.Count == 1 && e.Values[0] == "false"
}

func (d *describer) arguments(shown *Expr, shape eval.Shape, place *outline.Expr) {
	for _, i := range d.accountable(shape, shown) {
		if len(shown.Arguments) == maxArguments || d.exprs >= maxExprs {
			shown.Omitted++
		} else {
			shown.Arguments = append(shown.Arguments, d.expr(shape.Args[i], place.Arg(i, len(shape.Args))))
		}
	}
}

// accountable returns the positions of the arguments that account for a result.
// Where one is enough, as for a false "and", that is the first such.
func (d *describer) accountable(shape eval.Shape, result *Expr) (positions []int) {
	form, failed := shape.Function.Form, result.Error != ""
	isSettled := !failed && (form == function.And && result.isFalse() || form == function.Or && !result.isFalse())
	isLong := len(shape.Args) > 2 || form == function.And || form == function.Or
	for i, arg := range shape.Args {
		if isSettled || failed && isLong {
			bag, failure := d.inquiry.Value(arg)
			if failed && failure != nil || isSettled && failure == nil && bag[0].Bool() != result.isFalse() {
				return []int{i}
			}
		}
		positions = append(positions, i)
	}
	return positions
}
