package xmlpolicy

import (
	"strings"

	"github.com/trucon/trucon/xacml/internal/ast"
	"github.com/trucon/trucon/xacml/internal/schema"
)

var (
	policyModel = contentModel{
		optional("Description"), optional("PolicyIssuer"), optional("PolicyDefaults"), once("Target"),
		anyNumber("Rule", "VariableDefinition", "CombinerParameters", "RuleCombinerParameters"),
		optional("ObligationExpressions"), optional("AdviceExpressions"),
	}
	policySetModel = contentModel{
		optional("Description"), optional("PolicyIssuer"), optional("PolicySetDefaults"), once("Target"),
		anyNumber("Policy", "PolicySet", "PolicyIdReference", "PolicySetIdReference",
			"CombinerParameters", "PolicyCombinerParameters", "PolicySetCombinerParameters"),
		optional("ObligationExpressions"), optional("AdviceExpressions"),
	}
	ruleModel = contentModel{
		optional("Description"), optional("Target"), optional("Condition"),
		optional("ObligationExpressions"), optional("AdviceExpressions"),
	}
	defaultsModel    = contentModel{optional("XPathVersion")}
	parametersModel  = contentModel{anyNumber("CombinerParameter")}
	parameterModel   = contentModel{once("AttributeValue")}
	targetModel      = contentModel{anyNumber("AnyOf")}
	anyOfModel       = contentModel{oneOrMore("AllOf")}
	allOfModel       = contentModel{oneOrMore("Match")}
	matchModel       = contentModel{once("AttributeValue"), once("AttributeDesignator", "AttributeSelector")}
	obligationsModel = contentModel{anyNumber("ObligationExpression")}
	adviceModel      = contentModel{anyNumber("AdviceExpression")}
	obligationModel  = contentModel{anyNumber("AttributeAssignmentExpression")}
)

func (p *parser) policy() *ast.Policy {
	policy := &ast.Policy{IsSet: p.Name.Local == "PolicySet"}
	id, algorithm, model := "PolicyId", "RuleCombiningAlgId", p.byVersion(policyModel, legacyPolicyModel)
	if policy.IsSet {
		id, algorithm, model = "PolicySetId", "PolicyCombiningAlgId", p.byVersion(policySetModel, legacyPolicySetModel)
	}
	parentDigest := p.digest
	p.digest = 0
	p.open(id, algorithm, "Version", "MaxDelegationDepth")
	policy.ID, policy.Algorithm, policy.Version = p.required(id), p.required(algorithm), p.policyVersion()
	c := p.childrenOf(model)
	for p.next(&c) {
		p.policyChild(policy)
	}
	policy.Span, policy.Digest = p.spanFrom(c.parentOffset), p.digest
	p.addToDigest(parentDigest)
	return policy
}

func (p *parser) policyChild(policy *ast.Policy) {
	switch p.Name.Local {
	case "Rule":
		policy.Children = append(policy.Children, p.rule())
	case "Policy", "PolicySet":
		policy.Children = append(policy.Children, p.policy())
	case "PolicyIdReference", "PolicySetIdReference":
		policy.Children = append(policy.Children, p.reference())
	case "Description":
		policy.Description = p.description()
	case "Target":
		policy.Target = p.target()
	case "VariableDefinition":
		policy.Variables = append(policy.Variables, p.variable())
	case "ObligationExpressions", "AdviceExpressions":
		policy.Obligations = append(policy.Obligations, p.obligations()...)
	case "Obligations":
		policy.Obligations, _ = readList(p, legacyObligationsModel, &p.nodes.obligations, (*parser).legacyObligation)
	case "PolicyDefaults", "PolicySetDefaults":
		p.defaults()
	case "PolicyIssuer":
		// §5.3: such a policy is not trusted until another one authorises it.
		p.errorf(p.Offset, "PolicyIssuer belongs to the Administration and Delegation Profile, which is not supported")
		p.Inner()
	default:
		policy.Parameters = append(policy.Parameters, p.parameters()...)
	}
}

func (p *parser) reference() *ast.Reference {
	p.open("Version", "EarliestVersion", "LatestVersion")
	element, start, textStart := p.Name.Local, p.Offset, tokenEnd(&p.Scanner)
	reference := &ast.Reference{
		IsSet:           element == "PolicySetIdReference",
		Version:         p.versionPattern("Version"),
		EarliestVersion: p.versionPattern("EarliestVersion"),
		LatestVersion:   p.versionPattern("LatestVersion"),
	}
	id := p.elementText(false)
	if id == "" {
		p.errorf(start, "%s is empty", element)
	}
	reference.ID = ast.Name{Span: ast.Span{Start: textStart, End: max(textStart, p.Offset)}, Anchor: start, Text: id}
	reference.Span = p.spanFrom(start)
	return reference
}

func (p *parser) variable() ast.Variable {
	p.open("VariableId")
	start, id := p.Offset, p.required("VariableId")
	expr := p.singleExpr()
	return ast.Variable{Span: p.spanFrom(start), ID: id, Expr: expr}
}

