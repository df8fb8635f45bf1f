package check

import (
	"maps"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml/internal/ast"
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/xpath"
)

var boolean = function.Type{Type: value.Boolean.Type()}

// expr checks an expression. The method for each kind fills in x, and gives it its
// Kind only if it has no error.
func (c *Checker) expr(syntax ast.Expr) *Expr {
	x := c.nodes.exprs.New()
	x.Syntax = syntax
	switch syntax := syntax.(type) {
	case *ast.Literal:
		c.literal(x, syntax)
	case *ast.Designator:
		c.designator(x, syntax)
	case *ast.Selector:
		c.selector(x, syntax)
	case *ast.Apply:
		c.apply(x, syntax)
	case *ast.Match:
		c.match(x, syntax)
	case *ast.VariableReference:
		c.variableReference(x, syntax)
	case *ast.Function:
		c.resolveFunction(x, syntax.ID, syntax.Namespaces, nil)
		if x.Function != nil {
			x.Kind = FunctionName
		}
	}
	return x
}

// valueExpr checks an expression that must give a value or a bag.
func (c *Checker) valueExpr(syntax ast.Expr) *Expr {
	x := c.expr(syntax)
	if x.Resolve().Kind == FunctionName {
		c.errorAt(x, "type error: a Function element can only be the first argument of a higher-order function such as any-of")
	}
	return x
}

// errorAt reports an error in x, and makes x Invalid.
func (c *Checker) errorAt(x *Expr, format string, args ...any) {
	x.Kind = Invalid
	c.report.Errorf(x.Offset(), format, args...)
}

func (c *Checker) dataType(name ast.Name) (value.Syntax, bool) {
	dataType, known := c.vocabulary.Types.Lookup(name.Text)
	if !known {
		c.reportUnknown("data type", name, c.vocabulary.Types.IDs)
	}
	return dataType, known
}

type literalKey struct{ dataType, text string }

func (c *Checker) literal(x *Expr, syntax *ast.Literal) {
	bag := c.literals[literalKey{syntax.DataType.Text, syntax.Text}]
	if bag == nil {
		bag = c.readLiteral(syntax)
	}
	if bag != nil {
		x.Kind, x.Value, x.Type = Literal, bag, function.Type{Type: (*bag)[0].Type()}
	}
}

// readLiteral returns nil after an error.
func (c *Checker) readLiteral(syntax *ast.Literal) *value.Bag {
	dataType, known := c.dataType(syntax.DataType)
	if !known {
		return nil
	}
	var v value.Value
	var err error
	text, isXPath := strings.Clone(syntax.Text), dataType.Type.Kind == value.XPathExpression
	if isXPath {
		v, err = value.NewXPath(text, strings.Clone(syntax.XPathCategory.Text), c.cloneNamespaces(syntax.Namespaces))
	} else {
		v, err = dataType.Parse(text)
	}
	if err != nil {
		c.report.Errorf(syntax.Start, "%v", err)
		return nil
	}
	bag := &value.Bag{v}
	if !isXPath { // whose meaning depends on the namespaces around it
		c.literals[literalKey{v.TypeID(), text}] = bag
	} else if err := v.XPath().Err; err != nil {
		c.report.Warnf(syntax.Start, "%v", err)
	}
	return bag
}

// cloneNamespaces copies namespaces out of the document's text, each string once.
func (c *Checker) cloneNamespaces(namespaces ast.Namespaces) map[string]string {
	cloneOnce := func(s string) string {
		clone, found := c.namespaceTexts[s]
		if !found {
			clone = strings.Clone(s)
			c.namespaceTexts[clone] = clone
		}
		return clone
	}
	clone := make(map[string]string, len(namespaces))
	for prefix, uri := range namespaces {
		clone[cloneOnce(prefix)] = cloneOnce(uri)
	}
	return clone
}

func (c *Checker) designator(x *Expr, syntax *ast.Designator) {
	dataType, known := c.dataType(syntax.DataType)
	if !known {
		return
	}
	x.Kind, x.Type, x.MustBePresent = Designator, function.Type{Type: dataType.Type, Bag: true}, syntax.MustBePresent
	x.Attribute = c.attribute(syntax.Category.Text, syntax.ID.Text, syntax.Issuer.Text, dataType.Type)
}

