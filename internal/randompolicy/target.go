package randompolicy

import (
	"regexp"
	"slices"
	"strings"
)

func (g *Generator) target(s style) (t Target) {
	if len(g.lastTarget) > 0 && g.chance(0.04) {
		return g.regroup(g.lastTarget)
	}
	for _, key := range s.keys {
		if g.chance(s.adherence) {
			t = append(t, g.anyOf(key, s))
		}
	}
	extra := oneOf(g, 0, 0, 0, 1)
	if s.adherence == 0 {
		extra = oneOf(g, 0, 1, 1, 1, 1, 1, 1, 2)
	}
	if len(g.attributes) > 20 && g.chance(0.02) {
		extra = 20
	}
	t = append(t, several(extra, g.mixedAnyOf)...)
	shuffle(g, t)
	if g.chance(0.3) {
		t = merged(t)
	}
	g.lastTarget = t
	return t
}

// anyOf tests key in all its AllOfs, or in all but one.
func (g *Generator) anyOf(key attribute, s style) AnyOf {
	anyOf := several(g.between(1, s.values), func() AllOf {
		allOf := AllOf{g.match(key, s.adherence == 1)}
		if g.chance(0.1) {
			allOf = append(allOf, oneOf(g, g.match(key, false), g.anyMatch()))
			shuffle(g, allOf)
		}
		return allOf
	})
	if g.chance((1 - s.adherence) / 2) {
		anyOf = append(anyOf, AllOf{g.anyMatch()})
		shuffle(g, anyOf)
	}
	return anyOf
}

func (g *Generator) mixedAnyOf() AnyOf {
	return several(oneOf(g, 1, 1, 2, 3), func() AllOf { return several(oneOf(g, 1, 1, 2), g.anyMatch) })
}

// merged has t's meaning, with the AnyOfs that have one AllOf made into one.
func merged(t Target) (result Target) {
	var allOf AllOf
	for _, anyOf := range t {
		if len(anyOf) == 1 {
			allOf = append(allOf, anyOf[0]...)
		} else {
			result = append(result, anyOf)
		}
	}
	if len(allOf) > 0 {
		result = append(result, AnyOf{allOf})
	}
	return result
}

// regroup has t's Matches in their order, and most likely another meaning.
func (g *Generator) regroup(t Target) (result Target) {
	for i, m := range slices.Concat(slices.Concat(t...)...) {
		if i == 0 || g.chance(0.3) {
			result = append(result, nil)
		}
		anyOf := &result[len(result)-1]
		if len(*anyOf) == 0 || g.chance(0.6) {
			*anyOf = append(*anyOf, nil)
		}
		allOf := &(*anyOf)[len(*anyOf)-1]
		*allOf = append(*allOf, m)
	}
	return result
}

func (g *Generator) anyMatch() Match { return g.match(g.view(oneOf(g, g.attributes...)), false) }

// match tests a. If plain is set, it tests for a value or a prefix.
func (g *Generator) match(a attribute, plain bool) Match {
	m := Match{a.Type.function("equal"), oneOf(g, a.domain...), g.designator(a)}
	switch isText := a.Type == String || a.Type == AnyURI; {
	case isText && g.chance(0.25):
		m.Function, m.Value.Type = a.Type.function("starts-with"), String
	case isText && g.chance(0.2):
		m.Function, m.Value = a.Type.function("regexp-match"), g.pattern(a.domain, plain)
	case !plain && g.chance(0.3):
		m.Function = g.predicate(a.Type)
	}
	return m
}

// pattern returns a regular expression that means the same in XPath and in Go.
func (g *Generator) pattern(domain []Value, anchored bool) Value {
	forms := []string{"^X", "^X$", "^X.*", "^X/?$", "^Xb*", "^X[ab/]", "^(X|Y)", "^X|^Y"}
	if !anchored {
		forms = append(forms, "X", "X$", "^X|Y", "^.*X", "^(X)?Y")
	}
	text := func() string { return regexp.QuoteMeta(oneOf(g, domain...).Literal) }
	return Value{String, strings.NewReplacer("X", text(), "Y", text()).Replace(oneOf(g, forms...))}
}

// predicate returns a function that compares two values of type t.
func (g *Generator) predicate(t Type) Function {
	switch t {
	case String:
		return t.function(oneOf(g, "equal", "starts-with", "ends-with", "contains"))
	case Integer:
		return t.function(oneOf(g, "equal", "less-than", "less-than-or-equal", "greater-than", "greater-than-or-equal"))
	default:
		return t.function("equal")
	}
}
