package randompolicy

// A style is what siblings have in common.
type style struct {
	// keys are the attributes that their Targets test, each with the chance adherence.
	keys      []attribute
	adherence float64
	// values is the most that one AnyOf lists.
	values int
	// prefixes is the chance that a key of text is tested for a prefix.
	prefixes float64
	// denies is the chance that a rule is a Deny. Near 0 or 1, the algorithms
	// get far before one child settles the matter.
	denies float64
}

func (g *Generator) style() style {
	return style{
		keys:      several(g.between(1, 3), func() attribute { return g.view(oneOf(g, g.attributes...)) }),
		adherence: oneOf(g, 1, 1, 1, 0.9, 0.6, 0),
		values:    oneOf(g, 1, 1, 2, 3, 8),
		prefixes:  oneOf(g, 0, 0.4, 0.9),
		denies:    oneOf(g, 0, 0.1, 0.5, 0.5, 0.9, 1),
	}
}

// catalogue returns a style whose Targets list many values of two attributes:
// more than an index would want to copy or to pass up to a parent.
func (g *Generator) catalogue() style {
	s := g.style()
	s.keys, s.adherence, s.prefixes = nil, 1, 0
	known := oneOf(g, 10, 1000)
	s.values = min(known, 100)
	for _, t := range []Type{String, Integer} {
		a := g.attributeOf(t)
		a.domain = numbered(t, known)
		s.keys = append(s.keys, *a)
	}
	if s.values < known { // one attribute is enough, and quicker to test
		s.keys = s.keys[:1]
	}
	return s
}
