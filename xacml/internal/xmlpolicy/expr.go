package xmlpolicy

import (
	"strings"

	"github.com/trucon/trucon/xacml/internal/ast"
	"github.com/trucon/trucon/xacml/internal/value"
)

var (
	expressions     = []string{"Apply", "AttributeValue", "AttributeDesignator", "AttributeSelector", "VariableReference", "Function"}
	singleExprModel = contentModel{once(expressions...)}
	applyModel      = contentModel{optional("Description"), anyNumber(expressions...)}
)

// singleExpr reads the one expression that the current element holds.
func (p *parser) singleExpr() (e ast.Expr) {
	c := p.childrenOf(p.byVersion(singleExprModel, legacySingleExprModel))
	for p.next(&c) {
		e = p.expr()
	}
	return e
}

func (p *parser) expr() ast.Expr {
	switch p.Name.Local {
	case "Apply":
		return p.apply()
	case "AttributeValue":
		return p.literal()
	case "AttributeDesignator":
		p.open("Category", "AttributeId", "DataType", "MustBePresent", "Issuer")
		return p.designatorIn(p.required("Category"))
	case "SubjectAttributeDesignator", "ResourceAttributeDesignator", "ActionAttributeDesignator", "EnvironmentAttributeDesignator":
		return p.legacyDesignator()
	case "AttributeSelector":
		if p.isLegacy() {
			return p.legacySelector()
		}
		p.open("Category", "Path", "DataType", "MustBePresent", "ContextSelectorId")
		return p.selectorIn(p.required("Category"), p.optional("ContextSelectorId"), "Path")
	case "Function":
		id, namespaces := p.openCall("FunctionId")
		return &ast.Function{Span: p.closeEmpty(), ID: id, Namespaces: namespaces}
	default:
		p.open("VariableId")
		id := p.required("VariableId")
		return &ast.VariableReference{Span: p.closeEmpty(), ID: id}
	}
}

func (p *parser) apply() *ast.Apply {
	a := p.nodes.applies.New()
	a.Function, a.Namespaces = p.openCall("FunctionId")
	c := p.childrenOf(p.byVersion(applyModel, legacyApplyModel))
	for p.next(&c) {
		if p.Name.Local == "Description" {
			a.Description = p.description()
		} else {
			a.Args = p.nodes.args.Append(a.Args, p.expr())
		}
	}
	if c.anyRejected { // nil stands for the rejected argument, so that their number is not reported too
		a.Args = append(a.Args, nil)
	}
	a.Span, a.Namespaces = p.spanFrom(c.parentOffset), p.withLiteralNamespaces(a.Namespaces, a.Args...)
	return a
}

// openCall opens an element that names a function in the given attribute.
func (p *parser) openCall(attribute string) (function ast.Name, namespaces ast.Namespaces) {
	p.open(attribute)
	function = p.required(attribute)
	if strings.HasPrefix(function.Text, "urn:oasis:names:tc:xacml:1.0:function:xpath-") {
		namespaces = p.xpathNamespaces()
	}
	if p.isLegacy() {
		function.Text = upgradeFunction(function.Text)
	}
	return function, namespaces
}

func (p *parser) literal() *ast.Literal { return p.literalWith("DataType", "XPathCategory") }

// literalWith opens an element that has the given attributes, and reads its value.
func (p *parser) literalWith(attributes ...string) *ast.Literal {
	start := p.Offset
	l := p.nodes.literals.New()
	l.DataType, l.XPathCategory = p.required("DataType"), p.optional("XPathCategory")
	if p.types.IsElement(l.DataType.Text) { // all its attributes and markup belong to the value
		l.Text = p.Standalone(value.ElementName)
		l.Span = p.spanFrom(start)
		p.addToDigest(value.Hash(l.Text))
		return l
	}
	p.open(attributes...)
	if l.XPathCategory.Text != "" {
		l.Namespaces = p.xpathNamespaces()
	} else if p.isLegacy() { // where any string may be XPath
		l.Namespaces = p.Namespaces()
	}
	l.Text = p.elementText(l.DataType.Text == value.String.Type().ID())
	l.Span = p.spanFrom(start)
	return l
}

// designatorIn reads the rest of a designator that has been opened.
func (p *parser) designatorIn(category ast.Name) *ast.Designator {
	d := p.nodes.designators.New()
	d.Category, d.ID, d.DataType = category, p.required("AttributeId"), p.required("DataType")
	d.MustBePresent, d.Issuer = p.mustBePresent(), p.issuer()
	d.Span = p.closeEmpty()
	return d
}

// selectorIn reads the rest of a selector that has been opened.
func (p *parser) selectorIn(category, contextSelectorID ast.Name, pathAttribute string) *ast.Selector {
	s := &ast.Selector{
		Category: category, ContextSelectorID: contextSelectorID, Path: p.required(pathAttribute),
		DataType: p.required("DataType"), MustBePresent: p.mustBePresent(), Namespaces: p.xpathNamespaces(),
	}
	s.Span = p.closeEmpty()
	return s
}
