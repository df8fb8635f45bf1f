package randompolicy

import "fmt"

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
	g.Store.Roots = several(roots, func() *Policy { return g.policy(s, 1, max(1, size/roots)) })
}

func (g *Generator) id(kind string) string {
	g.serial++
	return fmt.Sprint("urn:example:", kind, g.serial)
}

func (g *Generator) policy(s style, depth, size int) *Policy {
	p := &Policy{IsSet: depth < maxDepth && g.chance(0.7/float64(depth)), ID: g.id("policy"), Version: oneOf(g, "1.0", "2.13")}
	// With an empty Target, it is left to the children to keep to the style.
	if g.chance(0.5) && (depth > 1 || g.chance(0.5)) {
		p.Target, s = g.target(s), g.style()
	}
	width := g.width(size, p.IsSet)
	p.Algorithm = g.algorithm(p.IsSet, width)
	if p.IsSet {
		p.Members = several(width, func() Member { return g.member(s, depth+1, max(1, size/width)) })
		g.scope = scope{}
	} else {
		p.Variables = g.newScope()
		p.Rules = several(width, func() Rule { return g.rule(s) })
	}
	p.Notices = g.notices(oneOf(g, Permit, Deny))
	return p
}

func (g *Generator) width(size int, isSet bool) int {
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
	case g.has(DanglingReferences) && g.chance(g.required/8):
		return Member{ByReference: true}
	case !g.has(References) || g.chance(0.75):
		return Member{Policy: g.policy(s, depth, size)}
	case g.has(RepeatedReferences) && len(g.Store.Referenced) > 0 && g.chance(0.6):
		if p := oneOf(g, g.Store.Referenced...); g.sizes[p] <= 2*size {
			return Member{p, true}
		}
	}
	p := g.policy(s, depth, size)
	g.Store.Referenced, g.sizes[p] = append(g.Store.Referenced, p), size
	return Member{p, true}
}

func (g *Generator) rule(s style) Rule {
	r := Rule{ID: g.id("rule"), Effect: Permit, Target: g.target(s)}
	if g.chance(s.denies) {
		r.Effect = Deny
	}
	if g.chance(g.conditional) {
		r.Condition = g.single(Boolean, g.between(1, 3))
	}
	r.Notices = g.notices(r.Effect)
	return r
}

// notices are mostly for the given effect. Their ids tell who was evaluated.
func (g *Generator) notices(effect Effect) Notices {
	notice := func() Notice {
		return Notice{g.id("notice"), oneOf(g, effect, effect, Permit, Deny), several(oneOf(g, 0, 0, 0, 0, 1, 2), g.assignment)}
	}
	if !g.chance(g.noticed) {
		return Notices{}
	}
	return Notices{several(oneOf(g, 0, 1, 1, 2), notice), several(oneOf(g, 0, 0, 1), notice)}
}

func (g *Generator) assignment() Assignment {
	return Assignment{
		ID: g.id("assignment"), Category: oneOf(g, "", "", "urn:example:category"), Issuer: oneOf(g, "", "", "issuer"),
		Expr: g.expr(g.kind(), g.between(0, 2)),
	}
}
