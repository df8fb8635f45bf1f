package randompolicy

import (
	"regexp"
	"slices"
	"strings"
)

func (g *Generator) target(s style) (t Target) {
	if len(g.lastTarget) > 0 && s.adherence < 1 && g.chance(0.1) {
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
	anyOf := several(oneOf(g, 1, g.between(1, s.values), s.values), func() AllOf {
		allOf := AllOf{g.match(key, s.prefixes, s.adherence == 1)}
		if g.chance(0.1) {
			allOf = append(allOf, oneOf(g, g.match(key, s.prefixes, false), g.anyMatch()))
			shuffle(g, allOf)
		}
		return allOf
	})
	if m := anyOf[0][0]; m.Function == "string-equal" && g.chance(s.prefixes/2) { // one text, whole and as a prefix
		anyOf = append(anyOf, AllOf{{"string-starts-with", m.Value, m.Designator}})
	}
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

func (g *Generator) anyMatch() Match { return g.match(g.view(oneOf(g, g.attributes...)), 0.4, false) }

// match tests a; if it is text, then with the given chance by starts-with or a
// pattern. If plain is set, there are no other tests but equality, and patterns
// are anchored.
func (g *Generator) match(a attribute, prefixes float64, plain bool) Match {
	m := Match{a.Type.function("equal"), oneOf(g, a.domain...), g.designator(a)}
	switch byPrefix := (a.Type == String || a.Type == AnyURI) && g.chance(prefixes); {
	case byPrefix && g.chance(0.65):
		m.Function, m.Value.Type = a.Type.function("starts-with"), String
	case byPrefix:
		m.Function, m.Value = a.Type.function("regexp-match"), g.pattern(a.domain, plain)
	case !plain && g.chance(0.3):
		m.Function = g.predicate(a.Type)
	}
	return m
}

// pattern returns a regular expression that means the same in XPath and in Go.
func (g *Generator) pattern(domain []Value, anchored bool) Value {
	forms := []string{"^X", "^X$", "^X.*", "^X/?$", "^Xb*", "^X[ab/]", "^(X|Y)", "^X|^Y"}
	skipped := ""
	if !anchored && g.chance(0.7) { // without its slash, a path is found past the start
		forms, skipped = []string{"X", "X", "X", "X$", "^X|Y", "^.*X", "^(X)?Y"}, "/"
	}
	text := func() string { return regexp.QuoteMeta(strings.TrimPrefix(oneOf(g, domain...).Literal, skipped)) }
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
