package compile

import (
	"strings"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/syntax"
	"github.com/trucon/trucon/xacml/internal/value"
)

func (c *Compiler) policy(p *syntax.Policy) *eval.Node {
	identity := &eval.Identity{
		IsSet: p.IsSet, ID: strings.Clone(p.ID), Version: strings.Clone(p.Version),
		Position: c.report.Position(p.Offset), Digest: p.Digest, Size: value.WrittenLen(p.ID, p.Version),
	}
	c.unit.Definitions = append(c.unit.Definitions, identity)
	compiled := &eval.Policy{Identity: identity, Algorithm: c.algorithm(p), Parameters: c.parameters(p)}

	c.defineVariables(p.Variables) // a PolicySet has none
	node := eval.Node{Policy: compiled, Target: c.target(p.Target), Notices: c.notices(p.Notices)}
	compiled.Children = make([]*eval.Node, len(p.Children))
	ruleIDs := map[string]bool{}
	for i, child := range p.Children {
		switch child := child.(type) {
		case *syntax.Rule:
			if ruleIDs[child.ID] && child.ID != "" {
				c.report.Warnf(child.Offset, "the RuleId %s is repeated in this policy; both rules apply", source.Quote(child.ID))
			}
			ruleIDs[child.ID] = true
			compiled.Children[i] = c.rule(child)
			continue
		case *syntax.Policy:
			compiled.Children[i] = c.policy(child)
		case *syntax.Reference:
			compiled.Children[i] = c.reference(child)
		}
		compiled.Unlinked = compiled.Unlinked || compiled.Children[i].Policy.Unlinked
	}
	if c.report.Failed() {
		return new(node)
	}
	if identity.Outline = c.packer.Pack(c.file, p); compiled.Unlinked {
		return new(node)
	}
	return c.indexer.Finish(node)
}

func (c *Compiler) reference(r *syntax.Reference) *eval.Node {
	reference := &eval.Reference{
		IsSet: r.IsSet, ID: strings.Clone(r.ID), Position: c.report.Position(r.Offset),
		Version: strings.Clone(r.Version), EarliestVersion: strings.Clone(r.EarliestVersion), LatestVersion: strings.Clone(r.LatestVersion),
	}
	c.unit.References = append(c.unit.References, reference)
	return &eval.Node{Policy: &eval.Policy{Reference: reference, Unlinked: true}}
}

// parameters returns the combiner parameters, and checks that each is about a
// child of p (§5.18 to §5.20).
func (c *Compiler) parameters(p *syntax.Policy) (parameters []combining.Parameter) {
	if len(p.Parameters) == 0 {
		return nil
	}
	positions := childPositions(p)
	for _, parameter := range p.Parameters {
		position, found := positions[childName{parameter.AboutSet, parameter.About.ID}]
		if parameter.About.ID == "" {
			position = -1
		} else if !found {
			c.report.Errorf(parameter.About.Offset, "combiner parameters for %s, which is no child of this policy", source.Quote(parameter.About.ID))
		}
		if bag, ok := eval.ConstantOf(c.literal(parameter.Value).Expr); ok {
			parameters = append(parameters, combining.Parameter{
				Child: position, Name: strings.Clone(parameter.Name), DataType: bag[0].TypeID(), Value: bag[0].Literal(),
			})
		}
	}
	return parameters
}

type childName struct {
	isSet bool
	id    string
}

func childPositions(p *syntax.Policy) map[childName]int {
	positions := map[childName]int{}
	for i, child := range p.Children {
		switch child := child.(type) {
		case *syntax.Rule:
			positions[childName{false, child.ID}] = i
		case *syntax.Policy:
			positions[childName{child.IsSet, child.ID}] = i
		case *syntax.Reference:
			positions[childName{child.IsSet, child.ID}] = i
		}
	}
	return positions
}
