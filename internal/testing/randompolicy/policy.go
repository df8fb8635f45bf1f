package randompolicy

import (
	"fmt"
	"strings"
)

const (
	maxDepth    = 4
	maxChildren = 200
)

func (g *Generator) rootCount() int { return oneOf(g, 1, 1, 1, g.between(2, 9), g.between(2, 9)) }

// makeStore makes policies with about size rules in all.
func (g *Generator) makeStore(s style, roots, size int) {
	g.Store.Combine = urn + "3.0:policy-combining-algorithm:deny-overrides"
	if !g.has(SeveralRoots) {
		roots = 1
	} else if roots > 1 {
		g.Store.Combine = g.algorithm(true, roots)
	}
	g.Store.Roots = repeat(roots, func() *Policy { return g.policy(s, 1, max(1, size/roots)) })
}

func (g *Generator) id(kind string) string {
	g.lastID++
	return fmt.Sprint("urn:example:", kind, g.lastID)
}

func (g *Generator) policy(s style, depth, size int) *Policy {
	p := &Policy{IsSet: depth < maxDepth && g.chance(0.7/float64(depth)), ID: g.id("policy"), Version: oneOf(g, "1.0", "2.13")}
	// If p has no Target, its children use the style s in its place.
	if g.chance(0.5) && (depth > 1 || g.chance(0.5)) {
		p.Target, s = g.target(s), g.style()
	}
	children := g.childCount(size, p.IsSet)
	p.Algorithm = g.algorithm(p.IsSet, children)
	if p.IsSet {
		p.Members = repeat(children, func() Member { return g.member(s, depth+1, max(1, size/children)) })
		g.scope = scope{}
	} else {
		p.Variables = g.newScope()
		p.Rules = repeat(children, func() Rule { return g.rule(s) })
	}
	p.ObligationsAndAdvice = g.obligationsAndAdvice(oneOf(g, Permit, Deny))
	return p
}

func (g *Generator) childCount(size int, isSet bool) int {
	switch {
	case g.chance(0.02):
		return 0
	case isSet && g.chance(0.8):
		return g.between(1, min(size+2, 8))
	}
	return min(g.between((size+1)/2, size+1), maxChildren)
}

func (g *Generator) member(s style, depth, size int) Member {
	switch {
	case g.has(DanglingReferences) && g.chance(g.mustBePresentChance/8):
		return Member{ByReference: true}
	case !g.has(References) || g.chance(0.75):
		return Member{Policy: g.policy(s, depth, size)}
	case g.has(RepeatedReferences) && len(g.Store.Referenced) > 0 && g.chance(0.6):
		if p := oneOf(g, g.Store.Referenced...); g.sizes[p] <= 2*size {
			return Member{p, true}
		}
	}
	p := g.policy(s, depth, size)
	g.Store.Referenced = append(g.Store.Referenced, p)
	g.sizes[p] = size
	return Member{p, true}
}

func (g *Generator) rule(s style) Rule {
	r := Rule{ID: g.id("rule"), Effect: Permit, Target: g.target(s)}
	if g.chance(s.denyChance) {
		r.Effect = Deny
	}
	if g.chance(g.conditionChance) {
		r.Condition = g.single(Boolean, g.between(1, 3))
	}
	r.ObligationsAndAdvice = g.obligationsAndAdvice(r.Effect)
	return r
}

// obligationsAndAdvice returns expressions that mostly apply to the given effect. Their
// unique ids show which elements were evaluated.
func (g *Generator) obligationsAndAdvice(effect Effect) ObligationsAndAdvice {
	next := func() ObligationOrAdvice {
		return ObligationOrAdvice{g.id("notice"), oneOf(g, effect, effect, Permit, Deny), repeat(oneOf(g, 0, 0, 0, 0, 1, 2), g.assignment)}
	}
	if !g.chance(g.obligationChance) {
		return ObligationsAndAdvice{}
	}
	return ObligationsAndAdvice{repeat(oneOf(g, 0, 1, 1, 2), next), repeat(oneOf(g, 0, 0, 1), next)}
}

func (g *Generator) assignment() Assignment {
	return Assignment{
		ID: g.id("assignment"), Category: oneOf(g, "", "", "urn:example:category"), Issuer: oneOf(g, "", "", "issuer"),
		Expr: g.expr(g.someExprType(), g.between(0, 2)),
	}
}

// algorithm picks the identifier of a combining algorithm that suits the number of children.
func (g *Generator) algorithm(ofPolicies bool, children int) string {
	names := []string{
		"3.0:deny-overrides", "3.0:ordered-deny-overrides", "3.0:permit-overrides", "3.0:ordered-permit-overrides",
		"1.0:first-applicable",
	}
	names = append(names, names...) // twice as likely: the others mask more of their children's results
	names = append(names, "3.0:deny-unless-permit", "3.0:permit-unless-deny")
	if g.has(LegacyAlgorithms) {
		names = append(names, oneOf(g, "1.0:deny-overrides", "1.1:ordered-deny-overrides"), oneOf(g, "1.0:permit-overrides", "1.1:ordered-permit-overrides"))
	}
	kind := "rule"
	if ofPolicies {
		kind = "policy"
		names = append(names, "1.0:only-one-applicable", "1.0:only-one-applicable")
	}
	name := oneOf(g, names...)
	if ofPolicies && g.has(OnPermitApplySecond) && (g.chance(0.04) || (children == 2 || children == 3) && g.chance(0.2)) {
		name = "3.0:on-permit-apply-second"
	}
	return urn + strings.Replace(name, ":", ":"+kind+"-combining-algorithm:", 1)
}