func (c *Checker) attribute(category, id, issuer string, t value.Type) *Attribute {
	if a := c.attributes[status.Designator{Category: category, ID: id, DataType: t.ID(), Issuer: issuer}]; a != nil {
		return a
	}
	name := status.Designator{Category: strings.Clone(category), ID: strings.Clone(id), DataType: t.ID(), Issuer: strings.Clone(issuer)}
	a := &Attribute{Designator: name, Type: t}
	c.attributes[name] = a
	return a
}

func (c *Checker) selector(x *Expr, syntax *ast.Selector) {
	dataType, known := c.dataType(syntax.DataType)
	if !known || syntax.Path.Text == "" {
		return
	}
	if dataType.Type.Kind == value.XPathExpression {
		c.report.Errorf(syntax.DataType.Anchor, "an AttributeSelector cannot give an xpathExpression")
		return
	}
	x.Kind, x.Type, x.MustBePresent = Selector, function.Type{Type: dataType.Type, Bag: true}, syntax.MustBePresent
	text, namespaces := strings.Clone(syntax.Path.Text), c.cloneNamespaces(syntax.Namespaces)
	compiled, err := xpath.Compile(text, namespaces)
	if err != nil { // §6 makes an XPath error an Indeterminate where it occurs
		x.Failure = status.Processing("AttributeSelector %s is not valid XPath 1.0: %v", source.Quote(text), err)
		c.report.Warnf(syntax.Path.Anchor, "always Indeterminate: %s", x.Failure.Message)
		return
	}
	x.Path = &Path{Category: strings.Clone(syntax.Category.Text), Text: text, Namespaces: namespaces, XPath: compiled, DataType: dataType}
	if id := syntax.ContextSelectorID.Text; id != "" {
		x.Path.Context = c.attribute(syntax.Category.Text, id, "", value.XPathExpression.Type())
	}
}

// maxVariableDepth bounds a chain of variables that refer to one another.
const maxVariableDepth = 256

// defineVariables replaces the variables in scope, and checks them all.
func (c *Checker) defineVariables(definitions []ast.Variable) []*Variable {
	c.variables = nil
	if len(definitions) == 0 {
		return nil
	}
	c.variables = make(map[string]*Variable, len(definitions))
	variables := make([]*Variable, len(definitions))
	for i := range definitions {
		variables[i] = &Variable{Syntax: &definitions[i]}
		switch id := definitions[i].ID; {
		case c.variables[id.Text] == nil:
			c.variables[id.Text] = variables[i]
		case id.Text != "":
			c.report.Errorf(id.Anchor, "variable %s is defined twice", source.Quote(id.Text))
		}
	}
	for _, v := range variables {
		c.define(v)
	}
	return variables
}

// define checks a variable's definition, unless that has begun. A reference may get
// there first, since it may precede the definition (§5.23).
func (c *Checker) define(v *Variable) {
	if v.visited {
		return
	}
	v.visited = true
	c.openVariables++
	v.Expr = c.expr(v.Syntax.Expr)
	c.openVariables--
}

func (c *Checker) variableReference(x *Expr, syntax *ast.VariableReference) {
	id := syntax.ID.Text
	v := c.variables[id]
	if v == nil {
		if id != "" {
			c.errorAt(x, "undefined variable %s%v", source.Quote(id), hint(id, func() []string { return slices.Sorted(maps.Keys(c.variables)) }))
		}
		return
	}
	x.Variable = v
	if v.visited && v.Expr == nil {
		c.errorAt(x, "cycle of variables: %s is defined in terms of itself", source.Quote(id))
		return
	}
	if c.openVariables <= maxVariableDepth {
		c.define(v)
	}
	switch definition := v.Expr; {
	case definition == nil || definition.variableDepth >= maxVariableDepth:
		c.errorAt(x, "variables refer to one another past the depth limit of %d", maxVariableDepth)
	case definition.Kind != Invalid:
		x.Kind, x.Type, x.Value, x.Failure = VariableReference, definition.Type, definition.Value, definition.Failure
		x.callDepth, x.variableDepth = definition.callDepth, definition.variableDepth+1
	}
}
