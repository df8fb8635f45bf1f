package explain

import (
	"fmt"
	"strings"

	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/compile"
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/request"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/suggest"
	"github.com/trucon/trucon/xacml/internal/value"
)

const (
	// An expression is not taken further apart once it shows maxExprs.
	maxExprs     = 40
	maxArguments = 6
	maxValues    = 8
)

// A describer shows one expression with its arguments.
type describer struct {
	*Explainer
	tree *compile.Tree
	// exprs counts the expressions that it has shown.
	exprs int
}

func (x *Explainer) describe(e *check.Expr, tree *compile.Tree) *Expr {
	d := describer{Explainer: x, tree: tree}
	shown := d.expr(e)
	x.inspector.Shown += d.exprs
	return shown
}

func (d *describer) evaluate(e *check.Expr) (value.Bag, *status.Status) {
	return d.inspector.Value(d.tree.Compiled(e))
}

// expr shows a variable as its definition, and a folded call as its outcome alone.
func (d *describer) expr(written *check.Expr) *Expr {
	d.exprs++
	e := written.Resolve()
	shown := &Expr{Line: d.tree.File.Position(e.Offset()).Line}
	if written.Kind == check.VariableReference {
		shown.Variable = cut(written.Variable.Syntax.ID.Text, maxID)
	}
	bag, failure := d.evaluate(written)
	if failure != nil {
		shown.Error = cut(failure.Message, maxMessage)
	}
	if e.IsFolded() {
		shown.setValues(bag, value.Type{})
		return shown
	}
	shown.setValues(bag, e.Type.Type)
	switch e.Kind {
	case check.Designator:
		a := e.Attribute
		shown.Attribute = &Attribute{cut(a.Category, maxID), cut(a.ID, maxID), cut(a.Issuer, maxID)}
		if len(bag) == 0 && (failure == nil || failure.Missing != nil) {
			shown.Hint = d.whyMissing(a)
		}
	case check.Selector:
		shown.Selector = source.Quote(e.Path.Text)
	default:
		d.call(shown, e)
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

func (d *describer) call(shown *Expr, call *check.Expr) {
	shown.Function = call.Function.ID
	if inner := call.Function.Inner; inner != nil {
		shown.Applies = inner.ID
	}
	for _, arg := range d.relevantArguments(call, shown) {
		if len(shown.Arguments) == maxArguments || d.exprs >= maxExprs {
			shown.Omitted++
		} else {
			shown.Arguments = append(shown.Arguments, d.expr(arg))
		}
	}
	if shown.isFalse() {
		shown.Hint = nearlyEqual(shown.Arguments)
	}
}

// relevantArguments returns the arguments that account for a call's result. Where one
// is enough, as for a false "and", that is the first such.
func (d *describer) relevantArguments(call *check.Expr, result *Expr) []*check.Expr {
	form, failed := call.Function.Form, result.Error != ""
	isShortCircuit := !failed && (form == function.And && result.isFalse() || form == function.Or && !result.isFalse())
	isLong := len(call.Args) > 2 || form == function.And || form == function.Or
	if !isShortCircuit && (!failed || !isLong) {
		return call.Args
	}
	for _, arg := range call.Args {
		bag, failure := d.evaluate(arg)
		if failed && failure != nil || isShortCircuit && failure == nil && bag[0].Bool() != result.isFalse() {
			return []*check.Expr{arg}
		}
	}
	return call.Args
}

// whyMissing looks for what was probably meant to be a missing attribute.
func (x *Explainer) whyMissing(a *check.Attribute) string {
	hint, known := x.hints[a.Designator]
	if known {
		return hint
	}
	hint = x.hintFromRequest(&a.Designator, a.Type)
	if hint == "" {
		hint = x.hintFromHandler(&a.Designator)
	}
	if hint == "" {
		hint = x.hintFromSpelling(&a.Designator)
	}
	x.hints[a.Designator] = hint
	return hint
}

// hintFromRequest looks for the identifier in another category, data type or issuer.
func (x *Explainer) hintFromRequest(wanted *status.Designator, t value.Type) (hint string) {
	id, category := request.NewName(wanted.ID), request.NewName(wanted.Category)
	for _, c := range x.inspector.Categories() {
		for i := range c.Attributes {
			switch a := &c.Attributes[i]; {
			case a.Name != id:
			case c.Name != category:
				hint = "the request has it in the category " + categoryName(c.ID())
			case !a.Values[0].Is(t):
				return fmt.Sprintf("the request has it as %s, not %s", cut(a.Values[0].Type().Name(), maxID), t.Name())
			case wanted.Issuer != "" && a.Issuer != wanted.Issuer:
				return "the request has it, but not from the issuer " + source.Quote(wanted.Issuer)
			default:
				return "the request has it, but has no say in it"
			}
		}
	}
	return hint
}

// hintFromHandler asks the context handler for the attribute in each standard type.
func (x *Explainer) hintFromHandler(wanted *status.Designator) string {
	for kind := value.String; kind < value.XPathExpression; kind++ {
		other := status.Designator{Category: wanted.Category, ID: wanted.ID, DataType: kind.Type().ID()}
		if other == *wanted {
			continue
		}
		switch bag, _ := x.inspector.Supplied(other, kind.Type()); {
		case len(bag) == 0:
		case other.DataType == wanted.DataType:
			return "it is stored, but without an issuer"
		default:
			return fmt.Sprintf("it is stored as %s, not %s", kind.Type().Name(), lastPart(wanted.DataType))
		}
	}
	return ""
}

// hintFromSpelling looks for a similar identifier in the attribute's category.
func (x *Explainer) hintFromSpelling(wanted *status.Designator) string {
	const maxCompared = 100
	c := request.Find(x.inspector.Categories(), request.NewName(wanted.Category))
	if c == nil {
		return ""
	}
	var ids []string
	for _, a := range c.Attributes[:min(len(c.Attributes), maxCompared)] {
		ids = append(ids, cut(a.ID(), maxID))
	}
	if nearest := suggest.Nearest(wanted.ID, ids); nearest != "" {
		return fmt.Sprintf("the policy wants %s, and the request has %s", source.Quote(wanted.ID), source.Quote(nearest))
	}
	return ""
}

// nearlyEqual notices two arguments that a reader could take for the same.
func nearlyEqual(args []*Expr) string {
	if len(args) != 2 {
		return ""
	}
	for _, a := range args[0].Values {
		for _, b := range args[1].Values {
			if a != b && strings.EqualFold(strings.TrimSpace(a), strings.TrimSpace(b)) {
				return fmt.Sprintf("%q and %q differ only in case or white space", a, b)
			}
		}
	}
	return ""
}
