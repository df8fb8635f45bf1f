package xmlpolicy

import (
	"maps"
	"strings"

	"github.com/trucon/trucon/xacml/internal/ast"
	"github.com/trucon/trucon/xacml/internal/schema"
	"github.com/trucon/trucon/xacml/internal/source"
)

// This file reads what XACML 1.x and 2.0 write differently from 3.0. The two are
// read as one language, since policies in use mix their forms, and no form has two
// meanings. Sections are those of XACML 2.0.

var (
	legacyPolicyModel = contentModel{
		optional("Description"), optional("PolicyDefaults"), once("Target"),
		anyNumber("Rule", "VariableDefinition", "CombinerParameters", "RuleCombinerParameters"),
		optional("Obligations"),
	}
	legacyPolicySetModel = contentModel{
		optional("Description"), optional("PolicySetDefaults"), once("Target"),
		anyNumber("Policy", "PolicySet", "PolicyIdReference", "PolicySetIdReference",
			"CombinerParameters", "PolicyCombinerParameters", "PolicySetCombinerParameters"),
		optional("Obligations"),
	}
	legacyRuleModel        = contentModel{optional("Description"), optional("Target"), optional("Condition")}
	legacyTargetModel      = contentModel{optional("Subjects"), optional("Resources"), optional("Actions"), optional("Environments")}
	legacyObligationsModel = contentModel{anyNumber("Obligation")}
	legacyObligationModel  = contentModel{anyNumber("AttributeAssignment")}

	legacyExpressions = []string{
		"Apply", "AttributeValue", "SubjectAttributeDesignator", "ResourceAttributeDesignator", "ActionAttributeDesignator",
		"EnvironmentAttributeDesignator", "AttributeSelector", "VariableReference", "Function",
	}
	legacySingleExprModel = contentModel{once(legacyExpressions...)}
	legacyApplyModel      = contentModel{optional("Description"), anyNumber(legacyExpressions...)}
)

func (p *parser) isLegacy() bool { return p.version != schema.V3 }

// byVersion returns the model for the document's version of XACML.
func (p *parser) byVersion(current, legacy contentModel) contentModel {
	if p.isLegacy() {
		return legacy
	}
	return current
}

func upgradeFunction(id string) string {
	if name := schema.XPathFunction(id); name != "" {
		return schema.RequestFunction + name
	}
	return schema.UpgradeFunction(id)
}

// withLiteralNamespaces adds to the namespaces of an XPath function those that its
// arguments declare themselves.
func (p *parser) withLiteralNamespaces(namespaces ast.Namespaces, args ...ast.Expr) ast.Namespaces {
	if namespaces == nil || !p.isLegacy() || len(args) > 2 {
		return namespaces
	}
	all := maps.Clone(namespaces)
	for _, arg := range args {
		literal, ok := arg.(*ast.Literal)
		if !ok {
			continue
		}
		for prefix, uri := range literal.Namespaces {
			if other := all[prefix]; other != "" && other != uri && prefix != "" {
				p.errorf(literal.Start, "the prefix %s has two meanings in one call of an XPath function", source.Quote(prefix))
			}
			all[prefix] = uri
		}
	}
	return all
}

// legacyTarget reads a Target in which Subjects is an AnyOf, Subject an AllOf and
// SubjectMatch a Match, and likewise for resources, actions and environments.
func (p *parser) legacyTarget() (t ast.Target) {
	p.open()
	c := p.childrenOf(legacyTargetModel)
	for p.next(&c) {
		if anyOf := p.legacyAnyOf(strings.TrimSuffix(p.Name.Local, "s")); len(anyOf.AllOfs) > 0 {
			t.AnyOfs = append(t.AnyOfs, anyOf)
		}
	}
	t.Span = p.spanFrom(c.parentOffset)
	return t
}

// legacyAnyOf reads Subjects, if kind is "Subject", and so on. The result has no
// AllOfs for a wildcard such as AnySubject, which matches every request.
func (p *parser) legacyAnyOf(kind string) (anyOf ast.AnyOf) {
	p.open()
	matches := contentModel{oneOrMore(kind + "Match")}
	operands := contentModel{once("AttributeValue"), once(kind+"AttributeDesignator", "AttributeSelector")}
	wildcardOffset := 0
	c := p.childrenOf(contentModel{oneOrMore(kind, "Any"+kind)})
	for p.next(&c) {
		if p.Name.Local != kind {
			p.open()
			wildcardOffset = p.closeEmpty().Start
			continue
		}
		var allOf ast.AllOf
		allOf.Matches, allOf.Span = readList(p, matches, &p.nodes.matches, func(p *parser) ast.Match { return p.match(operands) })
		anyOf.AllOfs = append(anyOf.AllOfs, allOf)
	}
	if wildcardOffset > 0 && len(anyOf.AllOfs) > 0 {
		p.errorf(wildcardOffset, "Any%s cannot stand beside %[1]s elements", kind)
	}
	anyOf.Span = p.spanFrom(c.parentOffset)
	return anyOf
}

// legacyDesignator reads a designator whose element name gives its category (§5.37 to §5.41).
func (p *parser) legacyDesignator() *ast.Designator {
	category := ast.Name{Anchor: p.Offset, Text: schema.CategoryOf(strings.TrimSuffix(p.Name.Local, "AttributeDesignator"))}
	if category.Text != schema.AccessSubject {
		p.open("AttributeId", "DataType", "MustBePresent", "Issuer")
		return p.designatorIn(category)
	}
	p.open("AttributeId", "DataType", "MustBePresent", "Issuer", "SubjectCategory")
	if written, found := p.lookup("SubjectCategory"); found {
		category = written
		if !schema.IsSubjectCategory(category.Text) {
			p.errorf(category.Anchor, "%s cannot be a SubjectCategory", source.Quote(category.Text))
		}
	}
	return p.designatorIn(category)
}

// legacySelector reads an AttributeSelector, whose path starts at the Request (§5.42).
func (p *parser) legacySelector() *ast.Selector {
	p.open("RequestContextPath", "DataType", "MustBePresent")
	return p.selectorIn(ast.Name{Anchor: p.Offset, Text: schema.RequestDocument}, ast.Name{Anchor: p.Offset}, "RequestContextPath")
}

// legacyObligation reads an Obligation, whose assignments are literals (§5.45).
func (p *parser) legacyObligation() ast.Obligation {
	p.open("ObligationId", "FulfillOn")
	o := ast.Obligation{ID: p.required("ObligationId"), Effect: p.effect("FulfillOn")}
	c := p.childrenOf(legacyObligationModel)
	for p.next(&c) {
		id := p.required("AttributeId")
		literal := p.literalWith("AttributeId", "DataType")
		o.Assignments = append(o.Assignments, ast.Assignment{Span: literal.Span, ID: id, Expr: literal})
	}
	o.Span = p.spanFrom(c.parentOffset)
	return o
}
