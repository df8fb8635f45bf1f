package compare

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/sample"
	"github.com/trucon/trucon/xacml/internal/value"
)

// classes divide an attribute's values into equivalence classes: no exact atom tells two
// values of one class apart. The values are ordered, and class i ends at cut i.
type classes struct {
	cuts []cut
	// needed is not set for a class that is empty, or that another stands for.
	needed []bool
	// samples has a value of each class, or the zero Value if none was found.
	samples value.Bag
}

// A cut lies just before or after a value, or after all texts that start with it.
type cut struct {
	value *value.Value
	side  side
}

type side uint8

const (
	before side = iota
	after
	afterPrefix
)

// A span is the classes from one up to, but without, another.
type span struct{ from, to int }

// compareCuts orders cuts. Equal values get the same place, and NaN comes first.
func compareCuts(a, b cut) (order int) {
	switch a.value.Kind() {
	case value.String, value.AnyURI:
		order = strings.Compare(a.text(), b.text())
	case value.Double:
		order = cmp.Compare(a.value.Float(), b.value.Float())
	default:
		order = a.value.Compare(b.value)
	}
	return cmp.Or(order, cmp.Compare(a.side, b.side))
}

func (c cut) text() string {
	if c.side == afterPrefix {
		return c.value.Text() + "\xff" // which is after any byte of UTF-8
	}
	return c.value.Text()
}

// bounds returns the cuts between which the values lie that p's function admits
// with one constant. The zero cut is an end of the line.
func (p predicate) bounds(c *value.Value) (low, high cut) {
	isDouble, inclusive := c.Kind() == value.Double, strings.HasSuffix(p.function.Name(), "-or-equal")
	switch {
	case p.function.Form == function.Equality:
		return cut{c, before}, cut{c, after}
	case p.function.Form == function.StartsWith:
		return cut{c, before}, cut{c, afterPrefix}
	case isDouble && math.IsNaN(c.Float()):
		return cut{c, after}, cut{c, after}
	case (check.Ordering(p.function) < 0) == p.constantFirst:
		if inclusive {
			return cut{c, before}, high
		}
		return cut{c, after}, high
	case isDouble:
		low = cut{new(value.NewDouble(math.NaN())), after}
	}
	if inclusive {
		return low, cut{c, after}
	}
	return low, cut{c, before}
}

func newClasses(kind value.Kind, atoms []*atom) (c classes) {
	var bounds [][2]cut
	for _, a := range atoms {
		if a.fact != hasMatch {
			continue
		}
		for i := range a.predicate.constants.values {
			low, high := a.predicate.bounds(&a.predicate.constants.values[i])
			bounds = append(bounds, [2]cut{low, high})
			c.cuts = append(c.cuts, low, high)
		}
	}
	c.cuts = slices.DeleteFunc(c.cuts, func(c cut) bool { return c.value == nil })
	slices.SortStableFunc(c.cuts, compareCuts)
	c.cuts = slices.CompactFunc(c.cuts, func(a, b cut) bool { return compareCuts(a, b) == 0 })

	// depth becomes the number of spans that each class is in.
	depth := make([]int, len(c.cuts)+2)
	for _, b := range bounds {
		s := c.between(b[0], b[1])
		depth[s.from]++
		depth[s.to]--
	}
	for class := 1; class < len(depth); class++ {
		depth[class] += depth[class-1]
	}
	c.populate(kind, depth[:len(c.cuts)+1])
	return c
}

// populate finds the samples. Of the classes that are in no span, one is enough.
func (c *classes) populate(kind value.Kind, depth []int) {
	c.needed, c.samples = make([]bool, len(depth)), make(value.Bag, len(depth))
	hasRest := false
	keep := func(class int) bool {
		if c.needed[class] || hasRest && depth[class] == 0 {
			return false
		}
		c.needed[class], hasRest = true, hasRest || depth[class] == 0
		return true
	}
	for _, v := range c.candidates(kind) {
		if class := c.after(cut{&v, before}); keep(class) {
			c.samples[class] = v
		}
	}
	// For these kinds the candidates have the first or last value of every class.
	if kind != value.Boolean && kind != value.Integer && kind != value.Double {
		for class := range depth {
			keep(class)
		}
	}
}

// candidates returns values to take samples from, the most readable first.
func (c *classes) candidates(kind value.Kind) value.Bag {
	var named, near value.Bag
	for i, cut := range c.cuts {
		if i > 0 && cut.value == c.cuts[i-1].value {
			continue
		}
		values := value.Bag{*cut.value}
		if cut.value.Kind() != kind { // the prefix of an anyURI is a string
			values = sample.From(kind, cut.value.Text())
		}
		for _, v := range values {
			named, near = append(named, v), append(near, sample.Near(&v)...)
		}
	}
	if kind == value.String || kind == value.AnyURI {
		return slices.Concat(sample.Plain(kind), named, near)
	}
	return slices.Concat(named, near, sample.Plain(kind))
}

// after returns the class that starts at a cut, or that has it within.
func (c *classes) after(at cut) int {
	i, found := slices.BinarySearchFunc(c.cuts, at, compareCuts)
	if found {
		return i + 1
	}
	return i
}

func (c *classes) between(low, high cut) span {
	s := span{0, len(c.cuts) + 1}
	if low.value != nil {
		s.from = c.after(low)
	}
	if high.value != nil {
		s.to = max(s.from, c.after(high))
	}
	return s
}

// spans returns the classes for which a predicate holds.
func (c *classes) spans(p predicate) []span {
	spans := mapped(p.constants.values, func(v value.Value) span { return c.between(p.bounds(&v)) })
	if p.every {
		common := c.between(cut{}, cut{})
		for _, s := range spans {
			common = span{max(common.from, s.from), min(common.to, s.to)}
		}
		spans = []span{{common.from, max(common.from, common.to)}}
	}
	if !p.negated {
		return spans
	}
	slices.SortFunc(spans, func(a, b span) int { return cmp.Compare(a.from, b.from) })
	others, next := []span(nil), 0
	for _, s := range spans {
		others, next = append(others, span{next, s.from}), max(next, s.to)
	}
	return append(others, span{next, len(c.cuts) + 1})
}
