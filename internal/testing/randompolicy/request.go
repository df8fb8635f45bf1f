package randompolicy

import "slices"

// Request returns the next request for g's Store.
func (g *Generator) Request() Request {
	missing, multiple := oneOf(g, 0, 0, 0.1, 0.4), oneOf(g, 0, 0.2, 0.7)
	aimed := map[Name][]Value{}
	if g.chance(0.6) {
		g.aim(oneOf(g, g.Store.Roots...), aimed)
	}
	supplied := 0.0
	if g.has(SuppliedAttributes) {
		supplied = oneOf(g, 0, 0, 0.3, 0.9)
	}
	r := Request{ReturnPolicyIDList: g.chance(0.8)}
	for _, a := range g.attributes {
		values := aimed[a.Name]
		if len(values) == 0 {
			values = g.values(a, 1)
		}
		if g.chance(multiple) {
			values = append(g.values(a, g.bagSize(1)), values...)
		}
		switch {
		case g.chance(missing):
		case g.chance(supplied):
			r.Supplied = g.add(r.Supplied, a, values)
		default:
			r.Categories = g.add(r.Categories, a, values)
			if g.chance(supplied) { // the request's own values must win
				r.Supplied = g.add(r.Supplied, a, g.values(a, 1))
			}
		}
	}
	for _, c := range r.Categories {
		shuffle(g, c.Attributes)
	}
	if len(r.Categories) == 0 { // the schema wants one
		r.Categories = []Category{{ID: oneOf(g, categories()...)}}
	}
	return r
}

func (g *Generator) values(a *attribute, n int) []Value {
	return several(n, func() Value { return oneOf(g, a.domain...) })
}

// aim collects values that the Targets want on some way from p down to a rule.
// By chance alone, few requests would get that far.
func (g *Generator) aim(p *Policy, aimed map[Name][]Value) {
	if p == nil {
		return
	}
	g.aimAt(p.Target, aimed)
	if len(p.Members) > 0 {
		g.aim(oneOf(g, p.Members...).Policy, aimed)
	} else if len(p.Rules) > 0 {
		g.aimAt(oneOf(g, p.Rules...).Target, aimed)
	}
}

func (g *Generator) aimAt(t Target, aimed map[Name][]Value) {
	for _, anyOf := range t {
		for _, m := range oneOf(g, anyOf...) {
			name := m.Designator.Name
			name.Issuer = ""
			if m.Value.Type == name.Type && m.Function != "string-regexp-match" {
				aimed[name] = append(aimed[name], m.Value)
			}
		}
	}
}

// add puts values into one Attribute element, or spreads them over several.
func (g *Generator) add(list []Category, a *attribute, values []Value) []Category {
	i := slices.IndexFunc(list, func(c Category) bool { return c.ID == a.Category })
	if i < 0 {
		i, list = len(list), append(list, Category{ID: a.Category})
	}
	for part := range slices.Chunk(values, oneOf(g, len(values), g.between(1, len(values)))) {
		list[i].Attributes = append(list[i].Attributes, Attribute{a.ID, g.issuer(0.5), part})
	}
	return list
}
