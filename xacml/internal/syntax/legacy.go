package syntax

// This file reads what XACML 1.x and 2.0 write differently, apart from Targets.
// The two are read as one language, since policies in use mix their forms, and no
// form has two meanings. Sections are those of XACML 2.0.

import (
	"maps"
	"strings"

	"github.com/trucon/trucon/xacml/internal/schema"
	"github.com/trucon/trucon/xacml/internal/source"
)

var (
	legacyPolicyContent = content{
		optional("Description"), optional("PolicyDefaults"), once("Target"),
		anyNumber("Rule", "VariableDefinition", "CombinerParameters", "RuleCombinerParameters"),
		optional("Obligations"),
	}
	legacyPolicySetContent = content{
		optional("Description"), optional("PolicySetDefaults"), once("Target"),
		anyNumber("Policy", "PolicySet", "PolicyIdReference", "PolicySetIdReference",
			"CombinerParameters", "PolicyCombinerParameters", "PolicySetCombinerParameters"),
		optional("Obligations"),
	}
	legacyRuleContent        = content{optional("Description"), optional("Target"), optional("Condition")}
	legacyObligationsContent = content{anyNumber("Obligation")}
	legacyObligationContent  = content{anyNumber("AttributeAssignment")}

	legacyExpressions = []string{
		"Apply", "AttributeValue", "SubjectAttributeDesignator", "ResourceAttributeDesignator", "ActionAttributeDesignator",
		"EnvironmentAttributeDesignator", "AttributeSelector", "VariableReference", "Function",
	}
	legacyOnlyExprContent = content{once(legacyExpressions...)}
	legacyApplyContent    = content{optional("Description"), anyNumber(legacyExpressions...)}
)

func (p *parser) isLegacy() bool { return p.dialect != schema.V3 }

// either chooses by the document's version.
func (p *parser) either(current, legacy content) content {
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

// withLiterals adds to the scope of an XPath function the prefixes that its
// arguments declare themselves.
func (p *parser) withLiterals(scope Namespaces, args ...Expr) Namespaces {
	if scope == nil || !p.isLegacy() || len(args) > 2 {
		return scope
	}
	all := maps.Clone(scope)
	for _, arg := range args {
		literal, ok := arg.(*Literal)
		if !ok {
			continue
		}
		for prefix, uri := range literal.Scope {
			if other := all[prefix]; other != "" && other != uri && prefix != "" {
				p.errorf(literal.Pos(), "the prefix %s has two meanings in one call of an XPath function", source.Quote(prefix))
			}
			all[prefix] = uri
		}
	}
	return all
}

// legacyDesignator reads a SubjectAttributeDesignator or one of its kin (§5.37 to §5.41).
func (p *parser) legacyDesignator() *Designator {
	category := schema.CategoryOf(strings.TrimSuffix(p.Name.Local, "AttributeDesignator"))
	if category == schema.AccessSubject {
		p.open("AttributeId", "DataType", "MustBePresent", "Issuer", "SubjectCategory")
		category = p.subjectCategory()
	} else {
		p.open("AttributeId", "DataType", "MustBePresent", "Issuer")
	}
	d := &Designator{
		At: At(p.Offset), Category: category, ID: p.required("AttributeId").ID,
		DataType: p.required("DataType"), MustBePresent: p.mustBePresent(), Issuer: p.issuer(),
	}
	p.empty()
	return d
}

func (p *parser) subjectCategory() string {
	name, found := p.lookup("SubjectCategory")
	if !found {
		return schema.AccessSubject
	}
	if !schema.IsSubjectCategory(name.ID) {
		p.errorf(name.Offset, "%s cannot be a SubjectCategory", source.Quote(name.ID))
	}
	return name.ID
}

// legacySelector reads an AttributeSelector, whose path starts at the Request (§5.42).
func (p *parser) legacySelector() *Selector {
	p.open("RequestContextPath", "DataType", "MustBePresent")
	s := &Selector{
		At: At(p.Offset), Category: schema.RequestDocument, Path: p.required("RequestContextPath"),
		DataType: p.required("DataType"), MustBePresent: p.mustBePresent(), Scope: p.scope(),
	}
	p.empty()
	return s
}

// legacyObligation reads an Obligation, whose assignments are literals (§5.45).
func (p *parser) legacyObligation() Notice {
	p.open("ObligationId", "FulfillOn")
	n := Notice{Offset: p.Offset, ID: p.required("ObligationId").ID, Effect: p.effect("FulfillOn")}
	for range p.children(legacyObligationContent) {
		a := Assignment{ID: p.required("AttributeId").ID}
		a.Expr = p.literalIn("AttributeId", "DataType")
		n.Assignments = append(n.Assignments, a)
	}
	return n
}
