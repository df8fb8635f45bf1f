package compile

import (
	"strings"

	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/schema"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/syntax"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/xpath"
)

// A typed is a checked expression. The zero typed stands for one whose fault has
// been reported, and causes no further reports.
type typed struct {
	Expr eval.Expr
	Type function.Type
	// function is set, in place of the above, for a Function element.
	function *function.Function
	// variables is the longest chain of variables that it refers to.
	variables int
	// height is how deep its calls nest, with those of its variables.
	height int
}

func (c *Compiler) expr(e syntax.Expr) typed {
	switch e := e.(type) {
	case *syntax.Literal:
		return c.literal(e)
	case *syntax.Designator:
		return c.designator(e)
	case *syntax.Selector:
		return c.selector(e)
	case *syntax.Apply:
		return c.apply(e)
	case *syntax.VariableReference:
		return c.variable(e)
	case *syntax.Function:
		return typed{function: c.function(e.Name, e.Scope, nil)}
	}
	return typed{}
}

// valueOf checks an expression that must give a value or a bag.
func (c *Compiler) valueOf(e syntax.Expr) typed {
	t := c.expr(e)
	if t.function != nil {
		c.report.Errorf(e.Pos(), "type error: a Function element can only be the first argument of a higher-order function such as any-of")
		return typed{}
	}
	return t
}

func (c *Compiler) dataType(name syntax.Name) (value.Syntax, bool) {
	dataType, known := c.Types.Lookup(name.ID)
	if !known {
		c.unknown("data type", name, c.Types.IDs)
	}
	return dataType, known
}

type literalKey struct{ dataType, text string }

func (c *Compiler) literal(l *syntax.Literal) typed {
	if t, seen := c.literals[literalKey{l.DataType.ID, l.Text}]; seen {
		return t
	}
	dataType, known := c.dataType(l.DataType)
	if !known {
		return typed{}
	}
	var v value.Value
	var err error
	text, isXPath := strings.Clone(l.Text), dataType.Type.Kind == value.XPathExpression
	if isXPath {
		v, err = value.NewXPath(text, strings.Clone(l.XPathCategory), c.detached(l.Scope))
	} else {
		v, err = dataType.Parse(text)
	}
	if err != nil {
		c.report.Errorf(l.Pos(), "%v", err)
		return typed{}
	}
	t := typed{Expr: eval.Constant(value.Bag{v}), Type: function.Type{Type: dataType.Type}}
	if !isXPath { // whose meaning depends on its place
		c.literals[literalKey{v.TypeID(), text}] = t
	} else if err := v.XPath().Err; err != nil {
		c.report.Warnf(l.Pos(), "%v", err)
	}
	return t
}

func (c *Compiler) designator(d *syntax.Designator) typed {
	dataType, known := c.dataType(d.DataType)
	if !known {
		return typed{}
	}
	named := status.Designator{Category: d.Category, ID: d.ID, DataType: dataType.Type.ID(), Issuer: d.Issuer}
	return typed{Expr: c.builder.Designator(named, dataType.Type, d.MustBePresent), Type: function.Type{Type: dataType.Type, Bag: true}}
}

func (c *Compiler) selector(s *syntax.Selector) typed {
	dataType, known := c.dataType(s.DataType)
	if !known || s.Path.ID == "" {
		return typed{}
	}
	if dataType.Type.Kind == value.XPathExpression {
		c.report.Errorf(s.DataType.Offset, "an AttributeSelector cannot give an xpathExpression")
		return typed{}
	}
	t := typed{Type: function.Type{Type: dataType.Type, Bag: true}}
	path, err := xpath.Compile(strings.Clone(s.Path.ID), c.detached(s.Scope))
	if err != nil { // §6 makes an XPath error an Indeterminate where it occurs
		cause := status.Processing("AttributeSelector %s is not valid XPath 1.0: %v", source.Quote(s.Path.ID), err)
		c.report.Warnf(s.Path.Offset, "always Indeterminate: %s", cause.Message)
		t.Expr = eval.Failed(cause)
		return t
	}
	selector := &eval.Selector{
		Category: strings.Clone(s.Category), Source: source.Quote(s.Path.ID), Path: path, DataType: dataType, MustBePresent: s.MustBePresent,
	}
	if s.ContextSelectorID != "" {
		xpathType := value.XPathExpression.Type()
		selector.Context = c.builder.Designator(status.Designator{Category: s.Category, ID: s.ContextSelectorID, DataType: xpathType.ID()}, xpathType, true)
	}
	if s.Category == schema.RequestDocument {
		t.Expr = c.builder.Memo(eval.OverRequest(selector, strings.Clone(s.Path.ID), c.detached(s.Scope)))
		return t
	}
	t.Expr = c.builder.Memo(selector)
	return t
}
