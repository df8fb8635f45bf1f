package syntax

import "strings"

var legacyTargetContent = content{optional("Subjects"), optional("Resources"), optional("Actions"), optional("Environments")}

// legacyTarget reads a Target of XACML 1.x or 2.0, in which Subjects is an AnyOf,
// Subject an AllOf and SubjectMatch a Match, and likewise for the other three.
func (p *parser) legacyTarget() (target Target) {
	p.open()
	for name := range p.children(legacyTargetContent) {
		if anyOf := p.section(strings.TrimSuffix(name, "s")); anyOf != nil {
			target = append(target, anyOf)
		}
	}
	return target
}

// section reads Subjects or its kin. It returns nil for AnySubject and its kin,
// which match every request.
func (p *parser) section(kind string) (anyOf AnyOf) {
	p.open()
	matches := content{oneOrMore(kind + "Match")}
	operands := content{once("AttributeValue"), once(kind+"AttributeDesignator", "AttributeSelector")}
	wildcard := 0
	for name := range p.children(content{oneOrMore(kind, "Any"+kind)}) {
		if name == kind {
			anyOf = append(anyOf, list(p, matches, func(p *parser) Match { return p.matchOf(operands) }))
			continue
		}
		wildcard = p.Offset
		p.open()
		p.empty()
	}
	if wildcard > 0 && anyOf != nil {
		p.errorf(wildcard, "Any%s cannot stand beside %[1]s elements", kind)
	}
	return anyOf
}
