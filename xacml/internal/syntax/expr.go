package syntax

import (
	"strings"

	"github.com/trucon/trucon/xacml/internal/value"
)

var (
	expressions     = []string{"Apply", "AttributeValue", "AttributeDesignator", "AttributeSelector", "VariableReference", "Function"}
	onlyExprContent = content{once(expressions...)}
	applyContent    = content{optional("Description"), anyNumber(expressions...)}
)

// onlyExpr reads the one expression that the current element holds.
func (p *parser) onlyExpr() (e Expr) {
	for range p.children(p.either(onlyExprContent, legacyOnlyExprContent)) {
		e = p.expr()
	}
	return e
}

func (p *parser) expr() Expr {
	at := At(p.Offset)
	switch p.Name.Local {
	case "Apply":
		return p.apply()
	case "AttributeValue":
		return p.literal()
	case "AttributeDesignator":
		return p.designator()
	case "SubjectAttributeDesignator", "ResourceAttributeDesignator", "ActionAttributeDesignator", "EnvironmentAttributeDesignator":
		return p.legacyDesignator()
	case "AttributeSelector":
		if p.isLegacy() {
			return p.legacySelector()
		}
		return p.selector()
	case "Function":
		name, scope := p.function("FunctionId")
		p.empty()
		return &Function{at, name, scope}
	default:
		p.open("VariableId")
		id := p.required("VariableId").ID
		p.empty()
		return &VariableReference{at, id}
	}
}

func (p *parser) apply() *Apply {
	a := &Apply{At: At(p.Offset)}
	a.Function, a.Scope = p.function("FunctionId")
	walk := childWalk{content: p.either(applyContent, legacyApplyContent), parent: p.Name.Local}
	for p.nextChild(&walk) {
		a.Args = append(a.Args, p.expr())
	}
	if walk.strange { // stands for the lost argument, which spares a second error
		a.Args = append(a.Args, nil)
	}
	a.Scope = p.withLiterals(a.Scope, a.Args...)
	return a
}

// function opens an element that names a function.
func (p *parser) function(attribute string) (name Name, scope Namespaces) {
	p.open(attribute)
	if name = p.required(attribute); strings.HasPrefix(name.ID, "urn:oasis:names:tc:xacml:1.0:function:xpath-") {
		scope = p.scope()
	}
	if p.isLegacy() {
		name.ID = upgradeFunction(name.ID)
	}
	return name, scope
}

func (p *parser) literal() *Literal {
	return p.literalIn("DataType", "XPathCategory")
}

// literalIn opens an element that has the given attributes, and reads its value.
func (p *parser) literalIn(attributes ...string) *Literal {
	l := &Literal{At: At(p.Offset), DataType: p.required("DataType"), XPathCategory: p.optional("XPathCategory")}
	if p.types.IsElement(l.DataType.ID) { // all its attributes and markup belong to the value
		l.Text = p.Standalone(value.ElementName)
		p.mix(value.Hash(l.Text))
		return l
	}
	p.open(attributes...)
	if l.XPathCategory != "" {
		l.Scope = p.scope()
	} else if p.isLegacy() { // where any string may be XPath
		l.Scope = p.Namespaces()
	}
	l.Text = p.text(l.DataType.ID == value.String.Type().ID())
	return l
}

func (p *parser) designator() *Designator {
	p.open("Category", "AttributeId", "DataType", "MustBePresent", "Issuer")
	d := &Designator{
		At: At(p.Offset), Category: p.required("Category").ID, ID: p.required("AttributeId").ID,
		DataType: p.required("DataType"), MustBePresent: p.mustBePresent(), Issuer: p.issuer(),
	}
	p.empty()
	return d
}

func (p *parser) selector() *Selector {
	p.open("Category", "Path", "DataType", "MustBePresent", "ContextSelectorId")
	s := &Selector{
		At: At(p.Offset), Category: p.required("Category").ID, ContextSelectorID: p.optional("ContextSelectorId"),
		Path: p.required("Path"), DataType: p.required("DataType"), MustBePresent: p.mustBePresent(), Scope: p.scope(),
	}
	p.empty()
	return s
}
