package lint

import (
	"fmt"
	"slices"

	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/value"
)

// This file finds never-applies and several-actions.

const actionID = check.StandardPrefix + "1.0:action:action-id"

// A scope is what a rule or policy requires of a request, within the policies around it.
type scope struct {
	outer       *scope
	requires    check.Target
	constraints map[*check.Attribute]*constraints
	// needed is filled by [scope.needs].
	needed map[*check.Attribute]bool
	// isUnreachable is set if it, or a scope around it, has been reported.
	isUnreachable bool
}

// enter returns the scope of a rule or policy, and warns if no request gets into it.
func (e *examiner) enter(s *summary, outer *scope) *scope {
	inner := &scope{outer: outer, requires: s.requires}
	inner.isUnreachable = outer != nil && outer.isUnreachable || e.warnIfUnreachable(s, inner)
	return inner
}

func (e *examiner) warnIfUnreachable(s *summary, inner *scope) (isUnreachable bool) {
	if why := e.contradiction(s.requires); why != "" {
		e.warn(neverApplies, s.Offset(), s.String()+" can never apply: "+why, "correct the Condition, or remove the rule")
		return true
	}
	for _, attribute := range inner.gatherConstraints() {
		isSingle := len(inner.constraints[attribute].bounds) > 0
		if !isSingle && attribute.ID != actionID || inner.admitsOneValue(attribute) {
			continue
		}
		if isSingle {
			e.warn(neverApplies, s.Offset(),
				fmt.Sprintf("%v can never apply: no one value of %s meets all that is asked of it", s, source.Quote(attribute.ID)),
				`look for an "and" that should be an "or", and at the Targets around the rule`)
		} else {
			e.warn(severalActions, s.Offset(), s.String()+" applies only to a request with several values of action-id",
				"for either action, put each Match in an AllOf of its own within one AnyOf; the Targets around it count too")
		}
		return true
	}
	return false
}

// contradiction says why a requirement is false whatever the attributes, if it plainly is.
func (e *examiner) contradiction(requires check.Target) string {
	if slices.ContainsFunc(requires, func(anyOf check.AnyOf) bool { return len(anyOf) == 0 }) {
		return "its Condition is always false"
	}
	tests := mandatoryTests(requires)
	var negated []exprID
	for _, test := range tests {
		if calls(test, ":not") {
			negated = append(negated, e.ids.ofTest(test.Operands()[0]))
		}
	}
	if len(negated) > 0 && slices.ContainsFunc(tests, func(test *check.Expr) bool { return slices.Contains(negated, e.ids.ofTest(test)) }) {
		return "it needs a test to be both true and false"
	}
	return ""
}

// constraints are what a requirement asks of one attribute.
type constraints struct {
	// The attribute must have a value in each of the sets.
	sets []valueSet
	// If there are bounds, it must have exactly one value, which must pass them all.
	bounds []bound
}

// A valueSet has values by their keys.
type valueSet map[uint64][]*value.Value

func (s valueSet) add(v *value.Value)      { s[v.Key()] = append(s[v.Key()], v) }
func (s valueSet) has(v *value.Value) bool { return slices.ContainsFunc(s[v.Key()], v.Equal) }

// A bound is a test of an attribute's one and only value against a literal.
type bound struct {
	attribute *check.Attribute
	passes    func(*value.Value) bool
	literal   *value.Value
	// side is 1 if it lets greater values pass, -1 if lesser ones, and else 0.
	side int
}

// maxConstraints bounds the sets and the bounds of an attribute, the attributes of an
// AnyOf, and the values that are tried.
const maxConstraints = 32

// gatherConstraints fills s.constraints, and returns its attributes in document order.
func (s *scope) gatherConstraints() (attributes []*check.Attribute) {
	s.constraints = map[*check.Attribute]*constraints{}
	on := func(attribute *check.Attribute) *constraints {
		if s.constraints[attribute] == nil {
			s.constraints[attribute] = &constraints{}
			attributes = append(attributes, attribute)
		}
		return s.constraints[attribute]
	}
	for _, anyOf := range s.requires {
		for _, test := range anyOf[0][:min(len(anyOf[0]), maxConstraints)] {
			if attribute, values := requiredValues(test, anyOf[1:]); values != nil && len(on(attribute).sets) < maxConstraints {
				on(attribute).sets = append(on(attribute).sets, values)
			}
		}
	}
	for _, test := range mandatoryTests(s.requires) {
		if b, found := boundOf(test); found && len(on(b.attribute).bounds) < maxConstraints {
			on(b.attribute).bounds = append(on(b.attribute).bounds, b)
		}
	}
	return attributes
}

// equalityOf returns the attribute that a test requires to have a value, and that value.
func equalityOf(test *check.Expr) (*check.Attribute, *value.Value) {
	if c, found := comparisonOf(test); found && c.form == function.Equality {
		return c.attribute, c.literal
	}
	if b, found := boundOf(test); found && test.Function.Form == function.Equality {
		return b.attribute, b.literal
	}
	return nil, nil
}

// requiredValues returns the values of which an attribute must have one, if a test asks
// for a value of it and so does each of the test's alternatives.
func requiredValues(test *check.Expr, alternatives []check.AllOf) (*check.Attribute, valueSet) {
	attribute, v := equalityOf(test)
	if attribute == nil {
		return nil, nil
	}
	values := valueSet{}
	values.add(v)
nextAlternative:
	for _, allOf := range alternatives {
		for _, test := range allOf {
			if other, v := equalityOf(test); other == attribute {
				values.add(v)
				continue nextAlternative
			}
		}
		return nil, nil
	}
	return attribute, values
}

func boundOf(test *check.Expr) (b bound, found bool) {
	if !test.IsCall() || test.Function.Test == nil || test.Kind == check.Match {
		return b, false
	}
	args, holds, side := test.Operands(), test.Function.Test, check.Ordering(test.Function)
	if args[0].Value != nil {
		slices.Reverse(args)
		holds, side = func(a, b *value.Value) bool { return test.Function.Test(b, a) }, -side
	}
	designator := oneAndOnlyOf(args[0])
	if designator == nil || args[1].Value == nil {
		return b, false
	}
	literal := &args[1].Constant()[0]
	return bound{designator.Attribute, func(v *value.Value) bool { return holds(v, literal) }, literal, side}, true
}

// admitsOneValue reports whether a single value of an attribute might satisfy s and the
// scopes around it.
func (s *scope) admitsOneValue(attribute *check.Attribute) bool {
	combined := constraints{bounds: s.constraints[attribute].bounds}
	for around := s; around != nil; around = around.outer {
		if c := around.constraints[attribute]; c != nil {
			combined.sets = append(combined.sets, c.sets...)
		}
	}
	if len(combined.sets) == 0 {
		return combined.boundsOverlap()
	}
	smallest := slices.MinFunc(combined.sets, func(a, b valueSet) int { return len(a) - len(b) })
	if len(smallest) > maxConstraints {
		return true
	}
	for _, values := range smallest {
		if slices.ContainsFunc(values, combined.admit) {
			return true
		}
	}
	return false
}

func (c *constraints) admit(v *value.Value) bool {
	return all(c.sets, func(s valueSet) bool { return s.has(v) }) && all(c.bounds, func(b bound) bool { return b.passes(v) })
}

// boundsOverlap relies on this: if anything lies between a lower and an upper bound,
// each lets the other's literal pass.
func (c *constraints) boundsOverlap() bool {
	for _, a := range c.bounds {
		for _, b := range c.bounds {
			if a.side*b.side < 0 && !a.passes(b.literal) {
				return false
			}
		}
	}
	return true
}
