package syntax

var (
	ruleContent = content{
		optional("Description"), optional("Target"), optional("Condition"),
		optional("ObligationExpressions"), optional("AdviceExpressions"),
	}
	targetContent      = content{anyNumber("AnyOf")}
	anyOfContent       = content{oneOrMore("AllOf")}
	allOfContent       = content{oneOrMore("Match")}
	matchContent       = content{once("AttributeValue"), once("AttributeDesignator", "AttributeSelector")}
	obligationsContent = content{anyNumber("ObligationExpression")}
	adviceContent      = content{anyNumber("AdviceExpression")}
	noticeContent      = content{anyNumber("AttributeAssignmentExpression")}
)

func (p *parser) rule() *Rule {
	p.open("RuleId", "Effect")
	rule := &Rule{Offset: p.Offset, ID: p.required("RuleId").ID, Effect: p.effect("Effect")}
	for name := range p.children(p.either(ruleContent, legacyRuleContent)) {
		switch name {
		case "Target":
			rule.Target = p.target()
		case "Condition":
			rule.Condition = p.condition()
		default:
			rule.Notices = p.notices(rule.Notices)
		}
	}
	return rule
}

func (p *parser) condition() Expr {
	if function, found := p.lookup("FunctionId"); found {
		if !p.isLegacy() { // to ignore it could turn the Condition into its opposite
			p.errorf(function.Offset, "a Condition has a FunctionId only in XACML 1.x; put an Apply inside it")
		}
		return p.apply()
	}
	p.open()
	return p.onlyExpr()
}

// list reads an element without attributes, whose children are all of a kind.
func list[T any](p *parser, c content, item func(*parser) T) (items []T) {
	p.open()
	for range p.children(c) {
		items = append(items, item(p))
	}
	return items
}

func (p *parser) target() Target {
	if p.isLegacy() {
		return p.legacyTarget()
	}
	return list(p, targetContent, (*parser).anyOf)
}

func (p *parser) anyOf() AnyOf { return list(p, anyOfContent, (*parser).allOf) }

func (p *parser) allOf() AllOf { return list(p, allOfContent, (*parser).match) }

func (p *parser) match() Match { return p.matchOf(matchContent) }

func (p *parser) matchOf(c content) (m Match) {
	m.Function, m.Scope = p.function("MatchId")
	for name := range p.children(c) {
		if name == "AttributeValue" {
			m.Literal = p.expr()
		} else {
			m.Source = p.expr()
		}
	}
	m.Scope = p.withLiterals(m.Scope, m.Literal)
	return m
}

// notices reads ObligationExpressions or AdviceExpressions.
func (p *parser) notices(notices []Notice) []Notice {
	c := obligationsContent
	if p.Name.Local == "AdviceExpressions" {
		c = adviceContent
	}
	return append(notices, list(p, c, (*parser).notice)...)
}

func (p *parser) notice() Notice {
	id, effect, isAdvice := "ObligationId", "FulfillOn", p.Name.Local == "AdviceExpression"
	if isAdvice {
		id, effect = "AdviceId", "AppliesTo"
	}
	p.open(id, effect)
	n := Notice{Offset: p.Offset, ID: p.required(id).ID, IsAdvice: isAdvice, Effect: p.effect(effect)}
	for range p.children(noticeContent) {
		p.open("AttributeId", "Category", "Issuer")
		a := Assignment{ID: p.required("AttributeId").ID, Category: p.optional("Category"), Issuer: p.issuer()}
		a.Expr = p.onlyExpr()
		n.Assignments = append(n.Assignments, a)
	}
	return n
}
