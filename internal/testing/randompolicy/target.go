package randompolicy

import (
	"regexp"
	"slices"
	"strings"
)

// A style holds the parameters that sibling rules or policies share, so that their Targets
// are alike.
type style struct {
	// keys are the attributes that their Targets test, each with probability keyChance.
	keys      []attribute
	keyChance float64
	// maxValues is the most values that one AnyOf lists.
	maxValues int
	// prefixChance is the probability that a string or URI key is tested for a prefix.
	prefixChance float64
	// denyChance is the probability that a rule is a Deny. Near 0 or 1, a combining algorithm
	// evaluates many children before one decides the result.
	denyChance float64
}

func (g *Generator) style() style {
	return style{
		keys:         repeat(g.between(1, 3), func() attribute { return g.withRandomIssuer(oneOf(g, g.attributes...)) }),
		keyChance:    oneOf(g, 1, 1, 1, 0.9, 0.6, 0),
		maxValues:    oneOf(g, 1, 1, 2, 3, 8),
		prefixChance: oneOf(g, 0, 0.4, 0.9),
		denyChance:   oneOf(g, 0, 0.1, 0.5, 0.5, 0.9, 1),
	}
}

// manyValuesStyle returns a style whose Targets list many values of one or two attributes:
// more than the index copies, or passes up to a parent.
func (g *Generator) manyValuesStyle() style {
	s := g.style()
	s.keys, s.keyChance, s.prefixChance = nil, 1, 0
	domainSize := oneOf(g, 10, 1000)
	s.maxValues = min(domainSize, 100)
	for _, t := range []Type{String, Integer} {
		a := g.attributeOf(t)
		a.domain = numbered(t, domainSize)
		s.keys = append(s.keys, *a)
	}
	if s.maxValues < domainSize { // one attribute is enough, and quicker to test
		s.keys = s.keys[:1]
	}
	return s
}

func (g *Generator) target(s style) (t Target) {
	if len(g.lastTarget) > 0 && s.keyChance < 1 && g.chance(0.1) {
		return g.regroup(g.lastTarget)
	}
	for _, key := range s.keys {
		if g.chance(s.keyChance) {
			t = append(t, g.anyOf(key, s))
		}
	}
	extra := oneOf(g, 0, 0, 0, 1)
	if s.keyChance == 0 {
		extra = oneOf(g, 0, 1, 1, 1, 1, 1, 1, 2)
	}
	if len(g.attributes) > 20 && g.chance(0.02) {
		extra = 20
	}
	t = append(t, repeat(extra, g.mixedAnyOf)...)
	shuffle(g, t)
	if g.chance(0.3) {
		t = mergeSingleAllOfs(t)
	}
	g.lastTarget = t
	return t
}

// anyOf tests key in all its AllOfs, or in all but one.
func (g *Generator) anyOf(key attribute, s style) AnyOf {
	anyOf := repeat(oneOf(g, 1, g.between(1, s.maxValues), s.maxValues), func() AllOf {
		allOf := AllOf{g.match(key, s.prefixChance, s.keyChance == 1)}
		if g.chance(0.1) {
			allOf = append(allOf, oneOf(g, g.match(key, s.prefixChance, false), g.anyMatch()))
			shuffle(g, allOf)
		}
		return allOf
	})
	if m := anyOf[0][0]; m.Function == "string-equal" && g.chance(s.prefixChance/2) { // the same text for equality and as a prefix
		anyOf = append(anyOf, AllOf{{"string-starts-with", m.Value, m.Designator}})
	}
	if g.chance((1 - s.keyChance) / 2) {
		anyOf = append(anyOf, AllOf{g.anyMatch()})
		shuffle(g, anyOf)
	}
	return anyOf
}

func (g *Generator) mixedAnyOf() AnyOf {
	return repeat(oneOf(g, 1, 1, 2, 3), func() AllOf { return repeat(oneOf(g, 1, 1, 2), g.anyMatch) })
}

// mergeSingleAllOfs returns an equivalent Target, in which the AnyOfs that have only one
// AllOf are merged.
func mergeSingleAllOfs(t Target) (result Target) {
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

// regroup keeps t's Matches in order but groups them at random, which most likely changes
// the meaning.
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

func (g *Generator) anyMatch() Match {
	return g.match(g.withRandomIssuer(oneOf(g, g.attributes...)), 0.4, false)
}

// match returns a Match on a. A string or URI is tested by starts-with or a pattern with
// probability prefixChance. If indexable is set, patterns are anchored and every other test
// is for equality.
func (g *Generator) match(a attribute, prefixChance float64, indexable bool) Match {
	m := Match{a.Type.function("equal"), oneOf(g, a.domain...), g.designator(a)}
	switch byPrefix := (a.Type == String || a.Type == AnyURI) && g.chance(prefixChance); {
	case byPrefix && g.chance(0.65):
		m.Function = a.Type.function("starts-with")
		m.Value.Type = String
	case byPrefix:
		m.Function = a.Type.function("regexp-match")
		m.Value = g.pattern(a.domain, indexable)
	case !indexable && g.chance(0.3):
		m.Function = g.predicate(a.Type)
	}
	return m
}

// pattern returns a regular expression that means the same in XPath and in Go.
func (g *Generator) pattern(domain []Value, anchored bool) Value {
	forms := []string{"^X", "^X$", "^X.*", "^X/?$", "^Xb*", "^X[ab/]", "^(X|Y)", "^X|^Y"}
	skipped := ""
	if !anchored && g.chance(0.7) { // without its leading slash, a path matches in mid-string
		forms = []string{"X", "X", "X", "X$", "^X|Y", "^.*X", "^(X)?Y"}
		skipped = "/"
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
