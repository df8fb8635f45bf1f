package randompolicy

// call returns a call whose arguments have the given depth.
func (g *Generator) call(k kind, depth int) Expr {
	switch {
	case k.bag:
		return g.bagCall(k.Type, depth)
	case k.Type == Boolean:
		return oneOf(g, g.logic, g.logic, g.comparison, g.setRelation, g.quantifier)(depth)
	case k.Type == Integer && g.chance(0.9):
		return g.arithmetic(depth)
	case k.Type == String && g.chance(0.4):
		return apply("string-concatenate", g.single(String, depth), g.single(String, depth))
	case k.Type == String && g.chance(0.6):
		return apply("string-normalize-to-lower-case", g.single(String, depth))
	}
	return apply(k.function("one-and-only"), g.doubtful(kind{k.Type, true}, depth))
}

func (g *Generator) bagCall(t Type, depth int) Expr {
	switch choice := g.random.IntN(5); {
	case choice == 0:
		return Apply{t.function("bag"), several(g.between(0, 5), func() Expr { return g.single(t, depth) })}
	case choice == 1 && t == String:
		return apply("map", Function("string-concatenate"), g.single(t, depth), g.bag(t, depth))
	case choice == 1 && t == Integer:
		return apply("map", Function("integer-divide"), g.single(t, depth), g.doubtful(kind{t, true}, depth))
	case choice == 1 && t == Boolean && !g.has(LeadingBags):
		return apply("map", g.predicate(Integer), g.single(Integer, depth), g.bag(Integer, depth))
	case choice == 1 && t == Boolean:
		return apply("map", g.predicate(Integer), g.bag(Integer, depth), g.single(Integer, depth))
	case choice == 2:
		return apply(t.function("intersection"), g.bag(t, depth), g.bag(t, depth))
	}
	return Apply{t.function("union"), several(g.between(2, 4), func() Expr { return g.bag(t, depth) })}
}

func (g *Generator) logic(depth int) Expr {
	f := oneOf[Function](g, "and", "and", "or", "or", "n-of", "not")
	if f == "not" {
		return apply(f, g.single(Boolean, depth))
	}
	args := several(oneOf(g, 0, 1, 2, 2, 3, 3, 4), func() Expr { return g.single(Boolean, depth) })
	if f != "n-of" {
		return Apply{f, args}
	}
	n := integer(g.between(0, len(args)))
	if g.chance(0.2) {
		n = g.doubtful(kind{Type: Integer}, depth)
	}
	return Apply{f, append([]Expr{n}, args...)}
}

func (g *Generator) comparison(depth int) Expr {
	switch t := g.someType(); {
	case g.chance(0.02): // a pattern from the request, which may be invalid
		return apply("string-regexp-match", g.attributeValue(String), g.single(String, depth))
	case g.chance(0.1):
		return apply("string-regexp-match", g.pattern(g.attributeOf(String).domain, false), g.single(String, depth))
	default:
		return apply(g.predicate(t), g.single(t, depth), g.single(t, depth))
	}
}

func (g *Generator) setRelation(depth int) Expr {
	t := g.someType()
	if g.chance(0.3) {
		return apply(t.function("is-in"), g.single(t, depth), g.bag(t, depth))
	}
	return apply(t.function(oneOf(g, "at-least-one-member-of", "subset", "set-equals")), g.bag(t, depth), g.bag(t, depth))
}

// quantifier returns a call of a higher-order function that gives a boolean.
func (g *Generator) quantifier(depth int) Expr {
	t := g.someType()
	inner, first, second := g.predicate(t), kind{t, true}, kind{t, true}
	// This fails for some values of a bag and not for others.
	if g.has(FailingConstants) && g.chance(0.15) {
		inner, first.Type, second.Type = "n-of", Integer, Boolean
	}
	outer := oneOf[Function](g, "any-of", "all-of", "any-of-any", "all-of-any", "any-of-all", "all-of-all")
	if outer == "any-of" || outer == "all-of" || outer == "any-of-any" && g.chance(0.2) {
		oneOf(g, &first, &second).bag = false
	}
	if !g.has(LeadingBags) && (inner == "n-of" || outer == "any-of" || outer == "all-of") {
		outer, first.bag, second.bag = oneOf[Function](g, "any-of", "all-of"), false, true
	}
	return apply(outer, inner, g.expr(first, depth), g.expr(second, depth))
}

func (g *Generator) arithmetic(depth int) Expr {
	switch f := Integer.function(oneOf(g, "add", "subtract", "multiply", "divide", "mod", "from-string", "bag-size", "bag-size")); f {
	case "integer-bag-size":
		t := g.someType()
		return apply(t.function("bag-size"), g.bag(t, depth))
	case "integer-from-string":
		return apply(f, g.doubtful(kind{Type: String}, depth))
	case "integer-divide", "integer-mod":
		return apply(f, g.single(Integer, depth), g.doubtful(kind{Type: Integer}, depth))
	default:
		return apply(f, g.single(Integer, depth), g.single(Integer, depth))
	}
}