func (p *parser) defaults() {
	p.open()
	c := p.childrenOf(defaultsModel)
	for p.next(&c) {
		p.open()
		version := p.elementText(false)
		offset := p.Offset // that of the end tag
		switch err := schema.CheckXPathVersion(version); {
		case err != nil:
			p.errorf(offset, "%v", err)
		case strings.EqualFold(version, schema.XPath2):
			p.xpath2Offset = offset
		case version != schema.XPath1 && !p.isLegacy(): // XACML 2.0 itself spells it with "Rec"
			p.report.Warnf(offset, "XPathVersion is misspelt; taking %q", schema.XPath1)
		}
	}
}

// parameters reads CombinerParameters or one of its three variants.
func (p *parser) parameters() (parameters []ast.Parameter) {
	var child ast.Name
	childKind := strings.TrimSuffix(p.Name.Local, "CombinerParameters")
	if childKind == "" {
		p.open()
	} else {
		p.open(childKind + "IdRef")
		child = p.required(childKind + "IdRef")
	}
	list := p.childrenOf(parametersModel)
	for p.next(&list) {
		p.open("ParameterName")
		parameter := ast.Parameter{Child: child, ChildIsSet: childKind == "PolicySet", Name: p.required("ParameterName")}
		c := p.childrenOf(parameterModel)
		for p.next(&c) {
			parameter.Value = p.literal()
		}
		parameter.Span = p.spanFrom(c.parentOffset)
		if parameter.Value != nil {
			parameters = append(parameters, parameter)
		}
	}
	return parameters
}

func (p *parser) rule() *ast.Rule {
	p.open("RuleId", "Effect")
	rule := p.nodes.rules.New()
	rule.ID, rule.Effect = p.required("RuleId"), p.effect("Effect")
	c := p.childrenOf(p.byVersion(ruleModel, legacyRuleModel))
	for p.next(&c) {
		switch p.Name.Local {
		case "Description":
			rule.Description = p.description()
		case "Target":
			rule.Target = p.target()
		case "Condition":
			rule.Condition = p.condition()
		default:
			rule.Obligations = append(rule.Obligations, p.obligations()...)
		}
	}
	rule.Span = p.spanFrom(c.parentOffset)
	return rule
}

func (p *parser) condition() ast.Expr {
	if function, found := p.lookup("FunctionId"); found {
		if !p.isLegacy() { // to ignore it could turn the Condition into its opposite
			p.errorf(function.Anchor, "a Condition has a FunctionId only in XACML 1.x; put an Apply inside it")
		}
		return p.apply()
	}
	p.open()
	return p.singleExpr()
}

func (p *parser) target() (t ast.Target) {
	if p.isLegacy() {
		return p.legacyTarget()
	}
	t.AnyOfs, t.Span = readList(p, targetModel, &p.nodes.anyOfs, (*parser).anyOf)
	return t
}

func (p *parser) anyOf() (a ast.AnyOf) {
	a.AllOfs, a.Span = readList(p, anyOfModel, &p.nodes.allOfs, (*parser).allOf)
	return a
}

func (p *parser) allOf() (a ast.AllOf) {
	a.Matches, a.Span = readList(p, allOfModel, &p.nodes.matches, func(p *parser) ast.Match { return p.match(matchModel) })
	return a
}

func (p *parser) match(model contentModel) (m ast.Match) {
	m.Function, m.Namespaces = p.openCall("MatchId")
	c := p.childrenOf(model)
	for p.next(&c) {
		if p.Name.Local == "AttributeValue" {
			m.Literal = p.literal()
		} else {
			m.Source = p.expr()
		}
	}
	m.Span, m.Namespaces = p.spanFrom(c.parentOffset), p.withLiteralNamespaces(m.Namespaces, m.Literal)
	return m
}

// obligations reads ObligationExpressions or AdviceExpressions.
func (p *parser) obligations() []ast.Obligation {
	model := obligationsModel
	if p.Name.Local == "AdviceExpressions" {
		model = adviceModel
	}
	list, _ := readList(p, model, &p.nodes.obligations, (*parser).obligation)
	return list
}

func (p *parser) obligation() ast.Obligation {
	id, effect, isAdvice := "ObligationId", "FulfillOn", p.Name.Local == "AdviceExpression"
	if isAdvice {
		id, effect = "AdviceId", "AppliesTo"
	}
	p.open(id, effect)
	o := ast.Obligation{ID: p.required(id), IsAdvice: isAdvice, Effect: p.effect(effect)}
	c := p.childrenOf(obligationModel)
	for p.next(&c) {
		p.open("AttributeId", "Category", "Issuer")
		start := p.Offset
		a := ast.Assignment{ID: p.required("AttributeId"), Category: p.optional("Category"), Issuer: p.issuer()}
		a.Expr = p.singleExpr()
		a.Span = p.spanFrom(start)
		o.Assignments = append(o.Assignments, a)
	}
	o.Span = p.spanFrom(c.parentOffset)
	return o
}
