package randompolicy

import (
	"fmt"
	"slices"
)

// An attribute is one that policies test and requests carry. domain lists its possible
// values.
type attribute struct {
	Name
	domain []Value
}

func categories() []string {
	return []string{
		urn + "1.0:subject-category:access-subject", urn + "3.0:attribute-category:resource",
		urn + "3.0:attribute-category:action", "urn:example:category",
	}
}

// declareAttributes makes n attributes, and at least one of each type that
// expressions need. Some differ only in their type or category.
func (g *Generator) declareAttributes(n int) {
	types := []Type{String, Integer, Boolean}
	for len(types) < n {
		types = append(types, oneOf(g, String, String, String, String, Integer, Double, AnyURI, HexBinary, DateTime, DayTimeDuration, RFC822Name))
	}
	for i, t := range types {
		name := Name{Category: oneOf(g, categories()...), ID: fmt.Sprint("urn:example:a", i), Type: t}
		if i > 0 && g.chance(0.3) {
			switch other := g.attributes[i-1]; {
			case other.ID != fmt.Sprint("urn:example:a", i-1): // the previous attribute shares an id already
			case other.Type != t && g.has(OverloadedIDs):
				name.Category, name.ID = other.Category, other.ID
			case other.Category != name.Category:
				name.ID = other.ID
			}
		}
		g.attributes = append(g.attributes, &attribute{name, g.domain(t)})
	}
}

// domain returns a few similar values of type t, and sometimes many numbered ones too.
func (g *Generator) domain(t Type) (values []Value) {
	literals := g.literals(t)
	start := g.random.IntN(len(literals))
	for i := range min(len(literals), oneOf(g, 3, 4, 6, 10, 20)) {
		values = append(values, Value{t, literals[(start+i)%len(literals)]})
	}
	if (t == String || t == Integer) && g.chance(0.2) {
		values = append(values, numbered(t, oneOf(g, 40, 200))...)
	}
	return values
}

// numbered returns n different strings or integers.
func numbered(t Type, n int) (values []Value) {
	format := map[Type]string{String: "/a/%d", Integer: "%d"}[t]
	for i := range n {
		values = append(values, Value{t, fmt.Sprintf(format, i)})
	}
	return values
}

func (g *Generator) literals(t Type) []string {
	var usual, extreme []string
	switch t {
	case String:
		usual = []string{"/", "/a", "/a/", "/a/b", "/a/bc", "a", "/ab", "", "/A", "/b", "/b/é", "/b/éa", "é", "1", "-2", "(", " <&\"\\"}
	case Boolean:
		usual = []string{"true", "false", "1", "0"}
	case Integer:
		usual = []string{"0", "1", "+01", "2", "3", "-1", "-7", "-0"}
		extreme = []string{"9223372036854775807", "9223372036854775808", "-9223372036854775808", "18446744073709551617"}
	case Double:
		usual = []string{"1.0", "1e0", "-2.5", "0.0"}
		extreme = []string{"-0.0", "NaN", "INF", "-INF"}
	case AnyURI:
		usual = []string{"/a", "/a/", "/a/b", "/A", "urn:a", "urn:a:b"}
	case HexBinary:
		usual = []string{"0A", "0a", "0A00", "00", "FF"}
	case DateTime:
		usual = []string{"2024-02-29T23:00:00Z", "2024-03-01T01:00:00+02:00", "2024-02-29T23:00:00.5Z", "2024-02-29T23:00:00-01:00", "2024-03-01T00:00:00Z"}
	case DayTimeDuration:
		usual = []string{"PT1H", "PT60M", "PT3600.5S", "-PT1H", "PT0S"}
	case RFC822Name:
		usual = []string{"a@example.com", "a@EXAMPLE.com", "A@example.com", "a@example.org"}
	}
	if t == Integer && g.has(ExtremeIntegers) || t == Double && g.has(ExtremeDoubles) {
		return slices.Concat(usual, extreme)
	}
	return usual
}

// attributeOf picks an attribute of type t. One must have been declared.
func (g *Generator) attributeOf(t Type) *attribute {
	for {
		if a := oneOf(g, g.attributes...); a.Type == t {
			return a
		}
	}
}

func (g *Generator) issuer(chance float64) string {
	if g.has(Issuers) && g.chance(chance) {
		return oneOf(g, "first", "first", "second")
	}
	return ""
}

// withRandomIssuer returns a copy of a for a designator, sometimes with an Issuer.
func (g *Generator) withRandomIssuer(a *attribute) attribute {
	issued := *a
	issued.Issuer = g.issuer(0.1)
	return issued
}

func (g *Generator) designator(a attribute) Designator {
	return Designator{a.Name, g.chance(g.mustBePresentChance)}
}
