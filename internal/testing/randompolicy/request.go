package randompolicy

import "slices"

// Request returns the next request for g's Store.
func (g *Generator) Request() Request {
	missing := oneOf(g, 0, 0, 0.1, 0.4)
	multiple := oneOf(g, 0, 0.2, 0.7)
	wanted := map[Name][]Value{}
	if g.chance(0.6) {
		g.collectTargetValues(oneOf(g, g.Store.Roots...), wanted)
	}
	supplied := 0.0
	if g.has(SuppliedAttributes) {
		supplied = oneOf(g, 0, 0, 0.3, 0.9)
	}
	r := Request{ReturnPolicyIDList: g.chance(0.8)}
	for _, a := range g.attributes {
		values := wanted[a.Name]
		if len(values) == 0 {
			values = g.values(a, 1)
		}
		if g.chance(multiple) {
			values = append(g.values(a, g.bagSize(1)), values...)
		}
		switch {
		case g.chance(missing):
		case g.chance(supplied):
			r.Supplied = g.addAttribute(r.Supplied, a, values)
		default:
			r.Categories = g.addAttribute(r.Categories, a, values)
			if g.chance(supplied) { // the request's own values must win
				r.Supplied = g.addAttribute(r.Supplied, a, g.values(a, 1))
			}
		}
	}
	for _, c := range r.Categories {
		shuffle(g, c.Attributes)
	}
	if len(r.Categories) == 0 { // the schema requires at least one
		r.Categories = []Category{{ID: oneOf(g, categories()...)}}
	}
	return r
}

func (g *Generator) values(a *attribute, n int) []Value {
	return repeat(n, func() Value { return oneOf(g, a.domain...) })
}

// collectTargetValues adds to wanted the values that the Targets match on one random path
// from p down to a rule. Few purely random requests would reach a rule.
func (g *Generator) collectTargetValues(p *Policy, wanted map[Name][]Value) {
	if p == nil {
		return
	}
	g.collectMatchValues(p.Target, wanted)
	if len(p.Members) > 0 {
		g.collectTargetValues(oneOf(g, p.Members...).Policy, wanted)
	} else if len(p.Rules) > 0 {
		g.collectMatchValues(oneOf(g, p.Rules...).Target, wanted)
	}
}

func (g *Generator) collectMatchValues(t Target, wanted map[Name][]Value) {
	for _, anyOf := range t {
		for _, m := range oneOf(g, anyOf...) {
			name := m.Designator.Name
			name.Issuer = ""
			if m.Value.Type == name.Type && m.Function != "string-regexp-match" {
				wanted[name] = append(wanted[name], m.Value)
			}
		}
	}
}

// addAttribute puts values into one Attribute element, or spreads them over several.
func (g *Generator) addAttribute(list []Category, a *attribute, values []Value) []Category {
	i := slices.IndexFunc(list, func(c Category) bool { return c.ID == a.Category })
	if i < 0 {
		i = len(list)
		list = append(list, Category{ID: a.Category})
	}
	for part := range slices.Chunk(values, oneOf(g, len(values), g.between(1, len(values)))) {
		list[i].Attributes = append(list[i].Attributes, Attribute{a.ID, g.issuer(0.5), part})
	}
	return list
}
