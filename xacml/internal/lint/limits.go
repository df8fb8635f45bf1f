package lint

import (
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// limits are what a formula asks of one attribute.
type limits struct {
	// Each of the choices has a value that the attribute must have.
	choices []choice
	// isSingle is set if it must have exactly one value, which must pass the bounds.
	isSingle bool
	bounds   []bound
}

// A choice is a set of values, by their keys.
type choice map[uint64][]*value.Value

func (c choice) add(v *value.Value) { c[v.Key()] = append(c[v.Key()], v) }

func (c choice) has(v *value.Value) bool { return slices.ContainsFunc(c[v.Key()], v.Equal) }

// A bound is a test of an attribute's one value against a literal.
type bound struct {
	passes  func(*value.Value) bool
	literal *value.Value
	// side is 1 if it lets greater values pass, -1 if lesser ones, and else 0.
	side int
}

// maxLimits bounds the choices and the bounds of an attribute, the attributes of
// a clause, and the values that are tried.
const maxLimits = 32

// gatherLimits fills s.limits, and returns its attributes in document order.
func (s *scope) gatherLimits() (attributes []*status.Designator) {
	s.limits = map[*status.Designator]*limits{}
	of := func(attribute *status.Designator) *limits {
		if s.limits[attribute] == nil {
			s.limits[attribute], attributes = &limits{}, append(attributes, attribute)
		}
		return s.limits[attribute]
	}
	for _, c := range s.needs {
		for _, first := range c[0][:min(len(c[0]), maxLimits)] {
			if attribute, values := c.choice(first); values != nil && len(of(attribute).choices) < maxLimits {
				of(attribute).choices = append(of(attribute).choices, values)
			}
		}
	}
	for _, test := range s.needs.mandatory() {
		if attribute, b, found := test.bound(); found && len(of(attribute).bounds) < maxLimits {
			of(attribute).isSingle, of(attribute).bounds = true, append(of(attribute).bounds, b)
		}
	}
	return attributes
}

// equality returns the attribute that x requires to have a value, and that value.
func (x expr) equality() (*status.Designator, *value.Value) {
	if c, found := x.comparison(); found && c.form == function.Equality {
		return c.attribute, c.literal
	}
	if attribute, b, found := x.bound(); found && x.Function.Form == function.Equality {
		return attribute, b.literal
	}
	return nil, nil
}

// choice returns the values of which an attribute must have one, if each of c's
// other alternatives asks for a value of it, as a test in the first one does.
func (c clause) choice(first expr) (*status.Designator, choice) {
	attribute, v := first.equality()
	if attribute == nil {
		return nil, nil
	}
	values := choice{}
	values.add(v)
alternatives:
	for _, tests := range c[1:] {
		for _, test := range tests {
			if other, v := test.equality(); other == attribute {
				values.add(v)
				continue alternatives
			}
		}
		return nil, nil
	}
	return attribute, values
}

func (x expr) bound() (_ *status.Designator, b bound, found bool) {
	if x.Function == nil || x.Function.Test == nil || x.isMatch() {
		return nil, b, false
	}
	if name := x.Function.Name(); strings.Contains(name, "-greater-than") {
		b.side = 1
	} else if strings.Contains(name, "-less-than") {
		b.side = -1
	}
	args, test := x.args(), x.Function.Test
	if args[0].IsConstant {
		slices.Reverse(args)
		b.side, test = -b.side, func(a, b *value.Value) bool { return x.Function.Test(b, a) }
	}
	designator, isSole := args[0].sole()
	if !isSole || !args[1].IsConstant {
		return nil, b, false
	}
	literal := &args[1].Constant[0]
	return designator.Attribute, bound{func(v *value.Value) bool { return test(v, literal) }, literal, b.side}, true
}

// admitsOneValue reports whether a single value of an attribute might do for s.
func (s *scope) admitsOneValue(attribute *status.Designator) bool {
	sum := limits{bounds: s.limits[attribute].bounds}
	for ; s != nil; s = s.outer {
		if l := s.limits[attribute]; l != nil {
			sum.choices = append(sum.choices, l.choices...)
		}
	}
	if len(sum.choices) == 0 {
		return sum.boundsOverlap()
	}
	fewest := slices.MinFunc(sum.choices, func(a, b choice) int { return len(a) - len(b) })
	for _, values := range fewest {
		if len(fewest) > maxLimits || slices.ContainsFunc(values, sum.admit) {
			return true
		}
	}
	return false
}

func (l *limits) admit(v *value.Value) bool {
	return !slices.ContainsFunc(l.choices, func(c choice) bool { return !c.has(v) }) &&
		!slices.ContainsFunc(l.bounds, func(b bound) bool { return !b.passes(v) })
}

// boundsOverlap relies on this: if anything lies between a lower and an upper bound,
// each lets the other's literal pass.
func (l *limits) boundsOverlap() bool {
	for _, a := range l.bounds {
		for _, b := range l.bounds {
			if a.side*b.side < 0 && !a.passes(b.literal) {
				return false
			}
		}
	}
	return true
}
