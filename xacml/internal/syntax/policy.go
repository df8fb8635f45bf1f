package syntax

import (
	"strings"

	"github.com/trucon/trucon/xacml/internal/schema"
)

var (
	policyContent = content{
		optional("Description"), optional("PolicyIssuer"), optional("PolicyDefaults"), once("Target"),
		anyNumber("Rule", "VariableDefinition", "CombinerParameters", "RuleCombinerParameters"),
		optional("ObligationExpressions"), optional("AdviceExpressions"),
	}
	policySetContent = content{
		optional("Description"), optional("PolicyIssuer"), optional("PolicySetDefaults"), once("Target"),
		anyNumber("Policy", "PolicySet", "PolicyIdReference", "PolicySetIdReference",
			"CombinerParameters", "PolicyCombinerParameters", "PolicySetCombinerParameters"),
		optional("ObligationExpressions"), optional("AdviceExpressions"),
	}
	defaultsContent   = content{optional("XPathVersion")}
	parametersContent = content{anyNumber("CombinerParameter")}
	parameterContent  = content{once("AttributeValue")}
)

func (p *parser) policy() *Policy {
	policy := &Policy{Offset: p.Offset, IsSet: p.Name.Local == "PolicySet"}
	id, algorithm, children := "PolicyId", "RuleCombiningAlgId", p.either(policyContent, legacyPolicyContent)
	if policy.IsSet {
		id, algorithm, children = "PolicySetId", "PolicyCombiningAlgId", p.either(policySetContent, legacyPolicySetContent)
	}
	outer := p.digest
	p.digest = 0
	p.open(id, algorithm, "Version", "MaxDelegationDepth")
	policy.ID, policy.Algorithm, policy.Version = p.required(id).ID, p.required(algorithm), p.version()
	for name := range p.children(children) {
		p.policyChild(policy, name)
	}
	policy.Digest = p.digest
	p.mix(outer)
	return policy
}

func (p *parser) policyChild(policy *Policy, name string) {
	switch name {
	case "Rule":
		policy.Children = append(policy.Children, p.rule())
	case "Policy", "PolicySet":
		policy.Children = append(policy.Children, p.policy())
	case "PolicyIdReference", "PolicySetIdReference":
		policy.Children = append(policy.Children, p.reference())
	case "Target":
		policy.Target = p.target()
	case "VariableDefinition":
		p.open("VariableId")
		id := p.required("VariableId")
		policy.Variables = append(policy.Variables, Variable{id, p.onlyExpr()})
	case "ObligationExpressions", "AdviceExpressions":
		policy.Notices = p.notices(policy.Notices)
	case "Obligations":
		policy.Notices = list(p, legacyObligationsContent, (*parser).legacyObligation)
	case "PolicyDefaults", "PolicySetDefaults":
		p.defaults()
	case "PolicyIssuer":
		// §5.3: such a policy is not trusted until another one authorises it.
		p.errorf(p.Offset, "PolicyIssuer belongs to the Administration and Delegation Profile, which is not supported")
		p.Inner()
	default:
		policy.Parameters = p.parameters(policy.Parameters)
	}
}

func (p *parser) reference() *Reference {
	p.open("Version", "EarliestVersion", "LatestVersion")
	name := p.Name.Local
	r := &Reference{
		Offset: p.Offset, IsSet: name == "PolicySetIdReference",
		Version: p.versionMatch("Version"), EarliestVersion: p.versionMatch("EarliestVersion"), LatestVersion: p.versionMatch("LatestVersion"),
	}
	if r.ID = p.text(false); r.ID == "" {
		p.errorf(r.Offset, "%s is empty", name)
	}
	return r
}

func (p *parser) defaults() {
	p.open()
	for range p.children(defaultsContent) {
		p.open()
		offset, version := p.Offset, p.text(false)
		switch err := schema.CheckXPathVersion(version); {
		case err != nil:
			p.errorf(offset, "%v", err)
		case strings.EqualFold(version, schema.XPath2):
			p.xpath2 = offset
		case version != schema.XPath1 && !p.isLegacy(): // 2.0 itself has "Rec"
			p.report.Warnf(offset, "XPathVersion is misspelt; taking %q", schema.XPath1)
		}
	}
}

// parameters reads CombinerParameters or one of its three variants.
func (p *parser) parameters(list []Parameter) []Parameter {
	var about Name
	subject := strings.TrimSuffix(p.Name.Local, "CombinerParameters")
	if subject == "" {
		p.open()
	} else {
		p.open(subject + "IdRef")
		about = p.required(subject + "IdRef")
	}
	for range p.children(parametersContent) {
		p.open("ParameterName")
		name := p.required("ParameterName").ID
		for range p.children(parameterContent) {
			list = append(list, Parameter{about, subject == "PolicySet", name, p.literal()})
		}
	}
	return list
}
